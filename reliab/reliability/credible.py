"""The 95 % credible interval of a result over posterior draws, and the error of its ends."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliab.probability.problem import Cases
from reliab.reliability.estimate import Z95

TAILS = np.array([0.025, 0.975])
SAMPLED_DRAWS = 256
"""The draws that are used where each needs a sampling run of its own."""

BATCHES = 8
"""Runs of consecutive draws, each a fair sample. Their differences show the error of the ends."""

Accurate = Callable[[Cases, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From some conditional cases and the case of each, their sampled values and 95 % errors."""


class Credible(NamedTuple):
    """Both arrays have the two ends along their last axis.

    Attributes:
        error: Half the width of the 95 % interval of each end's numerical error.
    """

    ends: np.ndarray
    error: np.ndarray


def unknown(*shape: int) -> Credible:
    return Credible(*np.full((2, *shape, 2), np.nan))


def over_draws(
    values: np.ndarray,
    effective_draws: float,
    errors: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> Credible:
    """The interval of one result from its value under each draw; unknown if any value is NaN.

    Args:
        errors: The 95 % error of each value. The draws share their random numbers, so this error
            does not average out.
        weights: Of the draws, where an observation has made some more likely than others.
    """
    weights = np.ones(len(values)) if weights is None else weights
    if np.isnan(values[weights > 0]).any():
        return unknown()
    order = np.argsort(values)
    order = order[weights[order] > 0]
    total = np.cumsum(weights[order]) / weights.sum()

    def draw_at(p: np.ndarray) -> np.ndarray:
        return order[np.searchsorted(total, p).clip(0, len(order) - 1)]

    ends = values[draw_at(TAILS)]
    beyond = weights * ((values <= ends[:, None]) - TAILS[:, None]) / weights.sum()
    sums = np.array([part.sum(axis=1) for part in np.array_split(beyond, BATCHES, axis=1)])
    variance = np.maximum(BATCHES * sums.var(axis=0, ddof=1), TAILS.prod() / effective_draws)
    reach = np.maximum(Z95 * np.sqrt(variance), 1 / len(order))
    with np.errstate(invalid="ignore"):
        error = (values[draw_at(TAILS + reach)] - values[draw_at(TAILS - reach)]) / 2
    return Credible(ends, error if errors is None else np.hypot(error, errors[draw_at(TAILS)]))


def credible_interval(cases: Cases, rough: np.ndarray, accurate: Accurate | None) -> Credible:
    """The interval of a quantity for each case.

    Args:
        rough: Its first-order value, (cases, draws). It ranks the draws.
        accurate: This corrects the first order at the draws next to each end of the interval.
    """
    found, known = unknown(len(cases)), ~np.isnan(rough)
    failed = known.mean(axis=1) < 0.995
    for i in np.flatnonzero(~failed):
        found.ends[i], found.error[i] = over_draws(rough[i, known[i]], cases.effective_draws)
    if accurate is None:
        return found
    if (rows := np.flatnonzero(~failed)).size:
        ranks = np.ceil(TAILS * known[rows].sum(axis=1, keepdims=True)).astype(int) - 1
        near = (ranks[..., None] + np.arange(-1, 2)).reshape(len(rows), -1)
        draws = np.take_along_axis(np.argsort(rough[rows]), near.clip(0, rough.shape[1] - 1), 1)
        values, errors = accurate(cases.take(rows).per_draw(draws), np.repeat(rows, near.shape[1]))
        with np.errstate(invalid="ignore"):
            change = values - np.take_along_axis(rough[rows], draws, 1).ravel()
            change, errors = (each.reshape(len(rows), 2, -1) for each in (change, errors))
            # Neighbours that change unlike each other show that the first order ranks them wrongly.
            disorder = np.ptp(change, axis=2)
            found.ends[rows] += change.mean(axis=2)
            found.error[rows] = np.hypot(found.error[rows], np.maximum(errors.mean(2), disorder))
            failed[rows] = disorder.max(axis=1) > 0.25 * np.diff(found.ends[rows], axis=1)[:, 0]
    if (rows := np.flatnonzero(failed)).size:
        draws = np.arange(min(SAMPLED_DRAWS, cases.draws))
        sampled = accurate(cases.take(rows).per_draw(draws), np.repeat(rows, len(draws)))
        for i, values, errors in zip(rows, *np.reshape(sampled, (2, len(rows), -1)), strict=True):
            found.ends[i], found.error[i] = over_draws(values, cases.effective_draws, errors)
    return found


def half_width(intervals: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.abs(intervals[..., 1] - intervals[..., 0]) / 2
