"""Peak memory of the whole command, as the number of samples grows."""

import tempfile

from benchmarks.common import BENCHMARK, Figures
from benchmarks.usage import usage


def figures() -> Figures:
    with tempfile.TemporaryDirectory() as out:
        run = "run", BENCHMARK, "--out", out, "--set"
        yield {
            f"megabytes for {n} samples": usage(*run, f"uls.samples={n}")["megabytes"]
            for n in ("1e7", "1e9", "1e10")
        }
