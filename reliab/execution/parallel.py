"""Run one compiled function on many tasks, over all cores or devices."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from reliab.numerics import in_float64

_CPU_OPTIONS: dict[str, Any] = {
    # LLVM stops at 256-bit vectors unless told; a processor without wider ones ignores this.
    "xla_cpu_prefer_vector_width": 512,
    # Each core has its own task. Splitting a chunk over threads as well halves the speed.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
# These compile four times faster, into code that runs three times slower.
_HASTY_OPTIONS = {**_CPU_OPTIONS, "xla_backend_optimization_level": 0}
if jax.__version_info__ < (0, 11):
    _HASTY_OPTIONS["xla_cpu_use_fusion_emitters"] = False
_FEW_TASKS = 2**13

F = TypeVar("F")


def brief(function: F) -> F:
    """Mark a task so short that, unless there are very many, compiling is what takes the time."""
    function.is_brief = True  # type: ignore[attr-defined]
    return function


def is_brief(function: object) -> bool:
    return getattr(function, "is_brief", False)


def devices() -> list[Any]:
    """All devices, in every process, of the platform that `jax.default_device` selects."""
    default = jax.default_device.value
    return jax.devices(getattr(default, "platform", default))


def cores() -> int:
    """The processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers() -> int:
    """How many tasks run at once."""
    found = devices()
    return cores() if len(found) == 1 and found[0].platform == "cpu" else len(found)


def widening() -> int:
    """How many times wider than on a CPU a batch should be: a power of two.

    A CPU batch is sized for a cache of about 1 MiB. An accelerator gets an eighth of its memory.
    """
    device = next(d for d in devices() if d.process_index == jax.process_index())
    if device.platform == "cpu":
        return 1
    memory = (device.memory_stats() or {}).get("bytes_limit", 2**32)
    return int(np.clip(2 ** (memory.bit_length() - 1) // 2**23, 1, 1024))


class Kernel:
    """A function of one task, compiled once, then called on a pytree of tasks stacked in rows.

    With `batch`, that many tasks run together under `vmap` (more on an accelerator). XLA does
    not spread a loop over a CPU's cores, so threads do that; several devices share the tasks
    through `shard_map`. A task's result never depends on where it ran.
    """

    def __init__(self, function: Callable[[Any], Any], batch: int | None = None) -> None:
        self.function = function if batch is None else jax.vmap(function)
        self.batch, self.is_brief = batch, is_brief(function)
        self._compiled: dict[Any, Any] = {}

    def __call__(self, tasks: Any) -> Any:
        tasks = jax.tree.map(np.asarray, tasks)
        count = len(jax.tree.leaves(tasks)[0])
        if self.batch is None:
            return self._run(tasks, np.arange(count))
        width = min(self.batch * widening(), 1 << (count - 1).bit_length())
        results = self._run(tasks, _padded(np.arange(count), width))
        return jax.tree.map(lambda x: x.reshape(x.shape[0] * width, *x.shape[2:])[:count], results)

    def _run(self, tasks: Any, rows: np.ndarray) -> Any:
        found, hasty = devices(), self.is_brief and rows.size <= _FEW_TASKS
        if len(found) > 1:
            mesh = Mesh(np.array(found), ("tasks",))
            rounds = [
                self._sharded(_take(tasks, r), mesh, hasty) for r in _padded(rows, len(found))
            ]
            return jax.tree.map(lambda *x: np.concatenate(x)[: len(rows)], *rounds)

        compiled = self._compile(self.function, _take(tasks, rows[0]), hasty)

        @in_float64  # the settings belong to a thread
        def call(row: np.ndarray) -> Any:
            return jax.tree.map(np.asarray, compiled(_take(tasks, row)))

        if len(rows) == 1 or workers() == 1:
            results = [call(row) for row in rows]
        else:
            pool = ThreadPoolExecutor(workers())
            try:
                results = list(pool.map(call, rows))
            finally:
                pool.shutdown(cancel_futures=True)
        return jax.tree.map(lambda *x: np.stack(x), *results)

    def _sharded(self, tasks: Any, mesh: Mesh, hasty: bool) -> Any:
        def on_device(task: Any) -> Any:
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
        results = self._compile(mapped, placed, hasty)(placed)
        return jax.tree.map(lambda x: np.asarray(x.addressable_data(0)), results)

    def _compile(self, function: Callable[[Any], Any], example: Any, hasty: bool) -> Any:
        leaves, structure = jax.tree.flatten(example)
        signature = (hasty, structure, tuple(devices()), *((x.shape, x.dtype) for x in leaves))
        if signature not in self._compiled:
            self._compiled[signature] = compile_for_device(function, example, hasty=hasty)
        return self._compiled[signature]


@in_float64
def compile_for_device(function: Callable[..., Any], *example: Any, hasty: bool = False) -> Any:
    """Every kernel is compiled here."""
    on_cpu = devices()[0].platform == "cpu"
    options = (_HASTY_OPTIONS if hasty else _CPU_OPTIONS) if on_cpu else None
    return jax.jit(function).lower(*example).compile(compiler_options=options)


def _take(tree: Any, rows: Any) -> Any:
    return jax.tree.map(lambda x: x[rows], tree)


def _padded(rows: np.ndarray, width: int) -> np.ndarray:
    """The rows in groups of `width`; the last row fills the last group."""
    groups = -(-len(rows) // width)
    return rows[np.minimum(np.arange(groups * width), len(rows) - 1).reshape(groups, width)]
