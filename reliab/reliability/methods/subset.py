"""Subset simulation (Au and Beck, 2001), with an error from independent runs.

A pilot run fixes the levels and the step sizes. Each further run is then unbiased, and the
scatter between the runs includes all correlation within and between their chains.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy.special import stdtrit

from reliab.execution import monitor
from reliab.probability.batch import ProblemBatch
from reliab.reliability.estimate import CaseEstimate, Estimate
from reliab.reliability.intervals import TAILS
from reliab.reliability.method import Method
from reliab.reliability.methods import monte_carlo
from reliab.reliability.sampling import evaluation
from reliab.reliability.sampling.subset_levels import SubsetLevels, choose_levels, run_levels
from reliab.reliability.settings import MethodSettings
from reliab.warning_codes.table import WarningCode

_RUNS_TOGETHER = 16  # Enough tasks to keep the cores busy between two looks at the CoV.
_FEWEST_RUNS = 8  # The scatter of fewer runs is itself uncertain by more than a quarter.
# The CoV is not believed before this many runs, as an early stop favours runs that agree by luck.
_RUNS_BEFORE_STOPPING = 2 * _RUNS_TOGETHER
# One run dominates if it has this share of the total, and this multiple of the mean.
_DOMINANT_SHARE, _DOMINANT_MULTIPLE = 0.25, 4


class Simulation(NamedTuple):
    """The estimate of one case, and failing points from its first runs."""

    estimate: CaseEstimate
    failures: Float[np.ndarray, "points dimension"]


def solve(problems: ProblemBatch, settings: MethodSettings) -> Estimate:
    """Simulate each case. `samples` counts the evaluations on all levels, without the pilot run."""
    answers, pilot_evaluations = {}, []
    for row in range(len(problems)):
        levels = choose_levels(problems, row, settings.seed)
        pilot_evaluations.append(levels.evaluations)
        if levels.thresholds or not len(levels.failures):
            answers[row] = simulate(problems, row, levels, settings).estimate
        monitor.current().progress(row + 1, len(problems))
    # Where failure is frequent, the first level is also the last, and that is crude sampling.
    frequent = np.setdiff1d(problems.rows, list(answers))
    answers |= monte_carlo.solve_rows(problems, frequent, settings)
    return Estimate.of(
        replace(answers[row], method=METHOD.name).after(evaluations)
        for row, evaluations in enumerate(pilot_evaluations)
    )


def simulate(
    problems: ProblemBatch, row: int, levels: SubsetLevels, settings: MethodSettings
) -> Simulation:
    """Estimate one case by independent runs through its levels."""
    if not len(levels.failures):
        return Simulation(CaseEstimate.without_failures(METHOD.name), levels.failures)
    target_cov, cost = settings.stopping_cov, levels.evaluations_per_run
    most_runs = max(settings.rare_event_limit // cost, 2)
    estimates, nan_sum, nan_example, failures = np.empty(0), 0.0, None, levels.failures
    while len(estimates) < most_runs:
        runs = range(len(estimates), min(len(estimates) + _RUNS_TOGETHER, most_runs))
        reached, (u, g) = run_levels(problems, row, levels, settings.seed, runs)
        estimates = np.append(estimates, reached * (g <= 0).mean(axis=1))
        is_nan = np.isneginf(g)
        nan_sum += reached @ is_nan.mean(axis=1)
        nan_example = u[is_nan][0] if is_nan.any() else nan_example
        failures = u[g <= 0] if runs[0] == 0 else failures
        count, pf = len(estimates), estimates.mean()
        cov = (estimates / pf).std(ddof=1) / np.sqrt(count) if pf > 0 else np.inf
        if target_cov and count >= _RUNS_BEFORE_STOPPING:
            is_hopeless = not settings.samples and count * (cov / target_cov) ** 2 > 2 * most_runs
            if cov <= target_cov or is_hopeless:
                break
    student = stdtrit(count - 1, TAILS[1])
    estimate = CaseEstimate.sampled(METHOD.name, pf, cov, count * cost, target_cov, student)
    dominant = max(_DOMINANT_SHARE, _DOMINANT_MULTIPLE / count) * estimates.sum()
    if count < _FEWEST_RUNS:
        warning = WarningCode.TOO_FEW_SUBSET_RUNS(runs=_FEWEST_RUNS, samples=_FEWEST_RUNS * cost)
        estimate = estimate.with_warning(warning)
    elif pf > 0 and estimates.max() > dominant:
        estimate = estimate.with_warning(WarningCode.DOMINANT_SUBSET_RUN())
    if nan_example is not None and nan_sum > 0:
        example = evaluation.example(problems, row, nan_example)
        estimate = estimate.with_nan(nan_sum / count, example)
    return Simulation(estimate, failures)


METHOD = Method("subset", solve)
