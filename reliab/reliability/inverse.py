"""Reliability backwards: the level of a function, or the value of a constant, for a given β."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.probability.problem import Cases, Problem, brief
from reliab.reliability.estimate import Z95, Estimate

_STEPS = 40


class Level(NamedTuple):
    """FORM's fractile: the value, its slope in z = Φ⁻¹(p), and the inputs' importance."""

    value: Any
    slope: Any
    alpha: Any
    converged: Any


def first_order_levels(cases: Cases, rows: np.ndarray, z: np.ndarray) -> Level:
    """The extreme of each function on the sphere of radius |z|: lowest for a negative z."""
    return cases.map(_level, rows=rows, batch=64, z=z)


@brief
def _level(problem: Problem, z: Array) -> Level:
    free = np.array([name not in problem.discrete for name in problem.inputs.names])

    def unit(v: Array) -> Array:
        return v / jnp.sqrt((v * v).sum())

    # Step towards the gradient, and take shorter steps whenever the value gets less extreme.
    def advance(state: tuple) -> tuple:
        count, step, trial, (best, direction, gradient) = state
        value, slope = jax.value_and_grad(problem)(z * trial)
        new = value, trial, jnp.where(free, slope, 0.0)
        better = (count < 2) | (z * (value - best) > 0)
        kept = jax.tree.map(lambda a, b: jnp.where(better, a, b), new, (best, direction, gradient))
        step = jnp.where(better, step, step / 2)
        return count + 1, step, unit(kept[1] + step * (unit(kept[2]) - kept[1])), kept

    def moving(state: tuple) -> Array:
        count, _, trial, (_, direction, _) = state
        return (count < 2) | ((count < 100) & (jnp.abs(trial - direction).max() > 1e-5))

    start = 1e-7 * np.cos(1.0 + np.arange(len(free))) * free  # off any symmetry
    first = 0, 1.0, start, (jnp.zeros(()), start, start)
    count, _, _, (value, direction, gradient) = lax.while_loop(moving, advance, first)
    slope = jnp.sqrt((gradient**2).sum())
    found = (count < 100) & jnp.isfinite(value) & (slope > 0)
    return Level(value, slope, problem.inputs.importance(direction), found)


@dataclass
class Root:
    """Where β meets its target, for each case.

    Attributes:
        value: NaN where no root was found.
        error: The standard error that sampling leaves in `value`; NaN without sampling.
        slope: Of the value with respect to β.
        last: The last value tried, with its `beta` and the method's `warnings`.
        out_of_range: The target lies beyond a bound, which is `last`.
    """

    value: np.ndarray
    error: np.ndarray
    slope: np.ndarray
    last: np.ndarray
    beta: np.ndarray
    warnings: list[list[str]]
    out_of_range: np.ndarray
    converged: np.ndarray
    evaluations: np.ndarray

    @property
    def interval(self) -> np.ndarray:
        return self.value[:, None] + np.outer(self.error, [-Z95, Z95])


def beta_error(estimate: Estimate) -> np.ndarray:
    """The standard error of β, from the interval of Pf; NaN for FORM and SORM."""
    with np.errstate(invalid="ignore"):
        return np.diff(estimate.beta_interval, axis=1)[:, 0] / (2 * Z95)


def solve_for_beta(
    evaluate: Callable[[np.ndarray, np.ndarray], Estimate],
    target: np.ndarray,
    start: np.ndarray,
    slope: np.ndarray,
    bounds: tuple[Any, Any] = (-np.inf, np.inf),
    skip: np.ndarray | None = None,
) -> Root:
    """A safeguarded secant search on a β that is monotone, and may carry sampling noise.

    Args:
        evaluate: From some cases' rows and a value for each, their reliability.
        slope: A guess of d(value)/dβ, with the right sign.
        skip: Marks the cases that need no search.
    """
    n = len(target)
    limits = np.stack([np.broadcast_to(b, n) for b in bounds], axis=1)
    searches = [_Search(*each) for each in zip(target, start, slope, limits, strict=True)]
    for i in np.flatnonzero(skip) if skip is not None else ():
        searches[i].done = True
    evaluations, warnings = np.zeros(n, np.int64), [list[str]() for _ in range(n)]
    for _ in range(_STEPS):
        rows = np.flatnonzero([not each.done for each in searches])
        if not rows.size:
            break
        found = evaluate(rows, np.array([searches[i].trial for i in rows]))
        evaluations[rows] += found.evaluations
        for i, *outcome, notes in zip(
            rows, found.beta, beta_error(found), found.converged, found.warnings, strict=True
        ):
            searches[i].learn(*outcome)
            warnings[i] = notes

    def column(name: str) -> np.ndarray:
        return np.array([getattr(each, name) for each in searches])

    kept = ("value", "error", "slope", "last", "beta", "out_of_range")
    return Root(
        **{name: column(name) for name in kept},
        warnings=warnings,
        converged=column("trusted") & np.isfinite(column("value")),
        evaluations=evaluations,
    )


class _Search:
    def __init__(self, target: float, start: float, slope: float, limits: np.ndarray) -> None:
        self.target, self.slope, self.limits = target, slope, limits
        self.trial = float(np.clip(start, *limits))
        self.value = self.error = self.last = self.beta = np.nan
        self.done = self.trusted = self.out_of_range = False
        self._bracket = [-np.inf, np.inf]
        self._seen: list[tuple[float, float]] = []
        self._stride = abs(slope)

    def learn(self, beta: float, error: float, trusted: bool) -> None:
        x = self.trial
        self.last, self.beta, self.trusted = x, beta, trusted
        noise = error if np.isfinite(error) else 0.0
        miss = self.target - beta
        if np.isnan(miss):  # no answer here: back towards the last value that had one
            step = self._seen[-1][0] - x if self._seen else -self.slope
        else:
            local = np.isfinite(miss) and self._measure_slope(x, beta, noise)
            step = miss * self.slope
            if abs(miss) < max(3 * noise, 1e-6):
                self._finish(x, step, error, local or not noise)
                return
        self._bracket[int(step < 0)] = x
        self.out_of_range = self.done = not np.isnan(miss) and x == self.limits[int(step > 0)]
        if not np.isfinite(miss):
            self._stride *= 2
            step = step / 2 if np.isnan(miss) else np.sign(step) * self._stride
        lower, upper = self._bracket
        self.trial = float(np.clip(x + step, *self.limits))
        if not lower < self.trial < upper:
            self.trial = (lower + upper) / 2
        # A jump in β closes the bracket with no root in it.
        self.done |= not np.isfinite(self.trial) or upper - lower < 1e-10 * abs(x)

    def _measure_slope(self, x: float, beta: float, noise: float) -> bool:
        """From the nearest earlier point that noise does not hide; whether that is close by."""
        apart = [
            (abs(beta - b), (x - v) / (beta - b))
            for v, b in self._seen
            if abs(beta - b) > 6 * noise and (x - v) * (beta - b) * self.slope > 0
        ]
        self._seen.append((x, beta))
        if apart:
            self.slope = min(apart)[1]
        return bool(apart) and min(apart)[0] < max(0.3, 30 * noise)

    def _finish(self, x: float, step: float, error: float, slope_is_known: bool) -> None:
        if slope_is_known:
            self.value = float(np.clip(x + step, *self.limits))
            self.error, self.done = error * abs(self.slope), True
            return
        # The error needs the slope here: look a little to one side, then come back.
        aside = 12 * error * abs(self.slope)
        room = np.minimum(self._bracket[1], self.limits[1]), max(self._bracket[0], self.limits[0])
        up = room[0] - x >= min(x - room[1], aside)
        self.trial = float(np.clip(x + (aside if up else -aside), *self.limits))
