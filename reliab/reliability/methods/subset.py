"""Subset simulation (Au and Beck, 2001), with an error from independent runs.

A pilot run fixes the levels and the step sizes. Each further run is then unbiased, and the
scatter between runs includes all correlation within and between their chains.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points
from reliab.reliability.estimate import Estimate
from reliab.reliability.ledger import Budget

_CHAINS = 128
_STEPS = points.BLOCK // _CHAINS
_LEVELS = 40  # at an eighth each, down to 1e-36
_RUNS = 16  # made together
_FEWEST_RUNS = 8


@dataclass(frozen=True)
class Ladder:
    """The pilot run of one case.

    Attributes:
        levels: The falling thresholds of g above zero.
        spreads: The chains' step at each level, by input.
        failures: Failing points; none if the pilot did not get there.
    """

    levels: list[float]
    spreads: list[np.ndarray]
    failures: np.ndarray
    evaluations: int


@in_float64
def subset(
    cases: Cases, *, seed: Seed = 0, samples: int | None = None, target_cov: float | None = None
) -> Estimate:
    """`samples` counts the evaluations on all levels, without the pilot run."""
    budget, result = Budget.of(seed, samples, target_cov), ledger.blank(len(cases))
    frequent = []
    for row in range(len(cases)):
        ladder = pilot(cases, row, seed)
        result.evaluations[row] = ladder.evaluations
        if ladder.levels or not len(ladder.failures):
            climb(cases, row, ladder, budget, result)
        else:
            frequent.append(row)
        monitor.current().progress(row + 1, len(cases))
    ledger.crude(cases, np.array(frequent), budget, result)  # the first level is the last
    result.method[:] = "subset"
    return result


def pilot(cases: Cases, row: int, seed: Seed) -> Ladder:
    """Choose each level as the lowest eighth of the last, and tune the steps on the way."""
    u, g = _first_level(cases, row, seed, ["pilot"])
    levels: list[float] = []
    spreads: list[np.ndarray] = []
    reach, evaluations = 0.6, points.BLOCK
    for stage in range(_LEVELS):
        level = np.sort(g[0])[_CHAINS - 1]
        if (g <= level).mean() > 0.5 and (g < level).any():  # a plateau: step off it
            level = g[g < level].max()
        if level <= 0 or (g <= level).all():
            break
        inside = u[g <= level]
        width = inside.std(axis=0) if len(inside) > 30 else np.ones(u.shape[2])
        for attempt in range(6):
            spread = np.clip(reach * np.maximum(width, 1e-6), 1e-9, 1.0)
            moved = _next_level(
                cases, row, seed, [f"pilot {attempt}"], stage, (u, g), level, spread
            )
            evaluations += points.BLOCK
            states = moved[0].reshape(_STEPS, _CHAINS, -1)
            accepted = (states[1:] != states[:-1]).any(axis=2).mean()
            reach = min(reach * np.exp(3 * (accepted - 0.4)), 2.0)
            if accepted > 0.2:
                break
        u, g = moved
        levels.append(level)
        spreads.append(spread)
    return Ladder(levels, spreads, u[g <= 0], evaluations)


def climb(cases: Cases, row: int, ladder: Ladder, budget: Budget, result: Estimate) -> np.ndarray:
    """Answer one case by independent runs, and return failing points of the first ones."""
    if not len(ladder.failures):
        ledger.record(result, row, "subset", budget, 0.0, np.inf, 0.0)
        return ladder.failures
    cost = points.BLOCK * (len(ladder.levels) + 1)
    most = max(budget.limit // cost, 2)
    estimates, undefined, example, failures = np.empty(0), 0.0, None, ladder.failures
    while len(estimates) < most:
        runs = range(len(estimates), min(len(estimates) + _RUNS, most))
        reached, u, g = _runs(cases, row, ladder, budget.seed, [str(run) for run in runs])
        estimates = np.append(estimates, reached * (g <= 0).mean(axis=1))
        undefined += reached @ np.isneginf(g).mean(axis=1)
        example = u[np.isneginf(g)][0] if np.isneginf(g).any() else example
        failures = u[g <= 0] if runs[0] == 0 else failures
        count, pf = len(estimates), estimates.mean()
        cov = (estimates / pf).std(ddof=1) / np.sqrt(count) if pf > 0 else np.inf
        if budget.target_cov and count >= 2 * _RUNS:
            hopeless = not budget.samples and count * (cov / budget.target_cov) ** 2 > 2 * most
            if cov <= budget.target_cov or hopeless:
                break

    result.evaluations[row] += count * cost
    ledger.record(result, row, "subset", budget, pf, cov, stdtrit(count - 1, 0.975))
    if count < _FEWEST_RUNS:
        cause = f"The error needs {_FEWEST_RUNS} runs, which take {_FEWEST_RUNS * cost:,} samples."
        ledger.distrust(result, row, cause)
    elif pf > 0 and estimates.max() > max(0.25, 4 / count) * estimates.sum():
        ledger.distrust(result, row, "One run dominates the others, so the error is not reliable.")
    if example is not None and undefined > 0:
        ledger.note_undefined(cases, result, row, undefined / count, example)
    return failures


def _runs(
    cases: Cases, row: int, ladder: Ladder, seed: Seed, runs: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each run's probability of the last level, and its u and g there."""
    u, g = _first_level(cases, row, seed, runs)
    reached = np.ones(len(runs))
    for stage, (level, spread) in enumerate(zip(ladder.levels, ladder.spreads, strict=True)):
        reached *= (g <= level).mean(axis=1)
        u, g = _next_level(cases, row, seed, runs, stage, (u, g), level, spread)
    return reached, u, g


def _first_level(
    cases: Cases, row: int, seed: Seed, runs: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    shape = points.BLOCK, len(cases.names)
    u = np.stack([points.normal(seed, shape, "subset", run) for run in runs])
    return u, _ordered(points.values(cases, np.full(len(runs), row), u))


def _next_level(
    cases: Cases,
    row: int,
    seed: Seed,
    runs: list[str],
    stage: int,
    last: tuple[np.ndarray, np.ndarray],
    level: float,
    spread: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Start chains at evenly chosen points below `level`, and keep all their states."""
    u, g = last
    count, dimension = len(runs), u.shape[2]
    inside = g <= level
    offset = np.stack([points.uniform(seed, (1,), "seeds", run, stage) for run in runs])
    ranks = (inside.sum(axis=1, keepdims=True) * (np.arange(_CHAINS) + offset) / _CHAINS).astype(
        int
    )
    seeds = (
        np.arange(count)[:, None],
        np.take_along_axis(np.argsort(~inside, stable=True), ranks, 1),
    )
    shape = _STEPS, _CHAINS, dimension
    u, g = points.walk(
        cases,
        np.full(count, row),
        (u[seeds], np.where(np.isneginf(g[seeds]), np.nan, g[seeds])),
        np.full(count, level),
        np.broadcast_to(spread, (count, _STEPS, dimension)),
        np.stack([points.normal(seed, shape, "subset", run, stage) for run in runs]),
    )
    return u.reshape(count, -1, dimension), _ordered(g.reshape(count, -1))


def _ordered(g: np.ndarray) -> np.ndarray:
    """g with −inf for NaN, and for nothing else."""
    return np.where(np.isnan(g), -np.inf, np.maximum(g, np.finfo(float).min))
