"""The default method: it chooses, checks one method against another, and says what it did.

Every decision rests on counts, so that a seed gives one answer on any machine.
"""

from dataclasses import replace

import numpy as np

from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points
from reliab.reliability.estimate import DEFAULT_COV, Estimate
from reliab.reliability.ledger import Budget
from reliab.reliability.methods import importance, subset
from reliab.reliability.methods.form import described
from reliab.reliability.multistart import DesignPoints, design_points

_CHEAP = 2**20  # crude samples that are taken sooner than trust anything cleverer
_AFFORDABLE = 2**27  # crude samples that are taken sooner than give no answer
_CHECKING_RUNS = 16
_DISAGREEMENT = 4.0  # standard errors


@in_float64
def auto(
    cases: Cases,
    *,
    seed: Seed = 0,
    samples: int | None = None,
    target_cov: float | None = None,
    precision: str = "float64",
) -> Estimate:
    """`samples` counts those of the final estimate, without the searches and checks before it."""
    budget = Budget.of(seed, samples, target_cov)
    result = replace(ledger.blank(len(cases)), reason=[""] * len(cases))
    failures = _pilot(cases, seed)
    result.evaluations[:] = points.BLOCK
    counted = (failures >= 100) | ((failures >= 5) & _within(failures / points.BLOCK, budget))
    for row in np.flatnonzero(counted):
        result.reason[row] = (
            f"{failures[row]} of {points.BLOCK} trial samples failed: enough for crude sampling, "
            "which assumes nothing."
        )
    if counted.all():
        ledger.crude(cases, np.flatnonzero(counted), budget, result, precision)
        return result

    found, rare = design_points(cases, probes=points.BLOCK), np.flatnonzero(~counted)
    result.evaluations[:] += found.evaluations
    hard = importance.around_design_points(cases, rare, found, budget, result)
    for row in np.setdiff1d(rare, hard):
        count = np.isfinite(found.beta[row]).sum()
        result.reason[row] = (
            f"Failure is rare. Sampled around {count} design point{'s' * int(count > 1)} (FORM's "
            f"β is {found.beta[row, 0]:.3f}); a search without gradients found no other failures."
        )
    for done, row in enumerate(hard):
        counted[row] = _hard_case(cases, row, found, budget, result)
        monitor.current().progress(done + 1, len(hard))
    ledger.crude(cases, np.flatnonzero(counted), budget, result, precision)
    return described(cases, found, result)


def _pilot(cases: Cases, seed: Seed) -> np.ndarray:
    u = points.normal(seed, (points.BLOCK, len(cases.names)), "pilot")
    groups = points.groups(np.arange(len(cases)), u.size)
    return np.concatenate([(~(points.values(cases, rows, u) > 0)).sum(axis=1) for rows in groups])


def _within(pf: np.ndarray, budget: Budget, most: int = _AFFORDABLE) -> np.ndarray:
    """Whether crude sampling meets the budget with at most `most` samples."""
    allowed = min(budget.samples or most, most) if budget.target_cov else budget.limit
    return pf * allowed * (budget.target_cov or DEFAULT_COV) ** 2 >= 1


def _hard_case(
    cases: Cases, row: int, found: DesignPoints, budget: Budget, result: Estimate
) -> bool:
    """Answer a row that its design points do not describe, or return True for crude sampling."""

    def because(text: str) -> None:
        result.reason[row] = f"Design points do not describe the failures. {text}"

    ladder, check = subset.pilot(cases, row, budget.seed), ledger.blank(row + 1)
    brief = Budget(budget.seed, _CHECKING_RUNS * points.BLOCK * (len(ladder.levels) + 1), None)
    failures = subset.climb(cases, row, ladder, brief, check)
    result.evaluations[row] += ladder.evaluations + check.evaluations[row]
    if _within(check.pf[row], budget, _CHEAP):
        because("They are frequent enough for crude sampling, which assumes nothing.")
        return True

    importance.adapted(cases, row, found, failures, budget, result)
    second = f"subset simulation gives {check.pf[row]:.2e}"
    gap = _gap(result, check, row)
    if not (result.pf[row] > 0 or check.pf[row] > 0):
        because("No search found a failure: by gradients, by wide probes or by subset simulation.")
        return False
    if result.converged[row] and abs(gap) < _DISAGREEMENT:
        because(f"Sampled from a mixture fitted to them; as a check, {second}.")
        return False
    if result.converged[row] and gap > 0:
        # Either method errs by missing part of the failure domain, so the higher one is right.
        because(f"Sampled from a mixture fitted to them; {second}, as it misses some of them.")
        return False
    if _within(np.fmax(result.pf[row], check.pf[row]), budget):
        because("The methods for rare events left doubt, so crude sampling decides.")
        return True

    check.evaluations[row] = 0
    subset.climb(cases, row, ladder, budget, check)
    result.evaluations[row] += check.evaluations[row]
    gap, weighted = _gap(result, check, row), result.pf[row]
    if check.converged[row] and gap < 2:
        ledger.copy_row(check, row, result, row)
        because(
            f"Subset simulation converged; importance sampling, less sure, gives {weighted:.2e}."
        )
        return False
    because("Neither importance sampling nor subset simulation could be confirmed.")
    if result.converged[row] or not abs(gap) < _DISAGREEMENT:
        cause = (
            f"Importance sampling gives {weighted:.2e}, but subset simulation {check.pf[row]:.2e}."
        )
        ledger.distrust(result, row, cause)
    return False


def _gap(one: Estimate, other: Estimate, row: int) -> float:
    """By how many standard errors `one` is the higher."""
    with np.errstate(all="ignore"):
        ratio = np.log(one.pf[row] / other.pf[row])
    return ratio / np.hypot(one.cov[row], other.cov[row]) if np.isfinite(ratio) else ratio
