"""Two cores against one, from the command and from a notebook."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable

import nbclient
import nbformat

from benchmarks.common import BENCHMARK, Figures

_SAMPLES = 4e8
_CELL = f"""
import jax.numpy, reliab
jax.numpy.ones(3).sum()  # JAX is running already, as it is in a notebook
changes = {{"uls.samples": {_SAMPLES}}}
results = reliab.run({str(BENCHMARK)!r}, set=changes, device="cpu", cache=False)
print(results["uls"].attrs["seconds"])
"""


def figures() -> Figures:
    if not hasattr(os, "sched_setaffinity") or len(os.sched_getaffinity(0)) < 2:
        yield {"skipped": "this needs Linux and two cores"}
        return
    yield {
        f"two cores / one, from {name}": statistics.median(_on(1, run) / _on(2, run) for _ in "abc")
        for name, run in (("the command", _command), ("a notebook", _notebook))
    }


def _on(cores: int, run: Callable[[], float]) -> float:
    """A child process inherits the cores that it may use."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        return run()
    finally:
        os.sched_setaffinity(0, allowed)


def _command() -> float:
    with tempfile.TemporaryDirectory() as folder:
        options = "--json", "--device", "cpu", "--out", folder, "--set", f"uls.samples={_SAMPLES}"
        command = [sys.executable, "-m", "reliab", "run", str(BENCHMARK), "--no-cache", *options]
        printed = subprocess.run(command, capture_output=True, check=True).stdout
    return json.loads(printed)["analyses"]["uls"]["seconds"]


def _notebook() -> float:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_CELL)])
    nbclient.execute(notebook, extra_arguments=["--log-level=ERROR"])
    return float(next(o.text for o in notebook.cells[0].outputs if o.get("name") == "stdout"))
