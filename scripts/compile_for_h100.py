"""`make gpu-compile`: compile the kernels of ordinary studies for an H100, without a GPU.

Each study runs on the CPU, but with the batches and the code paths that it would have on that
card. Every call of a kernel is counted, and the kernels then go through XLA's GPU compiler.
Nothing is timed. It needs `jax[cuda12]` 0.12 or later, and some of JAX's private names.
"""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unittest import mock

import jax
from jax.experimental import topologies

from reliab.cli.gpu_studies import CHECKS, Check
from reliab.execution import devices, executables
from reliab.numerics import in_float64
from reliab.reliability.sampling.streaming import Span

_KIB, _MIB, _GIB = 2**10, 2**20, 2**30
_MEMORY = 80 * _GIB
# The H100 SXM, in the fields of XLA's GpuDeviceInfoProto.
_CARD = {
    "cuda_compute_capability": "{ major: 9 minor: 0 }",
    "core_count": 132,
    "fpus_per_core": 128,
    "clock_rate_ghz": 1.98,
    "device_memory_size": _MEMORY,
    "memory_bandwidth": 3350 * 10**9,
    "l2_cache_size": 50 * _MIB,
    "shared_memory_per_core": 228 * _KIB,
    "shared_memory_per_block": 48 * _KIB,
    "shared_memory_per_block_optin": 227 * _KIB,
    "registers_per_core_limit": 2**16,
    "registers_per_block_limit": 2**16,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
}
_HEADER = (
    "Study",
    "Compiles",
    "Kernels",
    "Fusions",
    "Waits",
    "Bytes a sample",
    "Most memory, MB",
    "Round trips",
    "Other calls",
)


@dataclass
class KernelUse:
    """A kernel, which runs its CPU code when it is called and counts those calls.

    Attributes:
        widest: The most samples in one call, over all of its cases. It is 0 for a search.
        samples: The samples in all calls.
    """

    function: Callable[[Any], Any]
    example: Any
    on_cpu: executables.Executable
    calls: int = 0
    widest: int = 0
    samples: int = 0

    @property
    def name(self) -> str:
        return self.function.__name__

    def __call__(self, arguments: Any) -> Any:
        result = self.on_cpu(arguments)
        self.calls += 1
        for leaf in jax.tree.leaves(arguments, is_leaf=lambda x: isinstance(x, Span)):
            if isinstance(leaf, Span):
                samples = int(leaf.stop - leaf.start) * len(jax.tree.leaves(result)[0])
                self.widest, self.samples = max(self.widest, samples), self.samples + samples
        return result


class GpuCode(NamedTuple):
    """What the GPU compiler made of one kernel.

    Attributes:
        waits: The conditionals and the loops of unknown length. The host decides each of them.
        memory: The temporary memory, in bytes.
    """

    fusions: int = 0
    waits: int = 0
    memory: int = 0
    error: str | None = None


@dataclass
class StudyReport:
    """The kernels of a study, their GPU code, and the calls of JAX outside them, by name."""

    kernels: list[KernelUse] = field(default_factory=list)
    compiled: list[tuple[KernelUse, GpuCode]] = field(default_factory=list)
    other_calls: Counter[str] = field(default_factory=Counter)

    def widest_kernels(self) -> list[KernelUse]:
        """Return the kernels without the narrower copies of each sampling kernel."""
        return [
            kernel
            for kernel in self.kernels
            if kernel.widest
            == max(each.widest for each in self.kernels if each.name == kernel.name)
        ]

    def row(self, name: str) -> tuple[object, ...]:
        """Return the cells under `_HEADER`. The main kernel is the one with the most samples."""
        main, code = max(self.compiled, key=lambda pair: (pair[0].samples, pair[1].memory))
        return (
            name,
            "NO" if any(each.error for _, each in self.compiled) else "yes",
            len(self.kernels),
            code.fusions,
            code.waits,
            f"{code.memory / main.widest:.0f}" if main.widest else "",
            f"{max(each.memory for _, each in self.compiled) / 1e6:.0f}",
            sum(kernel.calls for kernel in self.kernels),
            self.other_calls.total(),
        )

    def details(self) -> Iterator[str]:
        """Yield a line for each kernel, and one for the other calls."""
        codes = {id(kernel): code for kernel, code in self.compiled}
        for kernel in self.kernels:
            use = f"{kernel.calls} calls of up to {kernel.widest} samples"
            yield f"  {kernel.name}: {use}; {codes.get(id(kernel), 'a narrower copy')}"
        yield f"  other calls: {dict(self.other_calls)}"


def count_instructions(hlo: str) -> tuple[int, int]:
    """Return the numbers of fusions and of waits for the host in an optimised module's text."""

    def instructions(opcode: str) -> list[str]:
        return re.findall(rf"(?m)^.* = .* {opcode}\(.*$", hlo)

    open_loops = [line for line in instructions("while") if "known_trip_count" not in line]
    return len(instructions("fusion")), len(open_loops) + len(instructions("conditional"))


def h100() -> Any:
    """Return a device for which XLA can compile, but on which it cannot run."""
    card = " ".join(f"{key}: {value}" for key, value in _CARD.items())
    target = f'platform_name: "CUDA" dnn_version_info {{ major: 9 }} gpu_device_info {{ {card} }}'
    topology = topologies.get_topology_desc("h100", "cuda", target_config=target, topology="1x1x1")
    return topology.devices[0]


@in_float64
def compile_for(card: Any, kernel: KernelUse) -> GpuCode:
    """Compile a kernel for the card. Autotuning is off, as it would run the candidates."""
    on_card = jax.sharding.make_single_device_sharding(card)
    shapes = jax.tree.map(
        lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=on_card),
        kernel.example,
    )
    try:
        compiled = jax.jit(kernel.function).lower(shapes).compile({"xla_gpu_autotune_level": 0})
    except (jax.errors.JaxRuntimeError, NotImplementedError) as error:
        return GpuCode(error=str(error).splitlines()[0])
    memory = compiled.memory_analysis().temp_size_in_bytes
    return GpuCode(*count_instructions(compiled.as_text()), memory)


@contextmanager
def as_on_card() -> Iterator[StudyReport]:
    """Inside the block, reliab sizes its work for the card, and its kernels are recorded."""
    from jax._src import core, pjit

    report, known = StudyReport(), {}
    compile_for_cpu, run_program = executables.compile_for_device, pjit._run_python_pjit

    def compile_and_record(function: Any, example: Any, optimise: bool, **_: Any) -> KernelUse:
        # Without its name, reliab cannot find this code again and call it uncounted.
        compiled = compile_for_cpu(function, example, optimise=optimise)
        if compiled not in known:
            known[compiled] = KernelUse(function, example, compiled)
            report.kernels.append(known[compiled])
        return known[compiled]

    def run_other(p: Any, arguments: Any, *others: Any, **options: Any) -> Any:
        if core.trace_state_clean():
            report.other_calls[p.params["name"]] += 1
        return run_program(p, arguments, *others, **options)

    described = mock.Mock(platform="gpu", process_index=0)
    described.memory_stats.return_value = {"bytes_limit": _MEMORY * 3 // 4}  # JAX's usual share
    with mock.patch.object(devices, "available", lambda: [described]):
        factor = devices.batch_factor()
    executables.forget()
    jax.clear_caches()
    with ExitStack() as patches:
        for owner, name, replacement in (
            (devices, "batch_factor", lambda: factor),
            (devices, "workers", lambda: 1),
            (executables, "compile_for_device", compile_and_record),
            # Without its fast path, every other call of JAX goes through Python, and is seen.
            (pjit, "_get_fastpath_data", lambda *_, **__: None),
            (pjit, "_run_python_pjit", run_other),
        ):
            patches.enter_context(mock.patch.object(owner, name, replacement))
        yield report


def examine(card: Any, check: Check, evaluations: int) -> StudyReport:
    """Run a study with about this many evaluations, unless its amount of work is fixed."""
    with as_on_card() as report:
        check.run("cpu", check.samples and evaluations // check.evaluations)
        report.compiled = [(each, compile_for(card, each)) for each in report.widest_kernels()]
    return report


def _print_row(cells: tuple[object, ...]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"some of: {', '.join(CHECKS)}")
    parser.add_argument("--evaluations", type=float, default=1e8, help="for each study")
    parser.add_argument("--kernels", action="store_true", help="list every kernel as well")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(CHECKS):
        parser.error(f"unknown study {unknown.pop()!r}; there are {', '.join(CHECKS)}")
    jax.config.update("jax_platforms", "cpu")
    try:
        card = h100()
    except (RuntimeError, NotImplementedError) as error:
        sys.exit(f"XLA's GPU compiler is not available; use `make gpu-compile`. JAX says: {error}")
    print(f"JAX {jax.__version__}, {options.evaluations:.0e} evaluations\n")
    _print_row(_HEADER)
    print("|---" * len(_HEADER) + "|")
    errors = []
    for name in options.studies or CHECKS:
        report = examine(card, CHECKS[name], int(options.evaluations))
        _print_row(report.row(name))
        errors += [
            f"{name}, {use.name}: {code.error}" for use, code in report.compiled if code.error
        ]
        if options.kernels:
            print(*report.details(), sep="\n", file=sys.stderr, flush=True)
    if errors:
        sys.exit("\n".join(["These kernels do not compile:", *errors]))


if __name__ == "__main__":
    main()
