"""`reliab check-gpu`, with a GPU that is only pretended."""

import re

import jax
import numpy as np
import pytest

from reliab.cli import gpu_check
from reliab.cli.gpu_studies import CHECKS, Check
from reliab.errors import InputError
from reliab.execution import devices
from tests.helpers import command

# Its standard error is 1e-6.
PF = {"pf": 1e-4, "pf_interval": [1e-4 - 1.96e-6, 1e-4 + 1.96e-6], "converged": True}
RATES = {"cpu": 1e7, "gpu": 5e9}


@pytest.fixture
def made_up(monkeypatch):
    """Return a function that sets what a GPU adds to `PF`. No study runs, and time is made up."""

    def set_up(on_gpu, gpus=("Card",)):
        def result(check, device, samples):
            timing = {"evaluations": samples, "seconds": 0.01 + samples / RATES[device]}
            return PF | timing | {"kind": "reliability"} | (on_gpu() if device == "gpu" else {})

        monkeypatch.setattr(gpu_check, "_gpus", lambda: list(gpus))
        monkeypatch.setattr(Check, "run", result)

    return set_up


def row(printed, name):
    return re.search(rf"(?m)^{name} .*", printed)[0].split()


def test_the_rates_come_from_runs_in_which_the_fixed_cost_is_small(made_up, capsys):
    made_up(dict)
    assert gpu_check.check_gpu(["crude"])
    printed = capsys.readouterr().out
    _, _, cpu, _, gpu, ratio, verdict = row(printed, "crude")
    assert [float(cpu), float(gpu), float(ratio)] == pytest.approx([1e7, 5e9, 500], rel=0.02)
    assert verdict == "agrees" and "GPUs: Card" in printed and "The GPU agrees" in printed


@pytest.mark.parametrize(
    ("name", "change", "passes"),
    [
        ("crude", {"pf": 1.002e-4}, True),
        ("crude", {"pf": 1.01e-4}, False),  # The same samples cannot differ by a standard error.
        ("subset", {"pf": 1.05e-4}, True),
        ("subset", {"pf": 0.94e-4}, False),
        ("crude", {"pf": None}, False),
        ("crude", {"converged": False}, False),
    ],
)
def test_what_counts_as_agreement(made_up, capsys, name, change, passes):
    made_up(lambda: change)
    assert gpu_check.check_gpu([name]) is passes
    assert (f"The GPU failed: {name}." in capsys.readouterr().out) is not passes


def test_a_failure_of_the_gpu_is_reported_and_the_other_checks_run(made_up, capsys):
    def out_of_memory():
        raise jax.errors.JaxRuntimeError("out of memory")

    made_up(out_of_memory)
    assert not gpu_check.check_gpu(["crude", "subset"])
    printed, errors = capsys.readouterr()
    assert printed.count("DID NOT RUN") == 2 and "subset on the GPU: out of memory" in errors


def test_without_a_gpu_no_agreement_is_claimed(made_up, capsys):
    made_up(dict, gpus=())
    assert gpu_check.check_gpu(["crude"])
    printed, errors = capsys.readouterr()
    assert len(row(printed, "crude")) == 3 and "agree" not in printed
    assert "No GPU was found" in printed and "[cuda]" in errors


def test_an_unknown_check_is_bad_input():
    with pytest.raises(InputError, match="did you mean 'subset'"):
        gpu_check.check_gpu(["subsets"])


@pytest.mark.slow
def test_the_command_finds_the_benchmarks_pf_without_a_gpu():
    finished = command("check-gpu", "crude", JAX_PLATFORMS="cpu")
    assert finished.returncode == 0, finished.stderr
    assert float(row(finished.stdout, "crude")[1]) == pytest.approx(1.52e-4, rel=0.16)  # 4 errors
    assert "No GPU was found" in finished.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", CHECKS)
def test_each_check_passes_with_the_code_that_a_gpu_would_run(name, monkeypatch):
    check = CHECKS[name]
    cpu = check.run("cpu", check.samples)
    monkeypatch.setattr(devices, "batch_factor", lambda: 16)
    assert np.all(cpu["converged"])
    assert gpu_check.agree(check.answers, cpu, check.run("cpu", check.samples))
