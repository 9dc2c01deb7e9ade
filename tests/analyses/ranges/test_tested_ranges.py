"""A model factor holds for its formula and for the range of its tests."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import analyses

pytestmark = pytest.mark.slow

EC2 = "ec2_2004_shear(bw, d, As, fc)"
MEMBER = {
    "bw": 300,
    "d": {"dist": "normal", "mean": 450, "std": 10},
    "As": 1500,
    "fc": {"dist": "lognormal", "mean": 38, "cov": 0.15},
    "theta": {"from": "tests"},
}
USES = {
    "reliability": lambda R: dict(limit_state=f"{R} - 60000"),
    "fractiles": lambda R: dict(of=R, p=[0.05], samples=1e5),
    "safety-factor": lambda R: dict(of=R, nominal=1e5, target_beta=3.8),
    "sensitivity": lambda R: dict(of=R),
    "design": lambda R: dict(limit_state=f"{R} - E", solve="E", between=[1e3, 1e7], target_beta=3),
}


def warnings(fitted, used, kind="fractiles", **changes):
    tests = {"kind": "calibration", "data": "slender-beams", "observed": "Vu", "predicted": fitted}
    use = {"kind": kind, **USES[kind](f"theta * {used}")}
    study = {"variables": MEMBER | {"E": 1} | changes, "analyses": {"tests": tests, "a": use}}
    return " ".join(analyses(study)["a"]["warnings"])


@pytest.mark.parametrize("kind", USES)
def test_a_member_like_the_tests_has_no_warning(kind):
    assert warnings(EC2, EC2, kind) == ""


@pytest.mark.parametrize("kind", USES)
def test_an_argument_that_was_fitted_is_missed(kind):
    assert "gamma_c=1.5: here gamma_c is 1" in warnings(f"{EC2[:-1]}, gamma_c=1.5)", EC2, kind)


@pytest.mark.parametrize("kind", USES)
def test_a_ratio_leaves_the_tests_although_its_parts_do_not(kind):
    assert "ρ = As/(bw d) in % from 0.5307" in warnings(EC2, EC2, kind, bw=1000, As=900)


@pytest.mark.parametrize("used", ["0.17 * sqrt(fc) * bw * depth", "bw * depth * sqrt(fc) * 0.17"])
def test_an_input_is_matched_by_its_place(used):
    said = warnings("0.17 * sqrt(fc) * bw * d", used, depth=4000)
    assert "depth (d in the tests) reaches 4000, above 1200" in said


def test_both_ends_of_a_range_are_named():
    said = warnings(EC2, EC2, d={"dist": "uniform", "lower": 50, "upper": 1400})
    assert "below 146" in said and "above 1200" in said


@pytest.mark.parametrize("method", ["auto", "form"])
def test_failures_beyond_the_formula_are_not_trusted(method):
    cores = {"kind": "calibration", "data": pd.DataFrame({"fc": [38.2, 44.5, 31.9, 41, 36]})}
    variables = {"r": {"from": "cores"}, "V": {"dist": "gumbel", "mean": "130 kN", "cov": 0.12}}
    g = "ec2_2004_shear_stirrups(bw=300, d=450, Asw=157, s=200, fyw=560, fc=40 * r) - V"
    tasks = {
        "cores": cores | {"observed": "fc", "predicted": 40},
        "a": {"kind": "reliability", "limit_state": g, "method": method},
    }
    found = analyses({"variables": variables, "analyses": tasks})["a"]
    said = " ".join(found["warnings"])
    assert not found["converged"] and "fc reaches" in said and "prior" in said


def calibration(columns, **keys):
    task = {"kind": "calibration", "data": pd.DataFrame(columns), "observed": "y"} | keys
    return analyses({"analyses": {"a": task}})["a"]


def test_a_table_that_was_pasted_twice_is_noticed_and_a_few_twins_are_not():
    y = np.random.default_rng(1).lognormal(0, 0.1, 80).round(4)
    x = np.arange(80.0)
    twice = calibration({"x": [*x[:5], *x[:5]], "y": [*y[:5], *y[:5]]}, predicted="1 + 0 * x")
    twins = calibration({"x": [*x, 0, 1], "y": [*y, *y[:2]]}, predicted="1 + 0 * x")
    assert "5 of 10 rows repeat" in " ".join(twice["warnings"])
    assert "repeat" not in " ".join(twins["warnings"])


@pytest.mark.parametrize("slope", [-9, 0.3, 40])
def test_the_default_prior_leaves_a_trend_to_the_tests(slope):
    x = np.linspace(180, 290, 12)
    y = (x / 230) ** slope * np.random.default_rng(2).lognormal(0, 0.05, 12)
    found = calibration({"x": x, "y": y}, predicted=1, trend=["x"])
    fitted = np.polyfit(np.log(x), np.log(y), 1)[0]
    assert found["parameters"]["trend_x"]["mean"] == pytest.approx(fitted, abs=0.02)


def test_series_do_not_hide_a_trend():
    d = np.repeat(np.geomspace(150, 1200, 10), 5)
    y = d**0.7 * np.random.default_rng(3).lognormal(0, 0.06, 50)
    found = calibration(
        {"lab": d.round().astype(str) + "x", "d": d, "y": y}, predicted="d", group="lab"
    )
    assert "with d (-0.9" in " ".join(found["warnings"])


def test_the_larger_of_two_bounds_is_a_bound():
    exact = [0.08, 0.11, 0.07, 0.2, 0.14, 0.09]
    columns = {"a": ["<0.05"] * 3 + exact, "b": ["<0.05", "<0.04", "<0.05"] + ["<0.05"] * 6}
    columns["y"] = columns["a"]
    both = calibration(columns, observed="max(a, b)", predicted=0.1)
    alone = calibration(columns, predicted=0.1)
    assert both["n_censored"] == alone["n_censored"] == 3
    assert both["parameters"] == alone["parameters"]
