"""Compile a function once, and run it on many tasks over all cores or devices."""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jax.stages import Compiled
from jaxtyping import PyTree

from reliab.execution import devices
from reliab.numerics import in_float64

_CPU_OPTIONS: dict[str, Any] = {
    # LLVM stops at 256-bit vectors unless told; a processor without wider ones ignores this.
    "xla_cpu_prefer_vector_width": 512,
    # Each core has its own task. Splitting a chunk over threads as well halves the speed.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
# These compile four times faster, into code that runs three times slower.
_UNOPTIMISED_OPTIONS = {**_CPU_OPTIONS, "xla_backend_optimization_level": 0}
if jax.__version_info__ < (0, 11):
    _UNOPTIMISED_OPTIONS["xla_cpu_use_fusion_emitters"] = False

# With more tasks than this, even short ones take longer to run than to compile.
_MOST_UNOPTIMISED_TASKS = 2**13


class Kernel:
    """A function of one task, which is compiled once and then called on many tasks.

    The tasks are a pytree of arrays with a row for each task, and so is the result. XLA does not
    spread a loop over a CPU's cores, so threads do that. Several devices share the tasks through
    `shard_map`. A task's result never depends on where it ran.

    Args:
        width: The number of tasks that a CPU runs together under `vmap`; an accelerator runs
            more. With None there is no `vmap`.
        optimise: False suits a task so short that compiling takes most of the time. The code is
            still optimised for a call with very many tasks.
    """

    def __init__(
        self,
        function: Callable[[PyTree], PyTree],
        width: int | None = None,
        *,
        optimise: bool = True,
    ) -> None:
        self.function = function if width is None else jax.vmap(function)
        self.width, self.optimise = width, optimise
        self._compiled: dict[Hashable, Compiled] = {}

    def __call__(self, tasks: PyTree) -> PyTree:
        tasks = jax.tree.map(np.asarray, tasks)
        count = len(jax.tree.leaves(tasks)[0])
        if self.width is None:
            return self._run(tasks, np.arange(count))
        width = min(self.width * devices.batch_factor(), 1 << (count - 1).bit_length())
        results = self._run(tasks, _padded(np.arange(count), width))
        return jax.tree.map(lambda x: x.reshape(x.shape[0] * width, *x.shape[2:])[:count], results)

    def _run(self, tasks: PyTree, calls: np.ndarray) -> PyTree:
        """Make a call for each entry of `calls`, which holds the row or rows of its tasks."""
        optimise = self.optimise or calls.size > _MOST_UNOPTIMISED_TASKS
        if len(devices.available()) > 1:
            return self._on_devices(tasks, calls, optimise)
        return self._on_threads(tasks, calls, optimise)

    def _on_threads(self, tasks: PyTree, calls: np.ndarray, optimise: bool) -> PyTree:
        compiled = self._compile(self.function, _take(tasks, calls[0]), optimise)

        @in_float64  # The settings belong to a thread.
        def call(rows: np.ndarray) -> PyTree:
            return jax.tree.map(np.asarray, compiled(_take(tasks, rows)))

        if len(calls) == 1 or devices.workers() == 1:
            results = [call(rows) for rows in calls]
        else:
            pool = ThreadPoolExecutor(devices.workers())
            try:
                results = list(pool.map(call, calls))
            finally:
                pool.shutdown(cancel_futures=True)
        return jax.tree.map(lambda *x: np.stack(x), *results)

    def _on_devices(self, tasks: PyTree, calls: np.ndarray, optimise: bool) -> PyTree:
        mesh = Mesh(np.array(devices.available()), ("tasks",))
        rounds = [
            self._sharded(_take(tasks, rows), mesh, optimise) for rows in _padded(calls, mesh.size)
        ]
        return jax.tree.map(lambda *x: np.concatenate(x)[: len(calls)], *rounds)

    def _sharded(self, tasks: PyTree, mesh: Mesh, optimise: bool) -> PyTree:
        """Make one call on each device, and give every process all the results."""

        def on_device(task: PyTree) -> PyTree:
            result = self.function(_take(task, 0))
            return jax.tree.map(lambda x: jax.lax.all_gather(x, "tasks"), result)

        split, whole = PartitionSpec("tasks"), PartitionSpec()
        sharding = NamedSharding(mesh, split)
        placed = jax.tree.map(
            lambda x: jax.make_array_from_callback(x.shape, sharding, x.__getitem__), tasks
        )
        mapped = jax.shard_map(
            on_device, mesh=mesh, in_specs=split, out_specs=whole, check_vma=False
        )
        results = self._compile(mapped, placed, optimise)(placed)
        return jax.tree.map(lambda x: np.asarray(x.addressable_data(0)), results)

    def _compile(
        self, function: Callable[[PyTree], PyTree], example: PyTree, optimise: bool
    ) -> Compiled:
        leaves, structure = jax.tree.flatten(example)
        shapes = tuple((x.shape, x.dtype) for x in leaves)
        signature = optimise, structure, tuple(devices.available()), shapes
        if signature not in self._compiled:
            self._compiled[signature] = compile_for_device(function, example, optimise=optimise)
        return self._compiled[signature]


@in_float64
def compile_for_device(
    function: Callable[[PyTree], PyTree], example: PyTree, *, optimise: bool = True
) -> Compiled:
    """Compile a function for arguments like `example`. Every kernel is compiled here."""
    on_cpu = devices.available()[0].platform == "cpu"
    options = (_CPU_OPTIONS if optimise else _UNOPTIMISED_OPTIONS) if on_cpu else None
    return jax.jit(function).lower(example).compile(compiler_options=options)


def _take(tree: PyTree, rows: np.ndarray | int) -> PyTree:
    return jax.tree.map(lambda x: x[rows], tree)


def _padded(rows: np.ndarray, width: int) -> np.ndarray:
    """Return the rows in groups of `width`. The last row is repeated to fill the last group."""
    groups = -(-len(rows) // width)
    return rows[np.minimum(np.arange(groups * width), len(rows) - 1).reshape(groups, width)]
