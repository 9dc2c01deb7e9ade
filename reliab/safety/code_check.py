"""β by importance sampling in every design situation, as a check of FORM."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from reliab.execution import monitor
from reliab.probability.problem import Cases
from reliab.reliability import ledger, points, weighted
from reliab.reliability.estimate import Estimate
from reliab.reliability.ledger import Budget
from reliab.reliability.methods.registry import estimate
from reliab.reliability.mixture import Mixture
from reliab.reliability.multistart import design_points
from reliab.safety.code_designs import chunks

_STREAMS = 32  # cases with the same random numbers have much the same error
_PATIENCE = 2**15  # samples, before a case is left to the adaptive method


@dataclass(frozen=True)
class Sampled:
    """Every array has a row for each case.

    Attributes:
        beta: NaN where sampling gave nothing to be trusted; `reason` then says why, for one.
        error: Half the width of its 95 % interval.
        stream: Which random numbers it used.
    """

    beta: np.ndarray
    error: np.ndarray
    stream: np.ndarray
    reason: str

    def mean_interval(self, weights: np.ndarray) -> np.ndarray:
        """Of the weighted mean. Errors add up within a stream, and in quadrature across them."""
        reach = np.linalg.norm(np.bincount(self.stream, weights * self.error))
        return weights @ self.beta + np.array([-reach, reach])


def sample(cases: Cases, budget: Budget) -> Sampled:
    """Around FORM's design points; where that fails, by the adaptive method, which is slower."""
    result, stream = ledger.blank(len(cases)), np.arange(len(cases)) % _STREAMS
    for rows, padded in chunks(np.arange(len(cases))):
        _copy(_around(cases.take(padded), stream[rows], budget), rows, result)
    for rows in points.groups(np.flatnonzero(~result.converged), points.BLOCK):
        _copy(estimate(cases.take(rows), "importance", **vars(budget)), rows, result)
        stream[rows] = _STREAMS
    reasons = (each for i in np.flatnonzero(~result.converged) for each in result.warnings[i])
    beta = np.where(result.converged, result.beta, np.nan)
    return Sampled(beta, np.diff(ndtri(result.interval))[:, 0] / 2, stream, next(reasons, ""))


def _around(cases: Cases, stream: np.ndarray, budget: Budget) -> Estimate:
    """For the leading cases, which have a stream; the rest only fill a batch."""
    found, result = design_points(cases), ledger.blank(len(stream))
    known = np.isfinite(found.beta)
    shares = known / np.maximum(known.sum(axis=1, keepdims=True), 1)
    mixture = Mixture(np.nan_to_num(found.u), np.ones_like(found.u), shares).defended()
    usable = found.beta[: len(stream), 0] > 0
    seed = budget.seed if isinstance(budget.seed, tuple) else (budget.seed,)
    for number in range(_STREAMS):
        own = replace(budget, seed=(*seed, number), samples=budget.samples or _PATIENCE)
        chosen = np.flatnonzero(usable & (stream == number))
        for rows in points.groups(chosen, weighted.ROUND * mixture.means[0].size):
            weighted.sample(cases, rows, mixture.take(rows), own, result)
        monitor.current().progress(number + 1, _STREAMS)
    return result


def _copy(part: Estimate, rows: np.ndarray, result: Estimate) -> None:
    for i, row in enumerate(rows):
        ledger.copy_row(part, i, result, row)
