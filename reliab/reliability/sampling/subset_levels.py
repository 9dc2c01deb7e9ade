"""The levels of subset simulation: a pilot run chooses them, and further runs pass through them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch
from reliab.probability.streams import Seed, host_normal, host_uniform
from reliab.reliability.sampling import evaluation
from reliab.reliability.sampling.evaluation import BLOCK

_CHAINS = 128  # Each level keeps an eighth of a block, near the tenth that Au and Beck advise.
_STEPS = BLOCK // _CHAINS
_MOST_LEVELS = 40  # At an eighth each, these reach 1e-36.

# The tuning is adapted from Papaioannou, Betz, Zwirglmaier and Straub (2015). The step starts at
# 0.6 of the points' spread, and moves towards an acceptance rate near their 0.44.
_FIRST_STEP, _LONGEST_STEP = 0.6, 2.0
_BEST_ACCEPTANCE = 0.4
_LOWEST_ACCEPTANCE = 0.2  # Below this the chains hardly move, so the level is run again.
_ATTEMPTS = 6  # Each failed attempt shortens the step by a factor of 1.8 or more.
_FEWEST_FOR_SPREAD = 30  # Fewer points give no useful standard deviation.


@dataclass(frozen=True)
class SubsetLevels:
    """What the pilot run of one case found.

    Attributes:
        thresholds: The falling values of g, all above zero, that bound the levels.
        spreads: The step of the chains on each level, for each coordinate.
        failures: Failing points. There are none if the pilot run did not get there.
    """

    thresholds: Sequence[float]
    spreads: Sequence[Float[np.ndarray, " dimension"]]
    failures: Float[np.ndarray, "points dimension"]
    evaluations: int

    @property
    def evaluations_per_run(self) -> int:
        """What one run through all levels costs."""
        return BLOCK * (len(self.thresholds) + 1)


class Samples(NamedTuple):
    """The points of some runs on one level. Here g is −inf for NaN, and for nothing else."""

    u: Float[np.ndarray, "runs points dimension"]
    g: Float[np.ndarray, "runs points"]


def choose_levels(problems: ProblemBatch, row: int, seed: Seed) -> SubsetLevels:
    """Make each level the lowest eighth of the one before, and tune the steps on the way."""
    samples = _first_level(problems, row, seed, ["pilot"])
    thresholds: list[float] = []
    spreads: list[np.ndarray] = []
    step, evaluations = _FIRST_STEP, BLOCK
    for level in range(_MOST_LEVELS):
        u, g = samples
        threshold = np.sort(g[0])[_CHAINS - 1]
        if (g <= threshold).mean() > 0.5 and (g < threshold).any():  # Step off a plateau.
            threshold = g[g < threshold].max()
        if threshold <= 0 or (g <= threshold).all():
            break
        inside = u[g <= threshold]
        width = inside.std(axis=0) if len(inside) > _FEWEST_FOR_SPREAD else np.ones(u.shape[2])
        for attempt in range(_ATTEMPTS):
            spread = np.clip(step * np.maximum(width, 1e-6), 1e-9, 1.0)
            run = [f"pilot {attempt}"]
            moved = _next_level(problems, row, seed, run, level, samples, threshold, spread)
            evaluations += BLOCK
            states = moved.u.reshape(_STEPS, _CHAINS, -1)
            accepted = (states[1:] != states[:-1]).any(axis=2).mean()
            step = min(step * np.exp(3 * (accepted - _BEST_ACCEPTANCE)), _LONGEST_STEP)
            if accepted > _LOWEST_ACCEPTANCE:
                break
        samples = moved
        thresholds.append(threshold)
        spreads.append(spread)
    return SubsetLevels(thresholds, spreads, samples.u[samples.g <= 0], evaluations)


def run_levels(
    problems: ProblemBatch, row: int, levels: SubsetLevels, seed: Seed, runs: Iterable[int]
) -> tuple[Float[np.ndarray, " runs"], Samples]:
    """Return each run's estimate of the probability of the last level, and its samples there."""
    labels = [str(run) for run in runs]
    samples, reached = _first_level(problems, row, seed, labels), np.ones(len(labels))
    for level, (threshold, spread) in enumerate(
        zip(levels.thresholds, levels.spreads, strict=True)
    ):
        reached *= (samples.g <= threshold).mean(axis=1)
        samples = _next_level(problems, row, seed, labels, level, samples, threshold, spread)
    return reached, samples


def _first_level(problems: ProblemBatch, row: int, seed: Seed, runs: list[str]) -> Samples:
    u = np.stack([host_normal(seed, (BLOCK, problems.dimension), "subset", run) for run in runs])
    return Samples(u, _nan_lowest(evaluation.values(problems, np.full(len(runs), row), u)))


def _next_level(
    problems: ProblemBatch,
    row: int,
    seed: Seed,
    runs: list[str],
    level: int,
    samples: Samples,
    threshold: float,
    spread: np.ndarray,
) -> Samples:
    """Start chains at evenly chosen samples below the threshold, and keep all their states."""
    u, g = samples
    count, dimension = len(runs), u.shape[2]
    inside = g <= threshold
    offset = np.stack([host_uniform(seed, (1,), "seeds", run, level) for run in runs])
    ranks = inside.sum(axis=1, keepdims=True) * (np.arange(_CHAINS) + offset) / _CHAINS
    chosen = np.take_along_axis(np.argsort(~inside, stable=True), ranks.astype(int), 1)
    starts = np.arange(count)[:, None], chosen
    shape = _STEPS, _CHAINS, dimension
    u, g = evaluation.markov_chains(
        problems,
        np.full(count, row),
        (u[starts], np.where(np.isneginf(g[starts]), np.nan, g[starts])),
        np.full(count, threshold),
        np.broadcast_to(spread, (count, _STEPS, dimension)),
        np.stack([host_normal(seed, shape, "subset", run, level) for run in runs]),
    )
    return Samples(u.reshape(count, -1, dimension), _nan_lowest(g.reshape(count, -1)))


def _nan_lowest(g: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(g), -np.inf, np.maximum(g, np.finfo(float).min))
