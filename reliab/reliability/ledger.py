"""What the sampling methods share: their budget, and how they write down a result."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import points
from reliab.reliability.estimate import DEFAULT_COV, Estimate
from reliab.reliability.methods.monte_carlo import monte_carlo

LIMIT = 3 * 10**7
"""Where a method for rare events gives up on `target_cov`, unless `samples` says otherwise."""


@dataclass(frozen=True)
class Budget:
    """Take `samples` samples, or stop at `target_cov`; with both, `samples` is a cap."""

    seed: Seed
    samples: int | None
    target_cov: float | None

    @classmethod
    def of(cls, seed: Seed, samples: int | None, target_cov: float | None) -> Self:
        return cls(seed, samples, target_cov or (None if samples else DEFAULT_COV))

    @property
    def limit(self) -> int:
        return self.samples or LIMIT


def blank(count: int) -> Estimate:
    """A result with no answers yet, for the methods to fill in."""
    return Estimate(
        pf=np.full(count, np.nan),
        interval=np.full((count, 2), np.nan),
        cov=np.full(count, np.nan),
        evaluations=np.zeros(count, np.int64),
        converged=np.zeros(count, bool),
        method=np.full(count, "", "U20"),
        warnings=[[] for _ in range(count)],
    )


def copy_row(source: Estimate, i: int, result: Estimate, row: int) -> None:
    """Take over an answer, but not its count of evaluations."""
    for name in ("pf", "interval", "cov", "converged", "method", "warnings"):
        getattr(result, name)[row] = getattr(source, name)[i]


def crude(
    cases: Cases, rows: np.ndarray, budget: Budget, result: Estimate, precision: str = "float64"
) -> None:
    """Answer some rows by crude Monte Carlo."""
    if not len(rows):
        return
    part = monte_carlo(
        cases if len(rows) == len(cases) else cases.take(rows),
        seed=budget.seed,
        samples=budget.samples,
        target_cov=budget.target_cov,
        precision=precision,
    )
    result.evaluations[rows] += part.evaluations
    for i, row in enumerate(rows):
        copy_row(part, i, result, row)


def record(
    result: Estimate, row: int, method: str, budget: Budget, pf: float, cov: float, factor: float
) -> None:
    """Write an estimate down, with an interval of `factor` standard errors of ln Pf each way."""
    result.pf[row], result.cov[row], result.method[row] = min(pf, 1.0), cov, method
    result.converged[row], result.warnings[row] = True, []
    if not pf > 0:
        result.interval[row], result.cov[row] = (0.0, np.nan), np.inf
        distrust(result, row, "No failure was found: Pf is zero, or beyond this method's reach.")
        return
    result.interval[row] = np.minimum(pf * np.exp(np.array([-factor, factor]) * cov), 1.0)
    if budget.target_cov and cov > budget.target_cov:
        cause = f"Stopped with a CoV of {cov:.3g}, above the target {budget.target_cov:g}."
        distrust(result, row, cause)


def distrust(result: Estimate, row: int, cause: str) -> None:
    result.converged[row] = False
    result.warnings[row].append(cause)


def note_undefined(cases: Cases, result: Estimate, row: int, share: float, u: np.ndarray) -> None:
    """Report that g is NaN with probability `share`, which `pf` includes, for example at `u`."""
    example = f", for example at {points.describe(cases, row, u)}"
    cause = f"The expression is NaN with a probability of about {share:.3g}{example}"
    if share < 0.1 * result.pf[row] * min(result.cov[row], 0.1):
        result.warnings[row].append(f"{cause}; that is negligible, and pf counts it as failure.")
    else:
        result.interval[row, 0] *= max(1 - share / result.pf[row], 0.0)
        distrust(result, row, f"{cause}; pf counts that as failure.")
