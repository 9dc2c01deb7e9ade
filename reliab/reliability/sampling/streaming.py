"""The loop behind crude sampling: constant memory, all cores, and one answer for one seed."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from jaxtyping import Float, Int, UInt32

from reliab.execution import devices, monitor
from reliab.probability import streams
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.joint import Values
from reliab.probability.problem import Problem

Carry = TypeVar("Carry")
Totals = Mapping[str, np.ndarray]
"""The sums that a kernel returns, by name and with a row for each case."""

_FIRST_STOP = 2**14  # A shorter run takes less time than starting it.
# Every task starts at a multiple of this. It is also the chunk of a CPU, whose cache it fits.
_BLOCK = 2**12
_SMALLEST_CHUNK = 64  # A smaller one would not fill the processor's vectors.
_INPUTS_IN_FULL_CHUNK = 16  # With more inputs, the chunk shrinks so that it still fits the cache.
_LARGEST_TASK = 2**21  # This takes some hundredths of a second for a formula.
_TASKS_PER_STAGE = 16  # An early stage is cut up too, so that a slow model uses every core.
_TASKS_PER_REPORT = 32  # Each worker runs this many between two reports of progress.


class Span(NamedTuple):
    """The samples of one task: the keys of its streams, its first sample and its end."""

    keys: UInt32[Array, "dimension 2"]
    start: Array
    stop: Array


class Run(NamedTuple):
    """What `stream` has added up.

    Attributes:
        samples: The count that each case reached.
        history: The recorded total at each of `stops(limit)`. It is NaN after a case's end.
    """

    totals: Totals
    samples: Int[np.ndarray, " cases"]
    history: Float[np.ndarray, "cases stops"]


def chunk_size(problems: ProblemBatch) -> int:
    """Return how many samples are evaluated together: few for a CPU's cache, many for a GPU."""
    halvings = ((max(problems.dimension, 1) - 1) // _INPUTS_IN_FULL_CHUNK).bit_length()
    return max(_BLOCK >> halvings, _SMALLEST_CHUNK) * devices.batch_factor()


def input_keys(
    problems: ProblemBatch, seed: streams.Seed, tasks: int
) -> UInt32[np.ndarray, "tasks dimension 2"]:
    """Return the keys of the inputs' streams, repeated for this many tasks.

    A stream is chosen by its input's name, so other variables do not change its samples.
    """
    keys = np.array([streams.key(seed, name) for name in problems.layout.stream_names], np.uint32)
    return np.broadcast_to(keys.reshape(-1, 2), (tasks, len(keys), 2))


def evaluate(
    problem: Problem, keys: Array, start: ArrayLike, size: int, dtype: str
) -> tuple[Values, Float[Array, "2 half"]]:
    """Return the inputs and the function's values at `streams.positions(start, size)`."""
    inputs = problem.inputs.sample(keys, start, size, dtype)
    return inputs, jnp.broadcast_to(jnp.asarray(problem.function(inputs), dtype), (2, size // 2))


def fold_chunks(
    problem: Problem,
    size: int,
    dtype: str,
    span: Span,
    step: Callable[[Carry, Array, Array], Carry],
    initial: Carry,
) -> Carry:
    """Apply `step(carry, values, counted)` to each chunk of a span, inside a kernel."""
    keys, start, stop = span
    problem = problem.for_sampling(dtype)

    def chunk(index: Array | int, carry: Carry) -> Carry:
        first = start + index * size
        left = jnp.minimum(stop - first, size).astype(jnp.int32)
        counted = streams.positions(0, size).astype(jnp.int32) < left
        return step(carry, evaluate(problem, keys, first, size, dtype)[1], counted)

    if devices.batch_factor() > 1:  # With one wide chunk, the host is never asked whether to go on.
        return chunk(0, initial)
    return lax.fori_loop(0, (stop - start + size - 1) // size, chunk, initial)


def stops(limit: int) -> Iterator[int]:
    """Yield the sample counts at which a run may end. Each is about 1.5 times the one before."""
    count = _FIRST_STOP
    while count < limit:
        yield count
        count += count // (2 * _BLOCK) * _BLOCK
    yield limit


def stream(
    problems: ProblemBatch,
    kernel: Callable[..., dict[str, Array]],
    zeros: Totals,
    *,
    seed: streams.Seed,
    limit: int,
    dtype: str,
    needed: Callable[[Totals, np.ndarray], np.ndarray] | None = None,
    recorded: str | None = None,
    **per_case: np.ndarray,
) -> Run:
    """Add up `kernel(problem, size, dtype, span=…, **per_case)` over consecutive samples.

    Every case sees the same random numbers, so a sweep is smooth. The run can be resumed.

    Args:
        zeros: The start of each sum that the kernel returns.
        limit: The most samples for each case.
        needed: Gives the samples that each case needs, from the totals and the samples so far.
            Without it, every case takes `limit` samples.
        recorded: The name of a total to keep at each stop.
    """
    watcher, cases = monitor.current(), len(problems)
    start = {
        "samples": np.zeros(cases, np.int64),
        "goal": np.full(cases, float(limit)),
        "history": np.full((cases, len(list(stops(limit))) if recorded else 0), np.nan),
    }
    state = {name: np.array(x) for name, x in (watcher.resume() or {**zeros, **start}).items()}
    reached, goal, history = (state[name] for name in start)
    totals = {name: state[name] for name in zeros}
    keys, size = input_keys(problems, seed, 1), chunk_size(problems)
    per_report = _TASKS_PER_REPORT * devices.workers()
    begin = 0
    for stage, end in enumerate(stops(limit)):
        length = size if devices.batch_factor() > 1 else _task_length(end - begin)
        active = np.flatnonzero((goal > begin) & (reached < end))
        for rows, starts in _tasks(active, reached[active], end, length, per_report):
            ends = np.minimum(starts + length, end)
            span = np.broadcast_to(keys, (len(rows), *keys.shape[1:])), starts, ends
            own = {name: x[rows] for name, x in per_case.items()}
            sums = problems.map(kernel, size, dtype, rows=rows, span=Span._make(span), **own)
            for name, parts in sums.items():
                for row, part in zip(rows, parts, strict=True):  # In order, for the same rounding.
                    totals[name][row] += part
            np.maximum.at(reached, rows, ends)
            finished = rows[ends == end]
            if recorded:
                history[finished, stage] = totals[recorded][finished]
            if needed:
                goal[finished] = np.minimum(needed(totals, reached), limit)[finished]
            watcher.progress(reached.sum(), np.maximum(goal, reached).sum())
            watcher.save(state)
        begin = end
    watcher.save(state, final=True)
    return Run(totals, reached, history)


def _task_length(stage: int) -> int:
    return min(max(stage // (_TASKS_PER_STAGE * _BLOCK), 1) * _BLOCK, _LARGEST_TASK)


def _tasks(
    rows: Rows, reached: np.ndarray, end: int, length: int, count: int
) -> Iterator[tuple[Rows, np.ndarray]]:
    """Yield the case and the first sample of the tasks that remain, `count` tasks at a time."""
    offsets = np.concatenate([[0], np.cumsum(-(-(end - reached) // length))])
    for first in range(0, offsets[-1], count):
        tasks = np.arange(first, min(first + count, offsets[-1]))
        which = np.searchsorted(offsets, tasks, side="right") - 1
        yield rows[which], reached[which] + (tasks - offsets[which]) * length
