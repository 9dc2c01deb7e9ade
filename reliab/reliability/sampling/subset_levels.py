"""The levels of subset simulation: a pilot run chooses them, and further runs pass through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from reliab.execution import monitor
from reliab.execution.fusion import materialised
from reliab.probability import streams
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.problem import Problem
from reliab.reliability.sampling import evaluation, streaming

RUN = 1024
"""The samples of one run on each level."""

MOST_LEVELS = 40
"""At an eighth each, these reach 1e-36."""

_CHAINS = 128  # Each level keeps an eighth of a run, near the tenth that Au and Beck advise.
_STEPS = RUN // _CHAINS
# With more levels than this, Pf is below 1e-16, and samples may pass the end of a table.
_MOST_TABULATED_LEVELS = 17
# Each step of each level has its own part of a stream, of this length.
_PART = 2**44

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
        thresholds: The falling values of g that bound the levels. The first is infinite, and the
            others are above zero.
        spreads: The step of the chains on each level, for each coordinate. The first is 1, which
            gives independent samples.
        failures: Failing points. There are none if the pilot run did not get there.
        needs_exact: Whether the levels go beyond the tables of `ProblemBatch.for_sampling`.
    """

    thresholds: Sequence[float]
    spreads: Sequence[Float[np.ndarray, " dimension"]]
    failures: Float[np.ndarray, "points dimension"]
    evaluations: int
    needs_exact: bool

    @property
    def evaluations_per_run(self) -> int:
        """What one run through all levels costs."""
        return RUN * len(self.thresholds)

    def sampled(self, problems: ProblemBatch) -> ProblemBatch:
        """Return the problems in the fastest form that holds on these levels."""
        return problems if self.needs_exact else problems.for_sampling()


class Samples(NamedTuple):
    """The points of some runs on one level. Here g is −inf for NaN, and for nothing else."""

    u: Float[Array, "steps dimension runs chains"]
    g: Float[Array, "steps runs chains"]

    @classmethod
    def before_first_level(cls, dimension: int, runs: int) -> "Samples":
        """Return a start, which the first level does not depend on."""
        u = np.broadcast_to(0.0, (_STEPS, dimension, runs, _CHAINS))
        return cls._make((u, u[:, 0]))

    def points(self) -> tuple[Float[np.ndarray, "points dimension"], Float[np.ndarray, " points"]]:
        """Return u and g as plain lists of points."""
        u = np.moveaxis(np.asarray(self.u), 1, -1)
        return u.reshape(-1, u.shape[-1]), np.ravel(self.g)


def next_level(
    problem: Problem,
    samples: Samples,
    level: Array,
    threshold: Array,
    spread: Array,
    run: Array,
    keys: Array,
) -> Samples:
    """Start chains at evenly chosen samples below the threshold, and keep all their states.

    The step is preconditioned Crank–Nicolson, which works in any dimension. `run` is the number of
    the first run, and `keys` has a further row for the choice of the samples.
    """
    _, dimension, runs, _ = samples.u.shape
    spread = spread[:, None, None]

    def step(chains: tuple[Array, Array], index: Array) -> tuple[tuple[Array, Array], Samples]:
        (u, g), start = chains, (level * _STEPS + index) * _PART + run * _CHAINS
        normals = streams.normals(keys[1:], start, runs * _CHAINS).reshape(dimension, 2, runs, -1)
        trial = jnp.sqrt(1 - spread * spread) * u
        trial += spread * normals.swapaxes(1, 2).reshape(u.shape)
        value = materialised(lambda: problem(jnp.moveaxis(trial, 0, -1)))
        value = jnp.where(jnp.isnan(value), -jnp.inf, jnp.maximum(value, np.finfo(float).min))
        outside = value > threshold
        chains = jnp.where(outside, u, trial), jnp.where(outside, g, value)
        return chains, Samples(*chains)

    bits = streams.words(keys[0], level * _PART + run + jnp.arange(runs))
    offset = ((bits >> 12).astype(float) + 0.5) * 2.0**-52
    return lax.scan(step, _starts(samples, threshold, offset), jnp.arange(_STEPS))[1]


def _starts(
    samples: Samples, threshold: Array, offset: Float[Array, " runs"]
) -> tuple[Float[Array, "dimension runs chains"], Float[Array, "runs chains"]]:
    """Pick a start for each chain. Every sample below the threshold has the same chance."""
    inside = (samples.g <= threshold).swapaxes(0, 1).reshape(len(offset), RUN)
    below, run = jnp.cumsum(inside, axis=1, dtype=jnp.int32), jnp.arange(len(offset))[:, None]
    # This lists the samples that are inside. The others go to a further place, which is not read.
    places = jnp.where(inside, below - 1, RUN)
    listed = (
        jnp.zeros((len(offset), RUN + 1), jnp.int32)
        .at[run, places]
        .set(np.arange(RUN, dtype=np.int32))
    )
    ranks = (below[:, -1:] * (jnp.arange(_CHAINS) + offset[:, None]) / _CHAINS).astype(jnp.int32)
    step, chain = jnp.divmod(listed[run, jnp.minimum(ranks, below[:, -1:] - 1).clip(0)], _CHAINS)
    return jnp.moveaxis(samples.u[step, :, run, chain], -1, 0), samples.g[step, run, chain]


def level_keys(problems: ProblemBatch, seed: streams.Seed, label: str) -> np.ndarray:
    """Return the `keys` of `next_level`."""
    keys = streaming.input_keys(problems, seed, "subset", label)
    return np.concatenate([streams.key(seed, "seeds", label)[None], keys])


def choose_levels(problems: ProblemBatch, rows: Rows, seed: streams.Seed) -> list[SubsetLevels]:
    """Make each level the lowest eighth of the one before, and tune the steps on the way."""
    fast = problems.for_sampling()
    pilots = _run_pilots(fast, rows, seed)
    is_far = [not len(p.failures) or len(p.thresholds) > _MOST_TABULATED_LEVELS for p in pilots]
    far = np.flatnonzero(is_far) if fast is not problems else np.empty(0, int)
    for i, exact in zip(far, _run_pilots(problems, rows[far], seed), strict=True):
        exact.evaluations += pilots[i].evaluations
        pilots[i] = exact
    return [
        SubsetLevels(each.thresholds, each.spreads, each.failures, each.evaluations, i in far)
        for i, each in enumerate(pilots)
    ]


def repeat_runs(
    problems: ProblemBatch, row: int, levels: SubsetLevels, seed: streams.Seed, runs: np.ndarray
) -> tuple[Float[np.ndarray, "points dimension"], Float[np.ndarray, " points"]]:
    """Return u and g on the last level of some runs, of which a simulation keeps only sums."""
    samples = [Samples.before_first_level(problems.dimension, 1)] * len(runs)
    problems, keys = levels.sampled(problems), level_keys(problems, seed, "runs")
    for level, bound in enumerate(zip(levels.thresholds, levels.spreads, strict=True)):
        tasks = [(each, level, *bound, run) for run, each in zip(runs, samples, strict=True)]
        samples = _one_level(problems, np.full(len(runs), row), tasks, keys)
    u, g = zip(*map(Samples.points, samples), strict=True)
    return np.concatenate(u), np.concatenate(g)


_Task = tuple[Samples, int, float, np.ndarray, int]  # These are the arguments of `next_level`.


def _one_level(
    problems: ProblemBatch, rows: Rows, tasks: Sequence[_Task], keys: np.ndarray
) -> list[Samples]:
    """Take single runs one level further, and return their samples to the host."""
    samples, level, threshold, spread, run = jax.tree.map(lambda *x: np.stack(x), *tasks)
    moved = problems.map(
        next_level,
        rows=rows,
        width=1,
        optimise=False,
        shared={"keys": keys},
        samples=samples,
        level=level,
        threshold=threshold,
        spread=spread,
        run=run,
    )
    return [Samples(u, g) for u, g in zip(*moved, strict=True)]


@dataclass
class _Pilot:
    """The pilot run of one case. `task` is the level that it wants next, or None at its end."""

    task: _Task | None
    thresholds: list[float] = field(default_factory=list)
    spreads: list[np.ndarray] = field(default_factory=list)
    failures: np.ndarray = field(default_factory=lambda: np.empty(0))
    evaluations: int = 0
    step: float = _FIRST_STEP

    def update(self, moved: Samples) -> None:
        """Take in the samples of the task, and choose the next one."""
        assert self.task
        samples, level, threshold, spread, attempt = self.task
        self.evaluations += RUN
        if level:
            accepted = (moved.u[1:] != moved.u[:-1]).any(axis=1).mean()
            self.step = min(self.step * math.exp(3 * (accepted - _BEST_ACCEPTANCE)), _LONGEST_STEP)
            if accepted <= _LOWEST_ACCEPTANCE and attempt + 1 < _ATTEMPTS:
                self._aim(samples, level, threshold, attempt + 1)
                return
        self.thresholds.append(threshold)
        self.spreads.append(spread)
        u, g = moved.points()
        threshold = np.partition(g, _CHAINS - 1)[_CHAINS - 1]
        if (g <= threshold).mean() > 0.5 and (g < threshold).any():  # Step off a plateau.
            threshold = g.max(where=g < threshold, initial=-np.inf)
        if threshold <= 0 or (g <= threshold).all() or level == MOST_LEVELS:
            self.task, self.failures = None, u[g <= 0]
        else:
            self._aim(moved, level + 1, threshold, 0)

    def _aim(self, samples: Samples, level: int, threshold: float, attempt: int) -> None:
        u, g = samples.points()
        inside = u[g <= threshold]
        width = inside.std(axis=0) if len(inside) > _FEWEST_FOR_SPREAD else np.ones(u.shape[1])
        spread = np.clip(self.step * np.maximum(width, 1e-6), 1e-9, 1.0)
        self.task = samples, level, threshold, spread, attempt


def _run_pilots(problems: ProblemBatch, rows: Rows, seed: streams.Seed) -> list[_Pilot]:
    """Run the pilots of all rows side by side, with one call for each level."""
    dimension, keys = problems.dimension, level_keys(problems, seed, "pilot")
    first = Samples.before_first_level(dimension, 1), 0, np.inf, np.ones(dimension), 0
    pilots = [_Pilot(first) for _ in rows]
    for group in evaluation.groups(np.arange(len(rows)), RUN * dimension):
        while tasks := {i: task for i in group.tolist() if (task := pilots[i].task)}:
            moved = _one_level(problems, rows[list(tasks)], list(tasks.values()), keys)
            for i, samples in zip(tasks, moved, strict=True):
                pilots[i].update(samples)
        monitor.current().progress(group[-1] + 1, len(rows))
    return pilots
