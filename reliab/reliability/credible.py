"""The 95 % credible interval of a result over posterior draws, and the error of its ends."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch, Rows
from reliab.reliability.intervals import TAILS, Z95

SAMPLED_DRAWS = 256
"""The draws that are used where each needs a sampling run of its own. Six lie beyond each end."""

BATCHES = 8
"""The draws are cut into this many fair samples, whose scatter shows the error."""

MOST_MISSING_SHARE = 0.005
"""This share of the draws may have no answer. It is a fifth of the share beyond an end."""

# FORM ranks the draws wrongly if its error differs among neighbours by this share of the interval.
_MOST_DISORDER = 0.25

Accurate = Callable[[ProblemBatch, Rows], tuple[np.ndarray, np.ndarray]]
"""Gives sampled values and their 95 % errors, from conditional cases and the case of each."""


class Credible(NamedTuple):
    """A credible interval.

    Attributes:
        error: Half the width of the 95 % interval of each end's numerical error.
    """

    ends: Float[np.ndarray, "*cases 2"]
    error: Float[np.ndarray, "*cases 2"]

    @classmethod
    def unknown(cls, *shape: int) -> Self:
        """Return intervals that are NaN."""
        return cls(*np.full((2, *shape, 2), np.nan))


def over_draws(
    values: Float[np.ndarray, " draws"],
    effective_draws: float,
    errors: Float[np.ndarray, " draws"] | None = None,
    weights: Float[np.ndarray, " draws"] | None = None,
) -> Credible:
    """Return the interval of one result from its value under each draw. A NaN makes it unknown.

    Args:
        errors: The 95 % error of each value. The draws share their random numbers, so this error
            does not average out.
        weights: These are for evidence that has made some draws more likely than others.
    """
    weights = np.ones(len(values)) if weights is None else weights
    if np.isnan(values[weights > 0]).any():
        return Credible.unknown()
    order = np.argsort(values)
    order = order[weights[order] > 0]
    total = np.cumsum(weights[order]) / weights.sum()

    def draw_at(p: np.ndarray) -> np.ndarray:
        return order[np.searchsorted(total, p).clip(0, len(order) - 1)]

    ends = values[draw_at(TAILS)]
    beyond = weights * ((values <= ends[:, None]) - TAILS[:, None]) / weights.sum()
    sums = np.array([part.sum(axis=1) for part in np.array_split(beyond, BATCHES, axis=1)])
    variance = np.maximum(BATCHES * sums.var(axis=0, ddof=1), TAILS.prod() / effective_draws)
    p_error = np.maximum(Z95 * np.sqrt(variance), 1 / len(order))
    with np.errstate(invalid="ignore"):
        error = (values[draw_at(TAILS + p_error)] - values[draw_at(TAILS - p_error)]) / 2
    return Credible(ends, error if errors is None else np.hypot(error, errors[draw_at(TAILS)]))


def credible_interval(
    problems: ProblemBatch, rough: Float[np.ndarray, "cases draws"], accurate: Accurate | None
) -> Credible:
    """Return the interval of a quantity for each case.

    Args:
        rough: The quantity's first-order value, which ranks the draws.
        accurate: It corrects the first order at the draws next to each end. Where the first order
            fails, it gives the whole interval from fewer draws.
    """
    credible, is_known = Credible.unknown(len(problems)), ~np.isnan(rough)
    effective_draws = problems.posterior.effective_draws
    fails = is_known.mean(axis=1) < 1 - MOST_MISSING_SHARE
    for row in np.flatnonzero(~fails):
        credible.ends[row], credible.error[row] = over_draws(
            rough[row, is_known[row]], effective_draws
        )
    if accurate is None:
        return credible
    if (rows := np.flatnonzero(~fails)).size:
        correction, error, disorder = _correction(problems, rows, rough[rows], accurate)
        with np.errstate(invalid="ignore"):
            credible.ends[rows] += correction
            credible.error[rows] = np.hypot(credible.error[rows], np.maximum(error, disorder))
            width = np.diff(credible.ends[rows], axis=1)[:, 0]
            fails[rows] = disorder.max(axis=1) > _MOST_DISORDER * width
    if (rows := np.flatnonzero(fails)).size:
        draws = np.arange(min(SAMPLED_DRAWS, problems.posterior.draws))
        sampled = accurate(problems.take(rows).per_draw(draws), np.repeat(rows, len(draws)))
        for row, values, errors in zip(rows, *np.reshape(sampled, (2, len(rows), -1)), strict=True):
            credible.ends[row], credible.error[row] = over_draws(values, effective_draws, errors)
    return credible


def _correction(
    problems: ProblemBatch, rows: Rows, rough: Float[np.ndarray, "rows draws"], accurate: Accurate
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sample three draws at each end, and return the mean change, its error and its range."""
    ranks = np.ceil(TAILS * (~np.isnan(rough)).sum(axis=1, keepdims=True)).astype(int) - 1
    near = (ranks[..., None] + np.arange(-1, 2)).reshape(len(rows), -1)
    draws = np.take_along_axis(np.argsort(rough), near.clip(0, rough.shape[1] - 1), 1)
    values, errors = accurate(problems.take(rows).per_draw(draws), np.repeat(rows, near.shape[1]))
    with np.errstate(invalid="ignore"):
        change = (values - np.take_along_axis(rough, draws, 1).ravel()).reshape(len(rows), 2, -1)
        return change.mean(axis=2), errors.reshape(change.shape).mean(2), np.ptp(change, axis=2)
