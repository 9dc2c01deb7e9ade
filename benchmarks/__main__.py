"""`python -m benchmarks [PART ...]`. Run it while the machine does nothing else."""

import importlib
import json
import platform
import sys

import jax

from reliab.execution import devices

PARTS = (
    "sampling",
    "studies",
    "scaling",
    "memory",
    "growth",
    "startup",
    "rare_events",
    "codecal",
    "solvers",
)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()!r}; there are {', '.join(PARTS)}")
    used = jax.devices()
    print(
        f"Python {platform.python_version()}, JAX {jax.__version__}, {devices.cores()} cores, "
        f"{len(used)} × {used[0].device_kind}"
    )
    for part in parts or PARTS:
        print(f"\n{part}", flush=True)
        for label, value in importlib.import_module(f"benchmarks.{part}").figures().items():
            shown = f"{value:.4g}" if isinstance(value, float) else json.dumps(value)
            print(f"  {label:<72} {shown}", flush=True)


main(sys.argv[1:])
