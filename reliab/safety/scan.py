"""Scan β over the range of a constant, finely enough to see a narrow window of safe values."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.problem import Problem
from reliab.reliability.design_points.search import REACH
from reliab.reliability.sampling.rough import latin_hypercube

_COARSE_POINTS = 7  # FORM starts with this many values, which place a crossing of a monotone β.
# Cornell's index is far cheaper, so it is scanned in steps of under 1 % of the range. A long
# sweep gets fewer values, so that all its cases together stay within the limit.
_FINE_POINTS, _FEWEST_FINE_POINTS, _MOST_FINE_TASKS = 129, 9, 2**18
# Few samples are enough, as the index only needs its maxima and minima at the same places as β.
_INDEX_SAMPLES = 16
_FAR_INDEX = 8  # FORM finds no design point for a larger index only because it is out of reach.
_MOST_TURNS = 6  # This many peaks and dips are followed at once.
_MOST_ROUNDS = 30  # Each round halves the steps around a peak, so these reach 1e-9 of the range.
_ROUGH_ERROR = 0.3  # A smaller fall of β can be the error of a rough estimate.
_PEAK_TOLERANCE = 0.005  # A peak is found once β differs by less on its two sides.
_CLEAR_MARGIN = 1.0  # A peak that is this far beyond the target needs no closer look.

Beta = Callable[[Rows, np.ndarray], np.ndarray]
"""Gives β of some cases, each at its own value of the constant."""


class Scan(NamedTuple):
    """Rising values of the constant for one case, and β − target at each."""

    x: np.ndarray
    excess: np.ndarray

    @property
    def crossings(self) -> np.ndarray:
        """The intervals in which β passes the target."""
        return np.flatnonzero(np.diff(self.excess > 0))

    def monotone_around(self, i: int) -> tuple[float, float]:
        """Return the ends of the range around an interval in which β only rises or only falls."""
        rising = self.excess * np.sign(self.excess[i + 1] - self.excess[i])

        def extent(values: np.ndarray) -> int:
            turned = np.flatnonzero(values < np.maximum.accumulate(values) - _ROUGH_ERROR)
            return int(values[: turned[0]].argmax()) if turned.size else len(values) - 1

        return self.x[i - extent(-rising[i::-1])], self.x[i + 1 + extent(rising[i + 1 :])]


def scan(
    problems: ProblemBatch,
    constant: str,
    bounds: Float[np.ndarray, "cases 2"],
    target: np.ndarray,
    beta: Beta,
) -> list[Scan]:
    """Scan a few values, those at which a cheap index of safety turns, and more around each turn.

    Values at which β is unknown are left out.
    """
    wanted = [
        np.union1d(np.linspace(ends[0], ends[1], _COARSE_POINTS), turns)
        for ends, turns in zip(bounds, _turning_points(problems, constant, bounds), strict=True)
    ]
    scans = [Scan(np.empty(0), np.empty(0))] * len(problems)
    for _ in range(_MOST_ROUNDS):
        sizes = [len(each) for each in wanted]
        rows, x = np.repeat(problems.rows, sizes), np.concatenate(wanted)
        if not rows.size:
            break
        betas = beta(rows, x)
        if (unknown := ~np.isfinite(betas)).any():  # Beyond FORM's reach, the index is used.
            index = _cornell_indices(problems.take(rows[unknown]), constant, x[unknown])
            far = np.sign(index) * (REACH + np.log1p(np.abs(index).clip(max=1e300)))
            betas[unknown] = np.where(
                (np.abs(index) > _FAR_INDEX) | np.isinf(betas[unknown]), far, np.nan
            )
        for row, excess in enumerate(np.split(betas - target[rows], np.cumsum(sizes)[:-1])):
            known = ~np.isnan(excess)
            x, first = np.unique(np.append(scans[row].x, wanted[row][known]), return_index=True)
            scans[row] = Scan(x, np.append(scans[row].excess, excess[known])[first])
            wanted[row] = _closer(scans[row]) if known.any() else np.empty(0)
    return scans


def _closer(scanned: Scan) -> np.ndarray:
    """Return values on both sides of each peak or dip that could still change the answer."""
    x, excess = scanned
    before, after = excess[1:-1] - excess[:-2], excess[1:-1] - excess[2:]
    steep = np.maximum(np.abs(before), np.abs(after)) > _PEAK_TOLERANCE
    turns = 1 + np.flatnonzero(
        (before * after > 0) & steep & (np.sign(after) * excess[1:-1] < _CLEAR_MARGIN)
    )
    turns = turns[np.argsort(np.abs(excess[turns]))[:_MOST_TURNS]]
    return np.setdiff1d((x[turns] + x[[turns - 1, turns + 1]]) / 2, x)


def _turning_points(
    problems: ProblemBatch, constant: str, bounds: Float[np.ndarray, "cases 2"]
) -> list[np.ndarray]:
    """Return for each case the values at which Cornell's index has a peak or a dip."""
    lower, upper = bounds.T
    count = int(np.clip(_MOST_FINE_TASKS // len(problems) // 2, _FEWEST_FINE_POINTS, _FINE_POINTS))
    # A range over several powers of ten is also scanned on a logarithmic scale.
    start = np.where(lower > 0, lower, 1e-6 * (upper - lower))
    small = np.geomspace(start, start + upper - lower, count, axis=1) + (lower - start)[:, None]
    grid = np.sort(np.hstack([np.linspace(lower, upper, count, axis=1), small[:, 1:-1]]), axis=1)
    rows = np.repeat(problems.rows, grid.shape[1])
    index = _cornell_indices(problems.take(rows), constant, grid.ravel())
    turning = []
    for x, values in zip(grid, index.reshape(grid.shape), strict=True):
        x, values = x[np.isfinite(values)], values[np.isfinite(values)]
        moves = np.flatnonzero(np.abs(np.diff(values)) > 1e-9 * np.abs(values[1:]))
        turns = moves[1:][np.diff(np.diff(values)[moves] > 0)]
        turning.append(x[turns[np.argsort(-values[turns])[: 2 * _MOST_TURNS]]])
    return turning


def _cornell_indices(problems: ProblemBatch, constant: str, values: np.ndarray) -> np.ndarray:
    return problems.with_constants({constant: values}).map(_cornell_index, width=64, optimise=False)


def _cornell_index(problem: Problem) -> Array:
    """Return Cornell's index, the mean of g over its standard deviation, from a few samples."""
    g = problem(jnp.asarray(latin_hypercube(_INDEX_SAMPLES, problem.layout.dimension)))
    return jnp.nanmean(g) / jnp.nanstd(g)
