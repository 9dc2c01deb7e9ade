"""Find the value of a constant at which β meets a target, although β has a sampling error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int
from numpy.typing import ArrayLike

from reliab.probability.batch import Rows
from reliab.reliability.estimate import CaseWarnings, Estimate, converged_cases
from reliab.reliability.intervals import Z95
from reliab.warning_codes.warning import ResultWarning

Evaluate = Callable[[Rows, np.ndarray], Estimate]
"""Gives the reliability of some cases, each at its own value of the constant."""

_MOST_STEPS = 40  # Even bisection has then narrowed the range to 1e-12.
_BETA_TOLERANCE = 1e-6  # This ends a search without sampling error.
# These are in standard errors of β. Within the first, a last linear step ends the search. A slope
# is measured only over a change of more than the second, and it is local up to the third. To
# measure it, the search steps aside by the fourth.
_NEAR, _DISTINCT, _LOCAL, _ASIDE = 3, 6, 30, 12
_LOCAL_BETA = 0.3  # Over this change of β a slope always counts as local.
_CLOSED_BRACKET = 1e-10  # A relative width as small as this holds a jump of β, and no root.


@dataclass(frozen=True)
class Root:
    """Where β meets its target, for each case.

    Attributes:
        value: It is NaN where no root was found.
        error: The standard error that sampling leaves in `value`. It is NaN without sampling.
        slope: The derivative of the value by β.
        last: The last value that was tried. `beta` and `warnings` are those found there.
        out_of_range: Whether the target lies beyond a bound, which is then `last`.
    """

    value: Float[np.ndarray, " cases"]
    error: Float[np.ndarray, " cases"]
    slope: Float[np.ndarray, " cases"]
    last: Float[np.ndarray, " cases"]
    beta: Float[np.ndarray, " cases"]
    warnings: CaseWarnings
    out_of_range: Bool[np.ndarray, " cases"]
    evaluations: Int[np.ndarray, " cases"]

    @property
    def interval(self) -> Float[np.ndarray, "cases 2"]:
        """The 95 % interval of the value's sampling error."""
        return self.value[:, None] + np.outer(self.error, [-Z95, Z95])

    @property
    def converged(self) -> Bool[np.ndarray, " cases"]:
        """Which cases have a root that can be trusted."""
        return converged_cases(self.warnings) & np.isfinite(self.value)


def solve_for_beta(
    evaluate: Evaluate,
    target: Float[np.ndarray, " cases"],
    start: Float[np.ndarray, " cases"],
    slope: Float[np.ndarray, " cases"],
    bounds: Sequence[ArrayLike] = (-np.inf, np.inf),
    skip: Bool[np.ndarray, " cases"] | None = None,
) -> Root:
    """Run a safeguarded secant search for each case, side by side. β must be monotone.

    A root finder for exact functions cannot serve, as it would chase the sampling error.

    Args:
        slope: A guess of the value's derivative by β, with the right sign.
        skip: Marks the cases that need no search.
    """
    count = len(target)
    limits = np.stack([np.broadcast_to(bound, count) for bound in bounds], axis=1)
    searches = [_Search(*case) for case in zip(target, start, slope, limits, strict=True)]
    is_wanted = np.ones(count, bool) if skip is None else ~skip
    evaluations = np.zeros(count, np.int64)
    warnings: list[Sequence[ResultWarning]] = [()] * count
    for _ in range(_MOST_STEPS):
        if not (rows := np.flatnonzero(is_wanted & [not each.done for each in searches])).size:
            break
        estimate = evaluate(rows, np.array([searches[row].trial for row in rows]))
        evaluations[rows] += estimate.evaluations
        outcomes = zip(rows, estimate.beta, estimate.beta_error, estimate.warnings, strict=True)
        for row, beta, error, own_warnings in outcomes:
            searches[row].update(beta, error)
            warnings[row] = own_warnings
    return Root(
        value=np.array([each.value for each in searches]),
        error=np.array([each.error for each in searches]),
        slope=np.array([each.slope for each in searches]),
        last=np.array([each.last for each in searches]),
        beta=np.array([each.beta for each in searches]),
        warnings=warnings,
        out_of_range=np.array([each.out_of_range for each in searches]),
        evaluations=evaluations,
    )


class _Search:
    """The search of one case. `trial` is the value that it wants evaluated next."""

    def __init__(self, target: float, start: float, slope: float, limits: np.ndarray) -> None:
        self.target, self.slope, self.limits = target, slope, limits
        self.trial = float(np.clip(start, *limits))
        self.value = self.error = self.last = self.beta = np.nan
        self.done = self.out_of_range = False
        self._bracket = [-np.inf, np.inf]
        self._tried: list[tuple[float, float]] = []
        self._stride = abs(slope)

    def update(self, beta: float, error: float) -> None:
        """Take in β at the trial value with its standard error, and choose the next trial."""
        x = self.last = self.trial
        self.beta = beta
        noise = error if np.isfinite(error) else 0.0
        shortfall = self.target - beta
        if np.isnan(shortfall):  # There is no answer here, so go back towards the last one.
            step = self._tried[-1][0] - x if self._tried else -self.slope
        else:
            is_local = np.isfinite(shortfall) and self._measure_slope(x, beta, noise)
            step = shortfall * self.slope
            if abs(shortfall) < max(_NEAR * noise, _BETA_TOLERANCE):
                self._finish(x, step, error, is_local or not noise)
                return
        self._bracket[int(step < 0)] = x
        self.out_of_range = self.done = not np.isnan(shortfall) and x == self.limits[int(step > 0)]
        if not np.isfinite(shortfall):
            self._stride *= 2
            step = step / 2 if np.isnan(shortfall) else np.sign(step) * self._stride
        lower, upper = self._bracket
        self.trial = float(np.clip(x + step, *self.limits))
        if not lower < self.trial < upper:
            self.trial = (lower + upper) / 2
        self.done |= not np.isfinite(self.trial) or upper - lower < _CLOSED_BRACKET * abs(x)

    def _measure_slope(self, x: float, beta: float, noise: float) -> bool:
        """Take the slope from the nearest distinct point so far, and return whether it is local."""
        candidates = [
            (abs(beta - earlier_beta), (x - earlier_x) / (beta - earlier_beta))
            for earlier_x, earlier_beta in self._tried
            if abs(beta - earlier_beta) > _DISTINCT * noise
            and (x - earlier_x) * (beta - earlier_beta) * self.slope > 0
        ]
        self._tried.append((x, beta))
        if not candidates:
            return False
        distance, self.slope = min(candidates)
        return distance < max(_LOCAL_BETA, _LOCAL * noise)

    def _finish(self, x: float, step: float, error: float, slope_is_known: bool) -> None:
        if slope_is_known:
            self.value = float(np.clip(x + step, *self.limits))
            self.error, self.done = error * abs(self.slope), True
            return
        # The error needs the slope here, so look a little to one side and then come back.
        aside = _ASIDE * error * abs(self.slope)
        highest, lowest = (
            min(self._bracket[1], self.limits[1]),
            max(self._bracket[0], self.limits[0]),
        )
        goes_up = highest - x >= min(x - lowest, aside)
        self.trial = float(np.clip(x + (aside if goes_up else -aside), *self.limits))
