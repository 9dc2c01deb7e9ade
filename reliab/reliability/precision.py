"""Check float32 against float64 before sampling in it."""

import numpy as np
from jax import Array
from scipy.special import ndtri

from reliab.probability.problem import Cases, Problem, brief
from reliab.probability.streams import Seed
from reliab.reliability import points, streaming

_SAMPLES = 2**12
_NEIGHBOURS = 32  # on each side of a sample, over which the slope of the fractiles is taken
_ERROR = 2e-3  # as a change of β; it changes Pf by 1 % at β = 4.7
_SHARE = 0.005  # of the samples; a few may fall on the other side of a jump


def adequate(cases: Cases, seed: Seed, precision: str) -> tuple[str, list[str]]:
    """Return the precision in which to sample, and a warning if it is not the one asked for."""
    if precision == "float64":
        return precision, []
    keys = streaming.input_keys(cases, seed)
    for rows in points.groups(np.arange(len(cases)), _SAMPLES):
        each = np.repeat(keys[None], len(rows), axis=0)
        exact, rounded = (
            cases.map(trial_samples, dtype, rows=rows, keys=each)
            for dtype in ("float64", precision)
        )
        if _differ(exact, rounded):
            return "float64", [
                "float32 is too coarse for this expression: a trial run differs from the same run "
                "in float64, as when large numbers nearly cancel. float64 was used instead."
            ]
    return precision, []


@brief
def trial_samples(problem: Problem, dtype: str, keys: Array) -> Array:
    """Return the function at the first samples of its random streams."""
    return streaming.evaluate(problem.for_sampling(dtype), keys, 0, _SAMPLES, dtype)[1].ravel()


def _differ(exact: np.ndarray, rounded: np.ndarray) -> bool:
    order = np.argsort(exact, axis=1)
    exact, rounded = (np.take_along_axis(x, order, axis=1) for x in (exact, rounded))
    below, above = (
        np.clip(np.arange(_SAMPLES) + k * _NEIGHBOURS, 0, _SAMPLES - 1) for k in (-1, 1)
    )
    z = ndtri((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    with np.errstate(invalid="ignore"):
        slope = (exact[:, above] - exact[:, below]) / (z[above] - z[below])
        allowed = np.where(slope > 0, _ERROR * slope, 1e-5 * np.abs(exact))
        wrong = np.abs(rounded - exact) > allowed
    overflows = np.isfinite(exact) & ~np.isfinite(rounded)
    return bool(overflows.any() or (wrong.mean(axis=1) > _SHARE).any())
