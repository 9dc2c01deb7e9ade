"""Scan β over the range of a constant, finely enough to see a narrow window of safe values."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.probability.problem import Cases, Problem, brief
from reliab.reliability.design_point import REACH
from reliab.reliability.profile import stratified

_COARSE, _FINE = 7, 129
_MOST_TURNS = 6
_MOST_FINE_TASKS = 2**18
_ROUNDS = 30
_NOISE = 0.3  # in a rough β
_SETTLED = 0.005  # the difference in β around a peak at which it is taken as found
_CLEAR = 1.0  # how far beyond the target a peak needs no closer look

Beta = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From some cases' rows and a value for each, their β."""


class Scan(NamedTuple):
    """Rising values of the constant for one case, and β − target at each."""

    x: np.ndarray
    miss: np.ndarray

    @property
    def crossings(self) -> np.ndarray:
        """The intervals in which β passes the target."""
        return np.flatnonzero(np.diff(self.miss > 0))

    def stretch(self, i: int) -> tuple[float, float]:
        """Return the ends of the stretch around an interval in which β only rises or only falls."""
        rising = self.miss * np.sign(self.miss[i + 1] - self.miss[i])

        def extent(values: np.ndarray) -> int:
            turned = np.flatnonzero(values < np.maximum.accumulate(values) - _NOISE)
            return int(values[: turned[0]].argmax()) if turned.size else len(values) - 1

        return self.x[i - extent(-rising[i::-1])], self.x[i + 1 + extent(rising[i + 1 :])]


def scan(
    cases: Cases, constant: str, bounds: np.ndarray, target: np.ndarray, beta: Beta
) -> list[Scan]:
    """Scan a few values, those at which a cheap index of safety turns, and more around each turn.

    `bounds` is (cases, 2). Values at which β is unknown are left out.
    """
    wanted = [
        np.union1d(np.linspace(ends[0], ends[1], _COARSE), turns)
        for ends, turns in zip(bounds, _turning_points(cases, constant, bounds), strict=True)
    ]
    scans = [Scan(np.empty(0), np.empty(0))] * len(cases)
    for _ in range(_ROUNDS):
        sizes = [len(each) for each in wanted]
        rows, x = np.repeat(np.arange(len(cases)), sizes), np.concatenate(wanted)
        if not rows.size:
            break
        found = beta(rows, x)
        if (lost := ~np.isfinite(found)).any():  # beyond FORM's reach, the index shows the way
            index = cases.take(rows[lost], **{constant: x[lost]}).map(_index, batch=64)
            far = np.sign(index) * (REACH + np.log1p(np.abs(index).clip(max=1e300)))
            found[lost] = np.where((np.abs(index) > 8) | np.isinf(found[lost]), far, np.nan)
        for row, miss in enumerate(np.split(found - target[rows], np.cumsum(sizes)[:-1])):
            known = ~np.isnan(miss)
            x, first = np.unique(np.append(scans[row].x, wanted[row][known]), return_index=True)
            scans[row] = Scan(x, np.append(scans[row].miss, miss[known])[first])
            wanted[row] = _closer(scans[row]) if known.any() else np.empty(0)
    return scans


def _closer(found: Scan) -> np.ndarray:
    """Return values on both sides of each peak or dip that could still change the answer."""
    x, miss = found
    before, after = miss[1:-1] - miss[:-2], miss[1:-1] - miss[2:]
    steep = np.maximum(np.abs(before), np.abs(after)) > _SETTLED
    turns = 1 + np.flatnonzero(
        (before * after > 0) & steep & (np.sign(after) * miss[1:-1] < _CLEAR)
    )
    turns = turns[np.argsort(np.abs(miss[turns]))[:_MOST_TURNS]]
    return np.setdiff1d((x[turns] + x[[turns - 1, turns + 1]]) / 2, x)


def _turning_points(cases: Cases, constant: str, bounds: np.ndarray) -> list[np.ndarray]:
    lower, upper = bounds.T
    count = int(np.clip(_MOST_FINE_TASKS // len(cases) // 2, 9, _FINE))
    # A range over several powers of ten is also scanned on a logarithmic scale.
    start = np.where(lower > 0, lower, 1e-6 * (upper - lower))
    small = np.geomspace(start, start + upper - lower, count, axis=1) + (lower - start)[:, None]
    grid = np.sort(np.hstack([np.linspace(lower, upper, count, axis=1), small[:, 1:-1]]), axis=1)
    rows = np.repeat(np.arange(len(cases)), grid.shape[1])
    index = cases.take(rows, **{constant: grid.ravel()}).map(_index, batch=64)
    found = []
    for x, values in zip(grid, index.reshape(grid.shape), strict=True):
        x, values = x[np.isfinite(values)], values[np.isfinite(values)]
        moves = np.flatnonzero(np.abs(np.diff(values)) > 1e-9 * np.abs(values[1:]))
        turns = moves[1:][np.diff(np.diff(values)[moves] > 0)]
        found.append(x[turns[np.argsort(-values[turns])[: 2 * _MOST_TURNS]]])
    return found


@brief
def _index(problem: Problem) -> Array:
    """Return Cornell's index, the mean of g over its standard deviation, from a few samples."""
    g = problem(jnp.asarray(stratified(16, problem.dimension)))
    return jnp.nanmean(g) / jnp.nanstd(g)
