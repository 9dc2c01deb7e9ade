"""Helpers for 95 % intervals. An interval has its two ends along the last axis of an array."""

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri

TAILS = np.array([0.025, 0.975])
"""The probabilities at the two ends."""

Z95 = float(ndtri(TAILS[1]))
"""The number of standard errors between the centre and either end."""


def clopper_pearson(failures: ArrayLike, samples: ArrayLike) -> Float[np.ndarray, "*cases 2"]:
    """Return the exact interval of a binomial proportion (Clopper and Pearson, 1934)."""
    k, n = np.asarray(failures, float), np.asarray(samples, float)
    lower = np.where(k > 0, betaincinv(np.maximum(k, 1), n - k + 1, TAILS[0]), 0.0)
    upper = np.where(k < n, betaincinv(k + 1, np.maximum(n - k, 1), TAILS[1]), 1.0)
    return np.stack([lower, upper], axis=-1)


def half_width(intervals: Float[np.ndarray, "*cases 2"]) -> Float[np.ndarray, "*cases"]:
    """Return half the distance between the ends."""
    with np.errstate(invalid="ignore"):
        return np.abs(intervals[..., 1] - intervals[..., 0]) / 2
