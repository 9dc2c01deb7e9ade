"""The table of warnings: the part about safety."""

from reliab.warning_codes.warning import Code, Entry

_IN_SITUATIONS = "in {count:,} of {total:,} situations, such as {situation}."
_ONLY_AS_FITTED = "It holds only for the formula that was fitted."
_SAME_FORMULA = "Use the model factor with the formula of its calibration, or calibrate this one."
_LEAVES_VALIDITY = "{model} is used outside its range of validity ({range}): {quantity} reaches"
_SEARCH_RANGE = (
    " between {lower} and {upper}: the nearest is β = {beta:.3g}, at "
    "{constant} = {value:.6g}{unit}."
)


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    # The ranges of models, and of the tests behind a model factor
    SAMPLES_OUTSIDE_VALIDITY = Entry(
        _LEAVES_VALIDITY + " {excess}.{note}",
        "The formula is extrapolated. Use a model whose range covers the member, or judge the "
        "extrapolation yourself.",
    )
    FAILURES_FAR_OUTSIDE_VALIDITY = Entry(
        _LEAVES_VALIDITY + " {excess}. The result rests on values for which the formula does not "
        "hold. Give the variable bounds (lower, upper), or give its calibration a prior for sigma "
        "or more tests.",
        "The failures come from a tail of a variable that is not physical. Bound that variable.",
        converged=False,
    )
    OUTSIDE_TESTS = Entry(
        "{factor} is used outside the range of its tests ({name} from {lower:.4g} to {upper:.4g}): "
        "{quantity} reaches {excess}.",
        "The model factor is extrapolated. Add tests that cover the member, or a `trend`.",
    )
    COEFFICIENT_NOT_AS_FITTED = Entry(
        "{factor} holds only with the fitted {name}, which lies between {lower:.4g} and "
        "{upper:.4g} with a probability of 99 %: the number used for {name} is {excess}.",
        "Take the coefficient from the calibration, with `{from: …, parameter: …}`.",
    )
    ARGUMENT_NOT_AS_FITTED = Entry(
        "{factor} was calibrated for {model} with {name}={value:g}: here {name} is {excess}. "
        + _ONLY_AS_FITTED,
        _SAME_FORMULA,
    )
    OPTION_NOT_AS_FITTED = Entry(
        "{factor} was calibrated for {model} {fitted}, but is used {used}. " + _ONLY_AS_FITTED,
        _SAME_FORMULA,
    )
    FORMULA_NOT_AS_FITTED = Entry(
        "{factor} was calibrated for {formula}, but is used here with another formula, for which "
        "it says nothing.",
        _SAME_FORMULA,
    )
    NO_MODEL_FACTOR = Entry(
        "{model} is used without a calibrated model factor. {caution}",
        "Calibrate the model against tests, and multiply it by that model factor.",
    )
    FAILS_ON_SAFE_SIDE = Entry(
        "In {percent:.0f} % of the failures {factor} is {ratio:.2g} times its median, although a "
        "{side} value is usually safe. The formula probably does not hold there. Give the "
        "calibration a prior for sigma or more tests, or bound the value with clip().",
        "Few tests give a model factor very long tails. Use one of the remedies in the message.",
        converged=False,
    )

    # Loads and characteristic values
    ONE_ACCOMPANYING_LOAD = Entry(
        "Turkstra's rule needs two loads or more. {load} is the only one listed, so it always "
        "leads and {other} is never used. List each variable load with what takes its place",
        "List every variable load under `accompanying`, or remove that key.",
    )
    LOAD_NOT_MAXIMUM = Entry(
        "{load} is the load at one point in time, not its maximum over {years:g} year(s), so the "
        "result is unsafe for that period. Add years: {years:g} to {load}.",
        "Give the load `years`, equal to the reference period.",
    )
    LOAD_WITHOUT_PERIOD = Entry(
        "{load} is the load at one point in time, not its maximum over a reference period, so the "
        "result is unsafe for that period. Add years: 50 to {load}.",
        "Give the load `years`, equal to the period for which the target holds.",
    )
    LOAD_OF_OTHER_PERIOD = Entry(
        "{load} is the maximum over {own:g} year(s), but the reference period is {years:g}. That "
        "is right only while it accompanies another load.",
        "Make `years` equal to the reference period, unless the load is an accompanying one.",
    )
    CHARACTERISTIC_OF_MAXIMUM = Entry(
        "The characteristic value of {name} is taken as the fractile of the maximum over all "
        "periods, {after:.4g}. Of one period it is {before:.4g}. For that value, give {name} by "
        "characteristic and fractile. To keep the first and end this warning, use "
        "quantile({name}, {fractile}) and leave fractile out.",
        "Codes define a climatic load's characteristic value for one year. Say which you mean.",
    )
    CHARACTERISTIC_AFTER_TRUNCATION = Entry(
        "The characteristic value of {name} is taken as the fractile after truncation, "
        "{after:.4g}. Before truncation it is {before:.4g}. For that value, give {name} by "
        "characteristic and fractile. To keep the first and end this warning, use "
        "quantile({name}, {fractile}) and leave fractile out.",
        "Say which of the two values you mean, in one of the ways in the message.",
    )

    # Safety factors and design
    NO_SAFETY_FACTOR = Entry(
        "No factor leads from the nominal value {nominal:.4g} to the design value {design:.4g}.",
        "The two differ in sign. A distribution that can be negative, such as a wide normal one, "
        "is the usual cause.",
        converged=False,
    )
    TARGET_OUT_OF_REACH = Entry(
        "The target β = {target:g} cannot be reached" + _SEARCH_RANGE,
        "Widen `between`. If β hardly grows, another variable limits the safety.",
        converged=False,
    )
    TARGET_EXCEEDED_EVERYWHERE = Entry(
        "The target β = {target:g} is exceeded everywhere" + _SEARCH_RANGE,
        "Every value in the range is safe enough. Widen `between` to find the limit.",
        converged=False,
    )
    NO_VALUE_MEETS_TARGET = Entry(
        "No value gives β = {target:g}: the search ended at {constant} = {value:.6g}{unit}.",
        "β jumps past the target there, or is undefined. Sweep the constant to see which.",
        converged=False,
    )
    SEVERAL_VALUES_MEET_TARGET = Entry(
        "β crosses the target more than once in this range, and this is the lowest value. The next "
        "is near {constant} = {value:.5g}{unit}, and the values between the two are {side}.",
        "Narrow `between` to the crossing that you want.",
    )
    NO_PARTIAL_FACTORS = Entry(
        "No partial factors are given. {cause}",
        "The value that was found holds. Only a design point that describes the failures can give "
        "partial factors.",
    )
    NO_PARTIAL_FACTORS_FOR_COMBINATION = Entry(
        "No partial factors are given for the combination that {load} leads. {cause}",
        "The value that was found holds. Only the factors of that combination are missing.",
    )

    # Code calibration
    DESIGN_EQUATION_UNSOLVED = Entry(
        "{factors}, the design equation has no solution for {constant} between its bounds "
        + _IN_SITUATIONS,
        "Widen `between`, or remove the situations that cannot be designed.",
        converged=False,
    )
    SITUATIONS_WITHOUT_DESIGN_POINT = Entry(
        "{factors}, FORM does not find the design point " + _IN_SITUATIONS,
        "Study that situation with a `reliability` analysis.",
        converged=False,
    )
    OPTIMUM_NOT_SOUGHT = Entry(
        "No optimum was sought: β or its slope is unknown at the start.",
        "Give the factors starting values at which every situation has a design.",
        converged=False,
    )
    OPTIMUM_NOT_SETTLED = Entry(
        "The search for the optimum did not settle; these are the best factors that it found. Some "
        "situation may have no design, or no β, just beyond them.",
        "Widen `between`, or narrow the bounds of the factors.",
        converged=False,
    )
    FACTORS_UNDETERMINED = Entry(
        "The situations do not determine {factors}: other values give the same β everywhere. Hold "
        "one factor at a single value.",
        "Scaling all factors on one side of the design equation often changes nothing. Fix one.",
        converged=False,
    )
    FACTOR_AT_BOUND = Entry(
        "The optimum has {factor} at its {side} bound, {value:g}.",
        "Widen the bounds if the factor may go further.",
    )
    MINIMUM_BETA_OUT_OF_REACH = Entry(
        "No factors within the bounds keep β at {minimum:g} or more. These come nearest, with "
        "{beta:.3f} for {situation}.",
        "Widen the bounds of the factors, or lower `minimum_beta`.",
        converged=False,
    )
    FORM_NOT_CHECKED = Entry(
        "Sampling could not check FORM " + _IN_SITUATIONS + " {cause}",
        "Follow the advice for the warning that ends the message.",
        converged=False,
    )
    MEAN_BETA_DISAGREES = Entry(
        "FORM's mean β is {gap:.2f} {direction} than sampling's: rely on the sampled figures.",
        "Read `beta_mean_sampled` and `factors_sampled`.",
        converged=False,
    )
    SITUATION_BETA_DISAGREES = Entry(
        "FORM's β differs from sampling's by more than {gap} " + _IN_SITUATIONS,
        "Read `beta_sampled` in the table of situations, and `factors_sampled`.",
        converged=False,
    )
    FEW_DRAWS_CARRY_SITUATIONS = Entry(
        "A few posterior draws carry the probability of failure "
        + _IN_SITUATIONS
        + " β may be far too high there: take more draws, or add tests or prior information.",
        "Raise `draws`, both here and in the calibration.",
        converged=False,
    )
    CREDIBLE_INTERVAL_AT_BOUND = Entry(
        "The credible interval of {factor} is cut off by a bound.",
        "Widen the bounds of that factor to see its whole statistical uncertainty.",
    )
    FACTOR_WITHOUT_CREDIBLE_INTERVAL = Entry(
        "A credible interval is missing: some draws gave no answer.",
        "The optimum holds. Under some draws a situation has no design, so widen `between`.",
    )
    UNUSED_SITUATION_NAMES = Entry(
        "The situations set {names}, which nothing uses.",
        "Check the spelling in the limit state and the design equation, or remove the names.",
    )
