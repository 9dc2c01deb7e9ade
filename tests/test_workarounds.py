"""Faults of JAX on a CPU. Each runs in a process of its own, which can be ended if it hangs."""

import os
import re
import subprocess
import sys

import jax
import pytest

from reliab.workarounds import FIRST_SOUND_JAX
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

WRONG_ROWS = """
import contextlib, sys, jax, numpy as np
from reliab import workarounds
random = np.random.default_rng(0)
M, rows = random.normal(size=(3, 3)), random.normal(size=(20_000, 3))
with jax.enable_x64(True), workarounds.applied() if sys.argv[1] else contextlib.nullcontext():
    found = jax.jit(jax.vmap(lambda r: ((M @ r) ** 2).sum()))(rows)
print((~np.isclose(found, ((rows @ M.T) ** 2).sum(axis=1))).sum())
"""
SWEEP = """
import sys, jax.numpy as jnp, numpy as np, reliab

@reliab.model()
def solved(*, x):
    K = jnp.eye(12) * (2 + x * x) + 0.1
    v = jnp.linalg.solve(K, K @ jnp.full(12, x))
    return v[0] + jnp.linalg.cholesky(K)[0, 0] ** 2 - K[0, 0]

names = [f"x{i}" for i in range(8)]
g = " - ".join([sys.argv[1], *names[1:]])
task = {"kind": "reliability", "method": "form", "limit_state": g}
found = reliab.run({
    "variables": {"k": 12} | {n: {"dist": "normal", "mean": 1, "std": 0.4} for n in names},
    "correlation": [[a, b, 0.3] for a, b in zip(names, names[1:])],
    "analyses": {"a": task | {"sweep": {"k": {"start": 12, "stop": 14, "count": 600}}}},
}, cache=False)
print(np.abs(found["a"]["beta"].values - np.linspace(4, 6, 600) / (0.4 * 12.2**0.5)).max())
"""


def printed(code, argument, prefix=(), **environment):
    run = [*prefix, sys.executable, "-c", code, argument]
    done = subprocess.run(
        run, env=os.environ | environment, capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout)


def test_sums_are_right_in_every_row():
    assert printed(WRONG_ROWS, "with the workaround") == 0


def test_the_workaround_for_sums_is_kept_as_long_as_jax_needs_it():
    wrong = printed(WRONG_ROWS, "")
    if jax.__version_info__ >= FIRST_SOUND_JAX:
        assert wrong == 0, "this JAX has the fault too: raise FIRST_SOUND_JAX"
    elif not wrong:
        pytest.skip("this JAX sums correctly on this processor: FIRST_SOUND_JAX may be lowered")


def test_the_workarounds_go_with_the_last_jax_that_needs_them():
    declared = re.search(r'"jax>=(\d+)\.(\d+)', (ROOT / "pyproject.toml").read_text())
    assert tuple(map(int, declared.groups())) < FIRST_SOUND_JAX, "delete reliab/workarounds.py"


@pytest.mark.parametrize("start", ["k - x0", "k - solved(x=x0)"])
@pytest.mark.parametrize("cores", ["one", "all", "eight devices"])
def test_linear_algebra_in_a_sweep_ends(start, cores):
    prefix = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if cores == "one" else []
    environment = {"JAX_NUM_CPU_DEVICES": "8"} if cores == "eight devices" else {}
    assert printed(SWEEP, start, prefix, **environment) < 1e-5
