"""The front door to the reliability methods."""

import math
from collections.abc import Callable
from numbers import Real

import numpy as np

from reliab.errors import InputError, unknown
from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points
from reliab.reliability.estimate import Estimate
from reliab.reliability.methods.auto import auto
from reliab.reliability.methods.form import form
from reliab.reliability.methods.importance import importance
from reliab.reliability.methods.monte_carlo import monte_carlo
from reliab.reliability.methods.quasi_monte_carlo import quasi_monte_carlo
from reliab.reliability.methods.sorm import sorm
from reliab.reliability.methods.subset import subset

_STOPPING = ("samples", "target_cov")
_METHODS: dict[str, tuple[Callable[..., Estimate], tuple[str, ...]]] = {
    "auto": (auto, ("seed", *_STOPPING, "precision")),
    "monte-carlo": (monte_carlo, ("seed", *_STOPPING, "precision")),
    "quasi-monte-carlo": (quasi_monte_carlo, ("seed", *_STOPPING)),
    "form": (form, ()),
    "sorm": (sorm, ()),
    "importance": (importance, ("seed", *_STOPPING)),
    "subset": (subset, ("seed", *_STOPPING)),
}

METHODS = tuple(_METHODS)


@in_float64
def estimate(
    cases: Cases,
    method: str = "auto",
    *,
    seed: Seed = 0,
    samples: int | None = None,
    target_cov: float | None = None,
    precision: str = "float64",
) -> Estimate:
    """The probability that each case's function is ≤ 0.

    Args:
        method: One of `METHODS`.
        samples: How many to take for each case; with `target_cov`, the most.
        target_cov: The standard error over Pf at which to stop; 0.05 if neither is given.
        precision: Of crude Monte Carlo. Everything else runs in float64.
    """
    check_options(method, samples, target_cov, precision)
    if not cases.names:
        return _certain(cases, method)
    run, takes = _METHODS[method]
    count = None if samples is None else int(samples)
    options = {"seed": seed, "samples": count, "target_cov": target_cov, "precision": precision}
    result = run(cases, **{name: options[name] for name in takes})
    ignored = [name for name in _STOPPING if options[name] is not None and name not in takes]
    if precision != "float64" and "precision" not in takes:
        ignored.append("precision")
    if ignored:
        for warnings in result.warnings:
            warnings.append(f"The method {method} has no use for {' or '.join(ignored)}.")
    return result


def check_options(method: str, samples: object, target_cov: object, precision: str) -> None:
    def positive(x: object) -> bool:
        return isinstance(x, Real) and not isinstance(x, bool) and 0 < float(x) < math.inf

    if method not in _METHODS:
        raise InputError(unknown("method", str(method), METHODS), "method")
    if samples is not None and not (positive(samples) and samples % 1 == 0):  # type: ignore[operator]
        raise InputError(f"must be a whole number above zero, not {samples!r}", "samples")
    if target_cov is not None and not positive(target_cov):
        raise InputError(f"must be a number above zero, not {target_cov!r}", "target_cov")
    if precision not in ("float64", "float32"):
        raise InputError(unknown("precision", str(precision), ("float64", "float32")), "precision")


def _certain(cases: Cases, method: str) -> Estimate:
    """With no random input, Pf is 0 or 1; that is more likely a slip than a result."""
    result = ledger.blank(len(cases))
    g = points.values(cases, np.arange(len(cases)), np.zeros((1, 0)))[:, 0]
    result.pf[:] = np.where(np.isnan(g), np.nan, g <= 0)
    result.interval[:], result.cov[:] = result.pf[:, None], 0 * result.pf
    result.evaluations[:], result.method[:] = 1, method
    for row, value in enumerate(g):
        ledger.distrust(
            result, row, f"The limit state has no random input: it is always {value:g}."
        )
    if method == "auto":
        result.reason.extend(["There is nothing to sample."] * len(cases))
    return result
