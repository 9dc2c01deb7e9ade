"""How long users wait, in seconds of wall time, for the shortest commands: medians."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import BENCHMARK, CONFIGS, Figures
from benchmarks.earlier import ROOT

_CALIBRATION = (
    "analyses={tests: {kind: calibration, data: slender-beams, observed: Vu, "
    "predicted: 'ec2_2004_shear(bw, d, As, fc)'}}"
)


def figures() -> Figures:
    demo = CONFIGS / "slender-beam.yaml"
    runs = {
        "the benchmark's 10⁸ samples": [BENCHMARK],
        "the benchmark with 10⁶ samples": [BENCHMARK, "--set", "uls.samples=1e6"],
        "the benchmark by method: auto": [
            BENCHMARK,
            "--set",
            "uls={kind: reliability, limit_state: VR - theta_E * (G + Q)}",
        ],
        "a calibration of the 393 beams": [demo, "--set", _CALIBRATION],
    }
    with tempfile.TemporaryDirectory() as folder:
        yield {"reliab --help": statistics.median(wait(folder, "--help")[1] for _ in range(5))}
    for name, arguments in runs.items():
        waits = np.median([_twice(arguments) for _ in range(3)], axis=0)
        for state, (printed, ended) in zip(("cold", "again"), waits, strict=True):
            yield {
                f"{name}, {state}: until the results are printed": printed,
                f"{name}, {state}: until the report is written": ended,
            }


def _twice(arguments: Sequence[object]) -> list[tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        return [wait(folder, "run", *arguments) for _ in range(2)]


def wait(folder: str, *arguments: object, version: Path = ROOT) -> tuple[float, float]:
    """Return the seconds until the first line is printed, and until the command has ended."""
    environment = {"RELIAB_CACHE": os.path.join(folder, "cache"), "PYTHONPATH": str(version)}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "reliab", *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.readline()
        printed = time.perf_counter() - began
        errors = process.communicate()[1]
    assert process.returncode == 0, errors
    return printed, time.perf_counter() - began
