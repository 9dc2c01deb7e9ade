"""The sums of importance sampling, and whether they can be believed."""

from dataclasses import dataclass

import numpy as np

from reliab.execution import monitor
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points
from reliab.reliability.estimate import Z95, Estimate
from reliab.reliability.ledger import Budget
from reliab.reliability.mixture import Mixture

ROUND = 4 * points.BLOCK
"""The samples between two looks at the CoV."""

_PATIENCE = 2**17  # samples before a case that cannot reach its target is given up


@dataclass(frozen=True)
class Sums:
    """For each case, sums over the failing samples of their weights, in units of e^`unit`."""

    count: np.ndarray
    unit: np.ndarray
    first: np.ndarray
    second: np.ndarray
    fourth: np.ndarray
    undefined: np.ndarray
    example: np.ndarray  # u at which g is NaN

    @property
    def pf(self) -> np.ndarray:
        return np.exp(self.unit) * self.first / self.count

    @property
    def cov(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            square = np.maximum(self.second / self.first**2 - 1 / self.count, 0)
        return np.where(self.first > 0, np.sqrt(square), np.inf)

    @property
    def steady(self) -> np.ndarray:
        """Whether the variance rests on enough samples: its own variance is small."""
        return self.fourth < 0.1 * self.second**2


def draw(
    cases: Cases, rows: np.ndarray, mixture: Mixture, seed: Seed, size: int, *labels: int | str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """u, g and the log weight of `size` samples for each row; the weight is zero where safe."""
    noise = points.normal(seed, (size, len(cases.names)), "importance", *labels)
    u = mixture.draw(points.uniform(seed, (size,), "component", *labels), noise)
    g = points.values(cases, rows, u)
    return u, g, np.where(g > 0, -np.inf, mixture.log_weights(u))


def add_up(cases: Cases, rows: np.ndarray, mixture: Mixture, budget: Budget, label: str) -> Sums:
    """Sample each row's mixture until its budget is met."""
    count, example = np.zeros(len(rows), np.int64), np.zeros((len(rows), len(cases.names)))
    unit, first, second, fourth, undefined = np.zeros((5, len(rows)))
    sums = Sums(count, unit, first, second, fourth, undefined, example)
    active = np.arange(len(rows))
    for start in range(0, budget.limit, ROUND):
        size = min(ROUND, budget.limit - start)
        u, g, logs = draw(
            cases, rows[active], mixture.take(active), budget.seed, size, label, start
        )
        top = logs.max(axis=1)
        unit[active] = np.where((first[active] == 0) & np.isfinite(top), top, unit[active])
        weights = np.exp(logs - unit[active, None])
        squares = weights * weights
        count[active] += size
        first[active] += weights.sum(axis=1)
        second[active] += squares.sum(axis=1)
        fourth[active] += (squares * squares).sum(axis=1)
        for i in np.flatnonzero(np.isnan(g).any(axis=1)):
            undefined[active[i]] += weights[i, np.isnan(g[i])].sum()
            example[active[i]] = u[i, np.isnan(g[i]).argmax()]
        if budget.target_cov:
            active = active[~_finished(sums, budget.target_cov, budget)[active]]
        if not active.size:
            break
        if len(cases) == 1:
            monitor.current().progress(start + size, None if budget.target_cov else budget.limit)
    return sums


def _finished(sums: Sums, target_cov: float, budget: Budget) -> np.ndarray:
    needed = sums.count * (sums.cov / target_cov) ** 2
    hopeless = (sums.count >= _PATIENCE) & (needed > 2 * budget.limit) & (not budget.samples)
    return ((needed <= sums.count) & (sums.steady | (sums.count >= 8 * _PATIENCE))) | hopeless


def sample(
    cases: Cases, rows: np.ndarray, mixture: Mixture, budget: Budget, result: Estimate
) -> None:
    """Answer some rows by importance sampling from a mixture for each."""
    sums = add_up(cases, rows, mixture, budget, "final")
    result.evaluations[rows] += sums.count
    for i, (row, pf, cov, steady) in enumerate(
        zip(rows, sums.pf, sums.cov, sums.steady, strict=True)
    ):
        ledger.record(result, row, "importance", budget, pf, cov, Z95)
        if pf > 0 and not steady:
            cause = "A few samples carry most of the weight, so the error is not reliable."
            ledger.distrust(result, row, cause)
        if pf > 0 and sums.undefined[i] > 0:
            share = pf * sums.undefined[i] / sums.first[i]
            ledger.note_undefined(cases, result, row, share, sums.example[i])
