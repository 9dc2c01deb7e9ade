"""A sampling run sends little to the device, gets only sums back, and does so rarely."""

import jax
import pytest

from reliab.execution import devices, kernel
from tests.helpers import one

VARIABLES = {
    "R": {"dist": "lognormal", "mean": 6, "cov": 0.15},
    "E": {"dist": "gumbel", "mean": 2, "cov": 0.2},
}
LIMIT = {"kind": "reliability", "limit_state": "R - E"}
WIDER = 64  # This stands for a small GPU, whose chunk has 64 × 4096 samples.


@pytest.fixture
def transfers(monkeypatch):
    """A list that receives the bytes that each call of compiled code takes and gives."""
    sizes, compile_once = [], kernel.Kernel._compile

    def counting(*arguments):
        compiled = compile_once(*arguments)

        def call(given):
            result = compiled(given)
            sizes.append(sum(leaf.nbytes for leaf in jax.tree.leaves((given, result))))
            return result

        return call

    monkeypatch.setattr(kernel.Kernel, "_compile", counting)
    monkeypatch.setattr(devices, "batch_factor", lambda: WIDER)
    return sizes


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "keys",
    [
        LIMIT | {"method": "importance"},
        slow(LIMIT | {"method": "auto"}),
        slow(LIMIT | {"method": "subset"}),
        slow(LIMIT | {"method": "quasi-monte-carlo"}),
        slow({"kind": "sensitivity", "of": "R - E"}),
        slow({"kind": "fractiles", "of": "R - E", "p": 1e-6, "method": "importance"}),
    ],
    ids=lambda keys: f"{keys['kind']} {keys.get('method', '')}",
)
def test_further_samples_cost_one_call_for_each_wide_chunk(transfers, keys):
    def run(samples):
        transfers.clear()
        evaluations = one(VARIABLES, **keys, samples=samples)["evaluations"]
        return evaluations, len(transfers), sum(transfers)

    evaluations, calls, moved = (b - a for a, b in zip(run(2**21), run(2**22), strict=True))
    assert 0 < calls <= evaluations / (WIDER * 4096) + 1
    assert moved < evaluations / 4  # A value for each sample would take 8 bytes.
