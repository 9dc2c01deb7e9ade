"""A user's function gives the right answer or an `InputError`, whatever it does with its arrays."""

from functools import partial

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reliab
from reliab.models.registry import MODELS
from tests.helpers import near

VARIABLES = {
    "R": reliab.distribution("normal", mean=10, std=1),
    "E": reliab.distribution("normal", mean=5, std=1),
}
MARGINS = {
    "min": lambda R, E: jnp.min(jnp.array([R - E, R - E + 1])),
    "mean": lambda R, E: jnp.mean(jnp.array([R, R])) - E,
    "norm": lambda R, E: jnp.linalg.norm(jnp.array([0.6 * R, 0.8 * R])) - E,
}
SCALE, TABLE = 1.0, np.ones(5000)


@pytest.fixture
def registered():
    before = dict(MODELS)
    yield
    MODELS.clear()
    MODELS.update(before)


@pytest.mark.parametrize("name", MARGINS)
@pytest.mark.parametrize("method", ["monte-carlo", pytest.param("auto", marks=pytest.mark.slow)])
def test_a_reduction_stays_within_one_sample(name, method):
    actual = reliab.failure_probability(MARGINS[name], VARIABLES, method=method)
    assert near(stats.norm.cdf(-5 / 2**0.5), actual["pf"].item(), actual["pf_interval"].values)


def test_fractiles_and_indices_of_a_reduction():
    actual = reliab.fractiles(MARGINS["min"], VARIABLES, p=[0.05], samples=10**5)
    assert actual["values"].item() == pytest.approx(5 - 1.6449 * 2**0.5, abs=0.04)
    indices = reliab.sensitivity(MARGINS["mean"], VARIABLES)
    assert indices["total"].values == pytest.approx([0.5, 0.5], abs=0.02)


@pytest.mark.parametrize(
    "function", [reliab.failure_probability, partial(reliab.fractiles, p=[0.5])]
)
@pytest.mark.parametrize("g", [lambda R, E: E > R, lambda R, E: jnp.array([R, E])])
def test_a_truth_value_or_a_list_is_refused(function, g):
    with pytest.raises(reliab.InputError):
        function(g, VARIABLES)


def ratio(**options):
    data = pd.DataFrame({"x": [1, 2, 3, 4, 5], "y": [1.1, 2.1, 2.8, 4.5, 5.1]})
    tests = {"kind": "calibration", "data": data, "observed": "y", "predicted": "own(x)"}
    return reliab.run({"analyses": {"t": tests}}, **options)["t"]["ratio_mean"].item()


@pytest.mark.slow
def test_a_registered_model_with_a_reduction(registered):
    @reliab.model()
    def own(*, x):
        return jnp.max(jnp.array([x, x / 2]))

    assert ratio() == pytest.approx(np.mean([1.1, 1.05, 2.8 / 3, 1.125, 1.02]))


@pytest.mark.slow
def test_no_result_is_served_from_a_model_that_has_changed(registered, monkeypatch):
    enclosed = {"factor": 1.0}

    @reliab.model()
    def own(*, x):
        return x * SCALE * enclosed["factor"] * jnp.asarray(TABLE).mean()

    first = ratio()
    monkeypatch.setitem(globals(), "SCALE", 2.0)
    assert ratio() == pytest.approx(first / 2)
    enclosed["factor"] = 2.0
    assert ratio() == pytest.approx(first / 4)
    monkeypatch.setitem(globals(), "TABLE", np.where(np.arange(5000) == 2500, 5001.0, 1))
    assert ratio() == pytest.approx(first / 8)


def test_a_users_model_is_not_taken_to_be_cheap(registered):
    @reliab.model()
    def undeclared(*, x):
        return x

    @reliab.model(has_solver=True)
    def declared(*, x):
        return x

    assert MODELS["undeclared"].has_solver is None
    assert MODELS["declared"].has_solver is True
