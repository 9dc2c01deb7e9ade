"""The table of warnings: the part about reliability."""

from reliab.warning_codes.warning import Code, Entry

_NAN_ADVICE = (
    "Find the operation that is undefined at the example, such as the root of a negative number. "
    "Give the variable bounds (`lower`, `upper`), or guard the operation with `max` or `where`."
)
_USE_AUTO = "Use `method: auto`, which samples and assumes less about the limit state's shape."
_MORE_SAMPLES = "Raise `samples`, or accept a larger `target_cov`."


class WarningCode(Code):
    """Each code has its message, its advice and its effect on `converged`."""

    # Sampling
    NO_FAILURES = Entry(
        "No failure in {samples:,} samples: Pf is below {upper:.2e} and β is unbounded. "
        "Take more samples, or use method: auto.",
        "Only the upper limit of Pf is known. `method: auto` reaches far smaller probabilities.",
        converged=False,
    )
    NO_FAILURE_FOUND = Entry(
        "No failure was found: Pf is zero, or beyond this method's reach.",
        "Check that the limit state can become negative, and that its terms have the same unit.",
        converged=False,
    )
    ALL_SAMPLES_FAIL = Entry(
        "All {samples:,} samples fail. Check the limit state's sign and units.",
        "Write the limit state as resistance minus effect, with both in the same unit.",
        converged=False,
    )
    FEW_FAILURES = Entry(
        "Only {failures} samples failed: read the interval, not Pf.",
        "The interval is exact, but wide. More samples, or `method: auto`, make it narrower.",
    )
    SAMPLE_LIMIT_REACHED = Entry(
        "Stopped at {samples:,} samples with a CoV of {cov:.3g}, above the target {target:g}.",
        f"{_MORE_SAMPLES} For a small Pf, use `method: auto`.",
        converged=False,
    )
    TARGET_COV_MISSED = Entry(
        "Stopped with a CoV of {cov:.3g}, above the target {target:g}.",
        _MORE_SAMPLES,
        converged=False,
    )
    UNEVEN_WEIGHTS = Entry(
        "A few samples carry most of the weight, so the error is not reliable.",
        "Importance sampling does not cover the failures well. Take more samples, or compare with "
        "`method: subset`.",
        converged=False,
    )
    TOO_FEW_SUBSET_RUNS = Entry(
        "The error needs {runs} runs, which take {samples:,} samples.",
        "Raise `samples` to at least the number in the message.",
        converged=False,
    )
    DOMINANT_SUBSET_RUN = Entry(
        "One run dominates the others, so the error is not reliable.",
        "Most runs of subset simulation miss a part of the failures. Take more samples, or use "
        "`method: auto`.",
        converged=False,
    )
    METHODS_DISAGREE = Entry(
        "Importance sampling gives {importance:.2e}, but subset simulation {subset:.2e}.",
        "Either method errs by missing failures, so treat the higher Pf as the likelier. If you "
        "can afford the samples, decide by `method: monte-carlo`.",
        converged=False,
    )
    UNUSED_SETTING = Entry(
        "The method {method} has no use for {settings}.",
        "Remove the setting. `precision` applies only to crude Monte Carlo.",
    )
    FLOAT32_TOO_COARSE = Entry(
        "float32 is too coarse for this expression: a trial run differs from the same run in "
        "float64, as when large numbers nearly cancel. float64 was used instead.",
        "The result is right. Remove `precision: float32` to end the warning.",
    )
    NO_RANDOM_INPUT = Entry(
        "The limit state has no random input: it is always {value:g}.",
        "Give at least one of its variables a distribution.",
        converged=False,
    )

    # Samples at which the expression is undefined
    NAN_SAMPLES = Entry(
        "The expression is NaN for {percent:.3g} % of the samples ({count:,} of {samples:,})"
        "{example}; pf counts them as failures.",
        _NAN_ADVICE,
        converged=False,
    )
    NAN_SAMPLES_IN_FRACTILES = Entry(
        "The expression is NaN for {percent:.3g} % of the samples ({count:,} of {samples:,})"
        "{example}; the values are those of the others.",
        _NAN_ADVICE,
        converged=False,
    )
    NAN_PROBABILITY = Entry(
        "The expression is NaN with a probability of about {probability:.3g}{example}; pf counts "
        "that as failure.",
        _NAN_ADVICE,
        converged=False,
    )
    NAN_NEGLIGIBLE = Entry(
        "The expression is NaN with a probability of about {probability:.3g}{example}; that is "
        "negligible, and pf counts it as failure.",
        "The effect on Pf is far below its sampling error. Bounds on the variable end the warning.",
    )
    NAN_IGNORED_BY_METHOD = Entry(
        "The expression is NaN for about {percent:.2g} % of the samples{example}; {method} takes "
        "no account of that.",
        _NAN_ADVICE,
        converged=False,
    )
    NAN_IN_SENSITIVITY = Entry(
        "The expression is NaN or infinite for {percent:.3g} % of the samples{example}; it has no "
        "variance.",
        _NAN_ADVICE,
        converged=False,
    )

    # Design points, FORM and SORM
    NO_DESIGN_POINT = Entry(
        "No design point was found: the limit state may never reach zero, or have no useful "
        "gradient. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    FAILURE_NEARER_THAN_DESIGN_POINT = Entry(
        "The limit state changes sign nearer to the median than the design point, where no search "
        "converges. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    BRANCH_WITHOUT_DESIGN_POINT = Entry(
        "A branch of where, min or max fails in a region that no design point describes, and that "
        "region adds much to Pf. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    TOO_CURVED_FOR_FORM = Entry(
        "The limit state curves so strongly that little lies beyond the design point's plane, and "
        "Φ(−β) is far off. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    TOO_CURVED_FOR_SORM = Entry(
        "The limit state is too strongly curved for SORM. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    DESIGN_POINT_AT_CORNER = Entry(
        "The design point lies at a corner of the limit state, where Φ(−β) can be several times "
        "the probability beyond it. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    SEVERAL_DESIGN_POINTS = Entry(
        "There are further design points, at β = {betas:.3f}, which add about {percent:.0f} % to "
        "the probability beyond the nearest. Use method: auto.",
        "FORM uses only the nearest point. `method: sorm` and `method: auto` use them all.",
        converged=False,
    )
    FORM_DISAGREES_WITH_SAMPLING = Entry(
        "FORM gives β = {form:.2f} but sampling gives {sampled:.2f}, so the design point does not "
        "describe the failures.",
        "Rely on the sampled β. No sensitivity factors are given; Sobol indices can replace them.",
    )

    # Posteriors and evidence
    DRAWS_WITHOUT_DESIGN_POINT = Entry(
        "No design point for {draws} draws. Use method: auto.",
        _USE_AUTO,
        converged=False,
    )
    FEW_DRAWS_CARRY_RESULT = Entry(
        "About {draws:.0f} of the posterior's draws carry this result, so it may be far too "
        "favourable. Take more draws, or add tests or prior information.",
        "Raise the calibration's `draws`. If the warning stays, the tests say too little about so "
        "far a tail.",
        converged=False,
    )
    NO_CREDIBLE_INTERVAL = Entry(
        "β has no credible interval: some draws gave no answer.",
        "β itself holds, and includes the statistical uncertainty. Only its interval is unknown.",
    )
    NO_CREDIBLE_INTERVAL_GIVEN = Entry(
        "β has no credible interval: too few posterior draws agree with the observation, or some "
        "gave no answer.",
        "β itself holds. Check that the observation is plausible for the calibrated model.",
    )
    EVIDENCE_PROBABILITY_UNKNOWN = Entry(
        "The probability of the observation (given) could not be found.",
        "Check that the condition in `given` can hold. An equality has a probability of zero: "
        "write a range.",
        converged=False,
    )
    UNLIKELY_EVIDENCE = Entry(
        "The study gives the observation a probability of only {probability:.2g}: check its "
        "units, and whether the variables describe this member.",
        "A surprising observation more often shows a slip in the study than a remarkable member.",
    )

    # Fractiles and Sobol indices
    TOO_FEW_SAMPLES_FOR_FRACTILE = Entry(
        "{samples:,} samples do not fix the fractile at p = {p:g}: take more, or use method: auto.",
        "`method: auto` finds a far fractile with few samples.",
        converged=False,
    )
    NO_FRACTILE = Entry(
        "No fractile was found.",
        "The quantity may jump, or be undefined, near this fractile. Try `method: monte-carlo`.",
        converged=False,
    )
    HEAVY_TAILS = Entry(
        "The tails are so heavy that mean and std are unstable, and may not exist; the fractiles "
        "are not affected.",
        "Describe the quantity by its fractiles, and not by its mean and standard deviation.",
    )
    NO_VARIANCE = Entry(
        "The expression does not vary, so it has no Sobol indices.",
        "Check whether its random variables cancel, or are cut off by `min`, `max` or `clip`.",
        converged=False,
    )
    VARIANCE_IS_ROUNDING = Entry(
        "The expression does not vary apart from rounding errors, so it has no Sobol indices.",
        "Check whether its random variables cancel.",
        converged=False,
    )
    UNSTABLE_SOBOL_INDICES = Entry(
        "The variance rests on few samples, so the indices are unstable. Take more; if that does "
        "not help, the tails are too heavy: study the logarithm instead.",
        "Raise `samples`, or write `of: log(…)`.",
        converged=False,
    )
