"""The table of warnings: the part about calibration."""

from reliab.warning_codes.warning import Code, Entry


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    # The sampler

    CHAINS_NOT_CONVERGED = Entry(
        "The sampler has not converged: {checks}. Take more draws or tighter priors, or fewer "
        "parameters.",
        "Do not use the posterior. Raise `draws` if only the effective sample size is too small; "
        "otherwise narrow the priors or remove a parameter.",
        converged=False,
    )

    # What the tests say about the parameters

    PARAMETER_NOT_IDENTIFIED = Entry(
        "Not identified: {name}. The tests cannot tell its value, so the priors decide.",
        "The parameter changes the prediction of no test. Give it a fixed value, or add tests in "
        "which it matters.",
    )
    PARAMETERS_CONFOUNDED = Entry(
        "Not identified: {names}. The tests cannot tell them apart, so the priors decide.",
        "A change in one of these parameters can be undone by the others. Fix one of them, or "
        "add tests that vary their inputs separately.",
    )
    BIAS_CONFOUNDED = Entry(
        "Not identified: {names}. The tests cannot tell them apart, so the priors decide. Fix the "
        "bias with mu: 0, or drop the leading factor.",
        "A factor in front of the formula does the same as the bias `mu`. Keep only one of them.",
    )
    PARAMETER_HARDLY_IDENTIFIED = Entry(
        "{name} is hardly identified: its posterior is nearly as wide as its prior.",
        "The result for this coefficient mostly repeats its prior. Make sure that you can justify "
        "that prior, or add tests in which the coefficient matters.",
    )
    PRIOR_CONFLICT = Entry(
        "The tests push {name} far into the tail of its prior: check the prior.",
        "The prior and the tests disagree. Check the prior's unit and sign, and widen it unless "
        "you trust it more than the tests.",
    )
    DEFAULT_PRIOR_DECIDES = Entry(
        "The tests say little about {names}, so the default prior has a marked effect. Give a "
        "prior from what you know, or add tests.",
        "The default priors are meant to have little effect. Replace this one with a prior that "
        "you can justify, or add tests.",
    )
    FEW_TESTS = Entry(
        "With {tests:.0f} uncensored tests for {parameters} parameters, the priors have a marked "
        "effect.",
        "Add tests, infer fewer parameters, or give priors that you can justify.",
    )
    FEW_SERIES = Entry(
        "With {count} series, the scatter between series (tau) rests largely on its prior.",
        "Add series, or give `tau` a prior or a value from a larger set of tests.",
    )
    ONE_TEST_PER_SERIES = Entry(
        "Not identified: sigma, tau. Each series has one test, so only their sum is known.",
        "Check that `group` names the column of the series and not of the specimens, or leave "
        "`group` out.",
    )
    LARGE_MEASUREMENT_SHARE = Entry(
        "Measurement error is said to make up {share:.0%} of the variance, which leaves little to "
        "the model. If those CoVs are too high, the result is unsafe.",
        "Check the CoVs under `measurement_error`. If you are unsure of them, lower them or leave "
        "them out, which gives θ more scatter.",
    )

    # Whether the fitted model suits the tests

    RATIO_SUGGESTS_WRONG_UNIT = Entry(
        "The tests are on average {ratio:.3g} times the prediction, which suggests an error of "
        "units. Columns without a unit are taken as N, mm and MPa; give others in units:.",
        "Check the unit of each column that `observed` and `predicted` use, and state it under "
        "`units`.",
    )
    REPEATED_TESTS = Entry(
        "{count:,} of {total:,} rows repeat an earlier row: {examples}. A test that is counted "
        "twice makes the result look more certain, and safer, than it is. Remove the copies.",
        "Compare the named rows with their source, and keep each test once.",
    )
    OUTLYING_TEST = Entry(
        "The {end} test, {test}, lies further out than the fitted distribution explains "
        "(p ≤ {p:.1g}). Check it, or try likelihood: student-t.",
        "Compare the test with its source. If it is right, keep it and allow for heavier tails "
        "with `likelihood: student-t`.",
    )
    OUTLYING_TEST_UNDER_STUDENT_T = Entry(
        "The {end} test, {test}, lies further out than the fitted distribution explains "
        "(p ≤ {p:.1g}). Check it.",
        "Even heavy tails do not explain this test. Look for a typing error, or for a failure "
        "mode that the formula does not cover.",
    )
    SKEWED_RESIDUALS = Entry(
        "The residuals are skewed (p ≤ {p:.1g}), so the fitted distribution is too wide in one "
        "tail and too narrow in the other.",
        "See in the figure of the residuals whether the tail that matters to you is too narrow. "
        "A mixture of failure modes is one cause, and `where` can separate them.",
    )
    RESIDUAL_TREND = Entry(
        "The residuals show a trend ({measure}) with {inputs}: the bias differs across the tests. "
        "Consider trend:, or where: to keep tests like your member.",
        "The mean bias may not hold for your member. Fit the trend with `trend`, or keep only "
        "similar tests with `where`.",
    )
    FURTHER_RESIDUAL_TREND = Entry(
        "The residuals show a trend ({measure}) with {inputs}: the bias differs across the tests. "
        "Add the input to trend:, or use where: to keep tests like your member.",
        "The fitted trends do not cover this input. Add it to `trend`, or keep only similar tests "
        "with `where`.",
    )
    TREND_NOT_REMOVED = Entry(
        "The fitted trend leaves a trend in the residuals with {inputs}. Its slope is held back by "
        "a prior or a fixed value, or one slope does not suit all the tests. Check the slope, or "
        "change the formula.",
        "Widen the prior of the slope. If the trend stays, it is not a power of the input, and "
        "the formula itself must change.",
    )
    BOUNDS_TAKEN_AS_EXACT = Entry(
        "{count} bounds are taken as exact results, which biases the fit.",
        "Remove `censored: false`, so that cells such as >4500 count as bounds.",
    )
    PREDICTION_MIXES_TESTS = Entry(
        "The prediction for a test depends on the other tests, through a sum, mean, minimum or "
        "the like. If that is not meant, use jnp.minimum and jnp.maximum, or pass a number.",
        "The function receives the inputs of all tests as arrays. Use elementwise functions in "
        "it, and compute any constant beforehand.",
    )

    # The comparison of calibrations

    RANKED_CALIBRATION_NOT_CONVERGED = Entry(
        "{name} has not converged, so its rank is unreliable.",
        "Follow the warnings of that calibration first, or leave it out of the comparison.",
        converged=False,
    )
    LARGE_PARETO_K = Entry(
        "The score of {name} is unreliable: Pareto's k exceeds {limit} for {unit} {labels}, "
        "without which the fit would be quite different.",
        "Check the named tests or series. If they are right, try fewer parameters or "
        "`likelihood: student-t`, so that the fit depends less on them.",
        converged=False,
    )
    NO_CLEAR_LEAD = Entry(
        "{best} leads {rivals} by less than two standard errors.",
        "The tests do not show which of these formulas is better. Choose on other grounds, such "
        "as simplicity or range of validity.",
    )
