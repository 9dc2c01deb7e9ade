"""The table of warnings: the part about data."""

from reliab.warning_codes.warning import Code, Entry


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    TABLE_SUMMARY_ROW_SKIPPED = Entry(
        "The numbers in {rows} are the sum or mean of rows above. It is skipped.",
        "Look at the row in the table. If it is a total or a mean, delete it. If it is a test, "
        "make it the last row of data and name it with `last_row:`.",
    )
    TABLE_POSSIBLE_SUMMARY_ROW = Entry(
        "The numbers in {rows} are the sum or mean of rows above. "
        "It is read as a test all the same.",
        "Look at the row in the table. If it is a total or a mean and not a test, delete it.",
    )
    TABLE_CELL_UNIT_CLASH = Entry(
        "A cell of {column} is shown as {shown}, but it is read as {stored:g} {unit}, by its "
        "stored value and the column's unit. Make the two agree.",
        "Change the number format of the cells, or the unit of the column, so that both give the "
        "same unit.",
    )
    TABLE_DITTO_MARKS = Entry(
        "{column} has ditto marks, which are read as a label. "
        "To repeat the cell above, list the column under `fill_down:`.",
        "List the column under `fill_down:`, or write the label out in every row.",
    )
