"""The table of warnings: the part about variables, expressions and calls of models."""

from reliab.warning_codes.warning import Code, Entry

_INVALID = "{model} is used outside its range of validity ({range}): {quantity} reaches"


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    LOGNORMAL_LOC_AS_MEAN = Entry(
        "the loc and scale of a lognormal variable are the mean and standard deviation of ln X, "
        "so its median is {median:.3g}. For those of X itself, write mean and std",
        "Write `mean` and `std` if the numbers describe the variable itself, not its logarithm.",
    )
    COV_IN_PER_CENT = Entry(
        "a cov of {cov:g} is {per_cent:g} %. For {cov:g} %, write {meant:g}",
        "Write the coefficient of variation as a fraction, such as 0.15, or as `15 %`.",
    )
    STD_AS_SHARE_OF_MEAN = Entry(
        "{value} is read as a plain number in the variable's own unit, and not as a share of the "
        "mean; for a share of the mean, write cov in place of std",
        "Write `cov` for a scatter in per cent of the mean, or give `std` in the variable's unit.",
    )
    CHOICE_BETWEEN_UNITS = Entry(
        "min, max or where chooses between a value in {first} and one in {second}, so the size of "
        "the result has no meaning. Compare each resistance with its own load effect, or convert "
        "one",
        "Form each margin in its own unit first, and take the minimum of the margins last.",
    )
    DECIMAL_COMMA_IN_CALL = Entry(
        "in {function}(), {before},{after} is read as two arguments. For one number write a "
        "decimal point, and no thousands comma; for two, put a space after the comma",
        "Write numbers with a decimal point, and put a space after each comma between arguments.",
    )
    FRACTION_OF_UNIT = Entry(
        "{fraction} {unit} is read as a fraction of one {unit}. Write it as a decimal number, or "
        "write {above} / ({below} {unit})",
        "Write a decimal number before the unit, or use brackets to divide by a quantity.",
    )
    DIVISION_BY_QUANTITY = Entry(
        "{above}/{below} {unit} is read as {above} / ({below} {unit}). Write those brackets, or "
        "for a fraction write {value:.6g} {unit}",
        "Use brackets to divide by a quantity, or write a decimal number before the unit.",
    )
    DATE_AS_CALCULATION = Entry(
        "{text} looks like a date, but it is read as a calculation",
        "Write the number that is meant. If it is a calculation, put spaces around the operators.",
    )
    MIXED_NUMBER_AS_SUBTRACTION = Entry(
        "{text} is read as a subtraction. For a mixed number, write a space for the -",
        "Write `1 1/2 in` or `1.5 in` in place of `1-1/2 in`.",
    )
    RANGE_AS_SUBTRACTION = Entry(
        "{text} looks like a range, but it is read as a subtraction. A sweep takes a list such as "
        "[{start}, {stop}], or start, stop and count",
        "Give a sweep as a list, or with `start`, `stop` and `count`. For a value that is "
        "uncertain within a range, use a uniform distribution.",
    )
    CALL_OUTSIDE_VALIDITY = Entry(
        _INVALID + " {value:.4g}.{note}",
        "Check the units of the arguments. If they are right, choose a model that covers them.",
    )
    TESTS_OUTSIDE_VALIDITY = Entry(
        _INVALID + " {value:.4g}, in {count} of {total} tests.{note}",
        "Leave those tests out with `where`, unless you mean to calibrate the model for them too.",
    )
    TESTS_ON_BOTH_SIDES_OF_VALIDITY = Entry(
        _INVALID + " {lowest:.4g} and {highest:.4g}, in {count} of {total} tests.{note}",
        "Leave those tests out with `where`, unless you mean to calibrate the model for them too.",
    )
