"""The loop behind crude sampling: constant memory, all cores, and one answer for one seed."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.execution import devices, monitor
from reliab.probability import streams
from reliab.probability.joint import Values
from reliab.probability.problem import Cases, Problem

Totals = dict[str, np.ndarray]

FIRST_STOP = 2**14
_BLOCK = 2**12  # every task starts at a multiple of this
_LARGEST_TASK = 2**21
_WINDOW = 32  # tasks for each worker between two reports of progress


def chunk_size(cases: Cases) -> int:
    """Samples evaluated together: few enough for a CPU's cache, or enough to fill a GPU."""
    halvings = max(0, (len(cases.names) - 1).bit_length() - 4)
    return max(_BLOCK >> halvings, 64) * devices.batch_factor()


def input_keys(cases: Cases, seed: streams.Seed) -> np.ndarray:
    """A stream for each input, chosen by its name: other variables do not change its samples."""
    return np.array([streams.key(seed, name) for name in cases.names], np.uint32).reshape(-1, 2)


def evaluate(
    problem: Problem, keys: Array, start: Any, size: int, dtype: str
) -> tuple[Values, Array]:
    """The inputs and the function's values at `streams.positions(start, size)`."""
    inputs = problem.inputs.sample(keys, start, size, dtype)
    return inputs, jnp.broadcast_to(jnp.asarray(problem.function(inputs), dtype), (2, size // 2))


def fold_chunks(
    problem: Problem,
    size: int,
    dtype: str,
    span: tuple[Array, Array, Array],
    step: Callable[[Any, Array, Array], Any],
    initial: Any,
) -> Any:
    """Fold `step(carry, values, counted)` over the samples of a (keys, start, stop) span."""
    keys, start, stop = span
    problem = problem.for_sampling(dtype)

    def chunk(index: Any, carry: Any) -> Any:
        first = start + index * size
        left = jnp.minimum(stop - first, size).astype(jnp.int32)
        counted = streams.positions(0, size).astype(jnp.int32) < left
        return step(carry, evaluate(problem, keys, first, size, dtype)[1], counted)

    if devices.batch_factor() > 1:  # one wide chunk, so the host is never asked whether to go on
        return chunk(0, initial)
    return lax.fori_loop(0, (stop - start + size - 1) // size, chunk, initial)


def stops(limit: int) -> Iterator[int]:
    """The sample counts at which a run may end. They depend on nothing but the limit."""
    count = FIRST_STOP
    while count < limit:
        yield count
        count += count // (2 * _BLOCK) * _BLOCK
    yield limit


def stream(
    cases: Cases,
    kernel: Callable[..., dict[str, Array]],
    totals: Totals,
    *,
    seed: streams.Seed,
    limit: int,
    dtype: str,
    needed: Callable[[Totals], np.ndarray] | None = None,
    recorded: str | None = None,
    **per_case: np.ndarray,
) -> Totals:
    """Add up `kernel(problem, size, dtype, span=…, **per_case)` over consecutive samples.

    Every case sees the same random numbers, so a sweep is smooth.

    Args:
        totals: Zeros, with a row for each case, for each sum that the kernel returns.
        limit: The most samples for each case.
        needed: From the totals so far, the samples that each case needs. None means `limit`.
        recorded: A count to keep under "history", with a column for each of `stops(limit)`.

    Returns:
        The totals, and under "samples" the count that each case reached.
    """
    watcher = monitor.current()
    keys, size = input_keys(cases, seed), chunk_size(cases)
    goal = np.full(len(cases), float(limit))
    state = totals | {"samples": np.zeros(len(cases), np.int64), "goal": goal}
    if recorded:
        state["history"] = np.full((len(cases), len(list(stops(limit)))), np.nan)
    state = {name: np.array(value) for name, value in (watcher.resume() or state).items()}
    reached, goal = state["samples"], state["goal"]
    window = _WINDOW * devices.workers()

    begin = 0
    for stage, end in enumerate(stops(limit)):
        length = size if devices.batch_factor() > 1 else _task_length(end - begin)
        active = np.flatnonzero((goal > begin) & (reached < end))
        for rows, starts in _windows(active, reached[active], end, length, window):
            ends = np.minimum(starts + length, end)
            span = np.broadcast_to(keys, (len(rows), *keys.shape)), starts, ends
            extra = jax.tree.map(lambda x, rows=rows: x[rows], per_case)
            for name, parts in cases.map(
                kernel, size, dtype, rows=rows, span=span, **extra
            ).items():
                for row, part in zip(rows, parts, strict=True):  # in order, for the same rounding
                    state[name][row] += part
            np.maximum.at(reached, rows, ends)
            finished = rows[ends == end]
            if recorded:
                state["history"][finished, stage] = state[recorded][finished]
            if needed:
                goal[finished] = np.minimum(needed(state), limit)[finished]
            watcher.progress(reached.sum(), np.maximum(goal, reached).sum())
            watcher.save(state)
        begin = end
    watcher.save(state, final=True)
    return state


def _task_length(stage: int) -> int:
    """Short tasks at first, so that a slow model also uses every core and shows progress."""
    return min(max(stage // (16 * _BLOCK), 1) * _BLOCK, _LARGEST_TASK)


def _windows(
    rows: np.ndarray, reached: np.ndarray, end: int, length: int, window: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The case and first sample of the tasks that remain up to `end`, a window at a time."""
    offsets = np.concatenate([[0], np.cumsum(-(-(end - reached) // length))])
    for first in range(0, offsets[-1], window):
        tasks = np.arange(first, min(first + window, offsets[-1]))
        which = np.searchsorted(offsets, tasks, side="right") - 1
        yield rows[which], reached[which] + (tasks - offsets[which]) * length
