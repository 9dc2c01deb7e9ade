"""Check float32 against float64 before sampling in it."""

import numpy as np
from jax import Array
from jaxtyping import Float
from scipy.special import ndtri

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.problem import Problem
from reliab.probability.streams import Seed
from reliab.reliability.sampling import evaluation, streaming
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

_SAMPLES = 2**12  # These reach 3.5 standard deviations into each tail.
_NEIGHBOURS = 32  # The slope of the fractiles is taken over this many samples on each side.
_MOST_BETA_ERROR = 2e-3  # This changes Pf by 1 % at β = 4.7.
_MOST_RELATIVE_ERROR = 1e-5  # This applies where the function is flat. It is 100 roundings.
_MOST_WRONG_SHARE = 0.005  # A few samples may fall on the other side of a jump.

_Trial = Float[np.ndarray, "rows samples"]


def adequate_precision(
    problems: ProblemBatch, seed: Seed, precision: str
) -> tuple[str, list[ResultWarning]]:
    """Return the precision in which to sample, and a warning if it is not the one asked for."""
    if precision == "float64":
        return precision, []
    for rows in evaluation.groups(problems.rows, _SAMPLES):
        exact = trial_samples(problems, rows, seed, "float64")
        if _differ(exact, trial_samples(problems, rows, seed, precision)):
            return "float64", [WarningCode.FLOAT32_TOO_COARSE()]
    return precision, []


def trial_samples(problems: ProblemBatch, rows: Rows, seed: Seed, dtype: str) -> _Trial:
    """Return the function at the first samples of its random streams."""
    keys = {"keys": streaming.input_keys(problems, seed)}
    return problems.map(_trial, dtype, rows=rows, width=1, optimise=False, shared=keys)


def _trial(problem: Problem, dtype: str, keys: Array) -> Array:
    return streaming.evaluate(problem.for_sampling(dtype), _SAMPLES, dtype, 0, keys)[1].ravel()


def _differ(exact: _Trial, rounded: _Trial) -> bool:
    order = np.argsort(exact, axis=1)
    exact, rounded = (np.take_along_axis(x, order, axis=1) for x in (exact, rounded))
    below, above = (
        np.clip(np.arange(_SAMPLES) + side * _NEIGHBOURS, 0, _SAMPLES - 1) for side in (-1, 1)
    )
    z = ndtri((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    with np.errstate(invalid="ignore"):
        slope = (exact[:, above] - exact[:, below]) / (z[above] - z[below])
        allowed = np.where(
            slope > 0, _MOST_BETA_ERROR * slope, _MOST_RELATIVE_ERROR * np.abs(exact)
        )
        is_wrong = np.abs(rounded - exact) > allowed
    overflows = np.isfinite(exact) & ~np.isfinite(rounded)
    return bool(overflows.any() or (is_wrong.mean(axis=1) > _MOST_WRONG_SHARE).any())
