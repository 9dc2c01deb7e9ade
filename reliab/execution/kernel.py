"""Compile a function once, and run it on many tasks over all cores or devices."""

import functools
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import PyTree

from reliab.execution import devices, executables, monitor
from reliab.execution.memo import Memo
from reliab.numerics import in_float64

# With more tasks than this, even short ones take longer to run than to compile.
_MOST_UNOPTIMISED_TASKS = 2**13
_MOST_NARROW_CALLS = 32  # This many calls on a CPU are quicker than to compile a wider kernel.

_Call = Callable[[tuple[PyTree, tuple[PyTree, ...]]], PyTree]


class Kernel:
    """A function of one task, which is compiled once and then called on many tasks.

    The tasks are a pytree of arrays with a row for each task, and so is the result. Any further
    arguments are the same for all tasks. XLA does not spread a loop over a CPU's cores, so threads
    do that. Several devices share the tasks through `shard_map`. A task's result never depends on
    where it ran.

    Args:
        width: The number of tasks that a CPU runs together under `vmap`; an accelerator runs
            more. With None there is no `vmap`.
        optimise: False suits a task so short that compiling takes most of the time. The code is
            still optimised for a call with very many tasks.
        name: A text that identifies all that the function computes. Kernels with equal names
            share their code without tracing.
    """

    def __init__(
        self,
        function: Callable[..., PyTree],
        width: int | None = None,
        *,
        optimise: bool = True,
        name: str | None = None,
    ) -> None:
        self.function, self.width, self.optimise, self.name = function, width, optimise, name
        self._compiled = Memo()
        self._widths: dict[Hashable, int] = {}

    def __call__(self, tasks: PyTree, *shared: PyTree) -> PyTree:
        monitor.current().end_if_stopped()
        tasks, shared = jax.tree.map(np.asarray, (tasks, shared))
        count = len(jax.tree.leaves(tasks)[0])
        if (width := self._width(count, jax.tree.structure(tasks))) == 1:
            return self._run(tasks, shared, np.arange(count))
        results = self._run(tasks, shared, _padded(np.arange(count), width))
        return jax.tree.map(lambda x: x.reshape(x.shape[0] * width, *x.shape[2:])[:count], results)

    def _width(self, count: int, structure: Hashable) -> int:
        """Return how many tasks run together. Few tasks are padded to a power of 4.

        A CPU keeps the last width for tasks of a structure, as some calls cost less than compiling.
        """
        factor = devices.batch_factor()
        width = self._widths.get(structure, 1)
        if self.width and (factor > 1 or count > _MOST_NARROW_CALLS * width):
            width = min(self.width * factor, 4 ** (((count - 1).bit_length() + 1) // 2))
            self._widths[structure] = width
        return width

    def _run(self, tasks: PyTree, shared: tuple[PyTree, ...], calls: np.ndarray) -> PyTree:
        """Make a call for each entry of `calls`, which holds the row or rows of its tasks."""
        optimise = self.optimise or calls.size > _MOST_UNOPTIMISED_TASKS

        def function(arguments: tuple[PyTree, tuple[PyTree, ...]]) -> PyTree:
            def one(task: PyTree) -> PyTree:
                return self.function(task, *arguments[1])

            return (one if calls.ndim == 1 else jax.vmap(one))(arguments[0])

        function.__name__ = self.function.__name__  # Profiles and logs show this name.
        run = self._on_devices if len(devices.available()) > 1 else self._on_threads
        return run(function, tasks, shared, calls, optimise)

    def _on_threads(
        self, function: _Call, tasks: PyTree, shared: PyTree, calls: np.ndarray, optimise: bool
    ) -> PyTree:
        example = _take(tasks, calls[0]), shared
        compiled = self._compile(function, example, optimise, calls.shape[1:])

        @in_float64  # The settings belong to a thread.
        def call(rows: np.ndarray) -> PyTree:
            return jax.tree.map(np.asarray, compiled((_take(tasks, rows), shared)))

        is_serial = len(calls) == 1 or devices.workers() == 1
        results = map(call, calls) if is_serial else _threads(devices.workers()).map(call, calls)
        return jax.tree.map(lambda *x: np.stack(x), *results)

    def _on_devices(
        self, function: _Call, tasks: PyTree, shared: PyTree, calls: np.ndarray, optimise: bool
    ) -> PyTree:
        """Make one call on each device at a time, and give every process all the results."""
        mesh = Mesh(np.array(devices.available()), ("tasks",))
        split, whole = PartitionSpec("tasks"), PartitionSpec()

        def on_device(arguments: PyTree) -> PyTree:
            result = function((_take(arguments[0], 0), arguments[1]))
            return jax.tree.map(lambda x: jax.lax.all_gather(x, "tasks"), result)

        def placed(tree: PyTree, how: PartitionSpec) -> PyTree:
            sharding = NamedSharding(mesh, how)
            return jax.tree.map(
                lambda x: jax.make_array_from_callback(x.shape, sharding, x.__getitem__), tree
            )

        mapped = jax.shard_map(
            on_device, mesh=mesh, in_specs=((split, whole),), out_specs=whole, check_vma=False
        )
        everywhere, rounds = placed(shared, whole), []
        for rows in _padded(calls, mesh.size):
            arguments = placed(_take(tasks, rows), split), everywhere
            results = self._compile(mapped, arguments, optimise, calls.shape[1:])(arguments)
            rounds.append(jax.tree.map(lambda x: np.asarray(x.addressable_data(0)), results))
        return jax.tree.map(lambda *x: np.concatenate(x)[: len(calls)], *rounds)

    def _compile(
        self, function: _Call, example: PyTree, optimise: bool, width: tuple[int, ...]
    ) -> executables.Executable:
        leaves, structure = jax.tree.flatten(example)
        shapes = tuple((x.shape, x.dtype) for x in leaves)
        form = optimise, width, structure, shapes, devices.batch_factor()

        def compile_or_reuse() -> executables.Executable:
            name = self.name and f"{self.name}{form}"
            known = executables.by_name(name) if name else None
            return known or executables.compile_for_device(
                function, example, optimise=optimise, name=name
            )

        return self._compiled.get((form, *devices.available()), compile_or_reuse)


@functools.cache
def _threads(count: int) -> ThreadPoolExecutor:
    """Return threads that last, as starting them takes longer than a short task."""
    return ThreadPoolExecutor(count)


def _take(tree: PyTree, rows: np.ndarray | int) -> PyTree:
    return jax.tree.map(lambda x: x[rows], tree)


def _padded(rows: np.ndarray, width: int) -> np.ndarray:
    """Return the rows in groups of `width`. The last row is repeated to fill the last group."""
    groups = -(-len(rows) // width)
    return rows[np.minimum(np.arange(groups * width), len(rows) - 1).reshape(groups, width)]
