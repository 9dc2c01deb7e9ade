"""Other numbers run the same compiled code, and any other change never does."""

import json
import os
import subprocess
from contextlib import contextmanager, nullcontext

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import reliab
from reliab import workarounds
from reliab.execution import executables
from reliab.execution.kernel import Kernel
from tests.helpers import COMMAND, analyses

BETA = 1e-5  # FORM is exact for these problems, up to the tolerance of its search.


@contextmanager
def compilations():
    """Yield a list that receives the name of each function that is compiled."""
    names = []

    def record(event, _, **details):
        if event.endswith("backend_compile_duration"):
            names.append(details.get("fun_name"))

    jax.monitoring.register_event_duration_secs_listener(record)
    try:
        yield names
    finally:
        jax.monitoring.unregister_event_duration_listener(record)


def study(mean=5.0, cov=0.2, k=1.0, rho=0.2, g="k * R - 1.5 * E", dist="lognormal", **keys):
    return {
        "variables": {
            "k": k,
            "R": {"dist": dist, "mean": mean, "cov": cov},
            "E": {"dist": dist, "mean": 1, "cov": 0.3},
        },
        "correlation": [["R", "E", rho]],
        "analyses": {"a": {"kind": "reliability", "limit_state": g, **keys}},
    }


def lognormal_beta(mean=5.0, cov=0.2, k=1.0, rho=0.2, factor=1.5, exponent=1.0):
    r, e = np.log1p(cov**2), np.log1p(0.3**2)
    margin = np.log(k * mean / factor) - r / 2 + exponent * e / 2
    return margin / np.sqrt(r + exponent**2 * e - 2 * exponent * np.log1p(rho * cov * 0.3))


@pytest.mark.parametrize(
    "method",
    ["auto", *(pytest.param(m, marks=pytest.mark.slow) for m in ("form", "subset", "monte-carlo"))],
)
def test_other_numbers_in_a_study_compile_nothing(method):
    analyses(study(method=method))
    numbers = {"mean": 5.5, "cov": 0.18, "k": 0.9, "rho": 0.3}
    with compilations() as compiled:
        found = analyses(study(**numbers, g="k * R - 1.6 * E", method=method) | {"seed": 5})["a"]
    assert not compiled
    beta = lognormal_beta(**numbers, factor=1.6)
    if method == "form":
        assert found["beta"] == pytest.approx(beta, abs=BETA)
    else:
        assert found["pf"] == pytest.approx(stats.norm.sf(beta), rel=4 * found["cov"])


@pytest.mark.slow
def test_a_study_of_another_form_gets_its_own_code():
    def beta(**changes):
        return analyses(study(method="form", **changes))["a"]["beta"]

    for exponent in (1.2, 0.8):
        expected = lognormal_beta(exponent=exponent)
        assert beta(g=f"k * R - 1.5 * E ** {exponent}") == pytest.approx(expected, abs=BETA)
    assert beta(k=2, g="k * R - 1.5 * E") == pytest.approx(lognormal_beta(k=2), abs=BETA)
    assert beta(k=2, g="k * R - E / 1.5") == pytest.approx(lognormal_beta(k=4.5), abs=BETA)
    assert beta(k=2, g="R / k - 1.5 * E") == pytest.approx(lognormal_beta(k=0.5), abs=BETA)
    normal = 3.5 / np.sqrt(1 + 0.45**2 - 2 * 0.2 * 0.45)
    assert beta(dist="normal") == pytest.approx(normal, abs=BETA)


def form_beta(function, mean=5.0, **constants):
    variables = {"R": reliab.distribution("normal", mean=mean, std=1.0), **constants}
    return reliab.failure_probability(function, variables, method="form")["beta"].item()


def test_a_second_call_from_python_with_other_numbers_compiles_nothing():
    assert form_beta(lambda R, load: R - load, load=2.0) == pytest.approx(3, abs=BETA)
    with compilations() as compiled:
        assert form_beta(lambda R, load: R - load, 7.0, load=3.0) == pytest.approx(4, abs=BETA)
    assert not compiled


def test_functions_that_differ_only_in_the_argument_they_use_do_not_share_code():
    def margin(index):
        return lambda R, a, b: R - (a, b)[index]

    assert [form_beta(margin(i), a=2.0, b=1.0) for i in (0, 1)] == pytest.approx([3, 4], abs=BETA)

    def plus_one(index):
        return Kernel(lambda pair: pair[index] + 1)((np.ones(1), np.full(1, 10.0))).item()

    assert [plus_one(0), plus_one(1)] == [2, 11]


class Labelled(eqx.Module):
    value: np.ndarray
    label: object = eqx.field(static=True)


@pytest.mark.parametrize("name", [None, "doubled"])
def test_stored_code_takes_and_returns_structures_that_hold_python_objects(name):
    def doubled(task):
        return Labelled(2 * task.value, task.label)

    for label in ("a text", "a text", lambda: 1, lambda: 2):
        executables.forget()
        result = Kernel(doubled, name=name)(Labelled(np.arange(3.0), label))
        assert (result.value.tolist(), result.label) == ([0, 2, 4], label)


@pytest.mark.slow
def test_a_number_that_a_function_takes_from_elsewhere_is_never_stale():
    outside = {"load": 2.0, "table": np.zeros(100_000)}

    def margin(R):
        return R - outside["load"] - jnp.asarray(outside["table"])[jnp.where(R < 99, 54_321, 0)]

    assert form_beta(margin) == pytest.approx(3, abs=BETA)
    outside["load"] = 1.0
    assert form_beta(margin) == pytest.approx(4, abs=BETA)
    outside["table"] = np.where(np.arange(100_000) == 54_321, 0.5, 0.0)
    assert form_beta(margin) == pytest.approx(3.5, abs=BETA)


@pytest.mark.slow
def test_a_function_that_needs_plain_numbers_still_works():
    def margin(R, load):
        return R - load if load > 1 else R - 1

    assert form_beta(margin, load=2.0) == pytest.approx(3, abs=BETA)
    assert form_beta(margin, load=0.5) == pytest.approx(4, abs=BETA)


MODEL = """
import reliab

@reliab.model()
def strength(*, r, n):
    return {}
"""


@pytest.mark.slow
def test_a_later_run_compiles_nothing_for_a_number_but_sees_a_changed_model(tmp_path):
    def run(body, **numbers):
        (tmp_path / "own.py").write_text(MODEL.format(body))
        given = study(g="strength(r=R, n=k) - 1.5 * E", method="form", **numbers)
        (tmp_path / "s.yaml").write_text(json.dumps(given | {"correlation": []}))
        arguments = ["run", "s.yaml", "--models", "own.py", "--out", "out"]
        log = subprocess.run(
            [*COMMAND, *arguments],
            cwd=tmp_path,
            env=os.environ | {"JAX_LOG_COMPILES": "1", "RELIAB_CACHE": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=True,
        ).stderr
        found = json.loads((tmp_path / "out" / "summary.json").read_text())["analyses"]["a"]
        return found["beta"], log.count("Finished XLA compilation of jit(search)")

    def beta(**numbers):
        return pytest.approx(lognormal_beta(rho=0, **numbers), abs=BETA)

    assert run("r * n")[1] > 0
    assert run("r * n", mean=6.0) == (beta(mean=6), 0)
    assert run("r * n * 1.1")[0] == beta(k=1.1)
    with pytest.raises(subprocess.CalledProcessError) as refused:
        run("r * n if n > 1 else r")
    assert "jnp.where in place of if" in refused.value.stderr


@pytest.mark.parametrize("has_setting", [True, False])
def test_functions_that_differ_only_in_a_large_table_do_not_share_code(monkeypatch, has_setting):
    """From 0.12 on, JAX leaves such a table out of the code's text, unless it is told not to."""
    if not has_setting:
        monkeypatch.setattr(workarounds, "constants_in_code", nullcontext)
    grid = np.linspace(-10, 20, 5000)

    def beta(load):
        table = grid - load
        return form_beta(lambda R: jnp.interp(R, grid, table))

    assert [beta(2.0), beta(3.0)] == pytest.approx([3, 2], abs=BETA)
