"""The table of warnings: the part about the study file, its tables and its results."""

from reliab.warning_codes.warning import Code, Entry, ResultWarning


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    UNCODED = Entry("{text}", "Follow the advice in the warning itself.")  # TEMPORARY: see `coded`

    FURTHER_STUDY_WARNINGS = Entry(
        "{count:,} further warnings about the study file are left out.",
        "Correct the entries that the listed warnings name. Then run `reliab check` to see the "
        "next ones.",
    )
    FURTHER_SWEEP_WARNINGS = Entry(
        "{count:,} further warnings are left out; `converged` marks every point that cannot be "
        "trusted.",
        "Look at `converged` for each point of the sweep. To read all warnings of one point, run "
        "that point alone.",
    )
    NAME_RESERVED_ON_WINDOWS = Entry(
        "Windows keeps this name for a device, so it cannot write the file: choose another",
        "Rename the analysis, so that its CSV file can be written and opened on Windows.",
    )
    TARGET_PERIOD_ASSUMED = Entry(
        "{target} is taken over 50 years (β = {beta}), so loads must be 50-year maxima. Give "
        "reference_period to confirm it.",
        "Give `reference_period`, or write the period into the target, as in `RC2-50`. The "
        "variable loads must be maxima over the same period.",
    )
    ROWS_WITHOUT_VALUE = Entry(
        "{count:,} row(s) left out for want of a value of {column}: {rows}.",
        "Fill in the empty cells, or leave those rows out on purpose with `where`.",
    )
    ROWS_WITHOUT_LABEL = Entry(
        "{count:,} row(s) left out for want of a value of {column}: {rows}. To repeat the cell "
        "above, write fill_down: [{column}].",
        "If the table gives a label only in the first row of each series, list the column under "
        "`fill_down`. Otherwise fill in the empty cells.",
    )
    WHERE_UNDECIDED = Entry(
        "where cannot be decided from a cell that is only a bound, so the bound was taken as "
        "exact in row(s) {rows}.",
        "Check whether those rows belong in the analysis. If not, change `where` so that it "
        "leaves them out.",
    )
    SIMILAR_SERIES_LABELS = Entry(
        "These labels of {column} are nearly the same, but count as different series: {labels}. "
        "If they are one series, spell them alike.",
        "Give all tests of one series the same label. If the series do differ, nothing needs to "
        "change.",
    )
    SITUATION_COLUMN_UNUSED = Entry(
        "A column of {table} is not used: {hint}",
        "To use the column, give it the name of a constant of the study. Otherwise remove it from "
        "the table of design situations.",
    )


# TEMPORARY: delete this function, its calls and UNCODED when every warning has a code.
def coded(warning: ResultWarning | str) -> ResultWarning:
    """Return the warning itself, or a plain sentence with the code "uncoded"."""
    return warning if isinstance(warning, ResultWarning) else WarningCode.UNCODED(text=warning)
