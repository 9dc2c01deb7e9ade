import numpy as np
import pytest
from scipy import stats

from reliab import InputError
from reliab.results.summary import summary
from tests.helpers import near, one

LOGNORMALS = {
    "z": 1,
    "R": {"dist": "lognormal", "loc": 0, "scale": 0.3},
    "E": {"dist": "lognormal", "loc": 0, "scale": 0.4},
}


@pytest.mark.slow
def test_sorensens_example(shipped):
    found = summary(shipped("sorensen"))["analyses"]["member"]
    printed = {
        (0, 0): (11.256, 0.702, 2.078, 5.820, 1.103, 1.039, 1.278),
        (1, 0): (12.747, 0.675, 2.080, 6.531, 1.145, 1.040, 1.434),
        (0, 1): (13.367, 0.740, 2.053, 7.840, 1.046, 1.026, 1.470),
        (0, 2): (15.581, 0.761, 2.040, 9.820, 1.017, 1.020, 1.607),
    }
    columns = [found["value"], *found["design_point"].values(), *found["partial_factors"].values()]
    for (i, j), row in printed.items():
        # One unit in the last printed place: q* is 5.82053.
        assert [column[i][j] for column in columns] == pytest.approx(row, abs=1e-3)


@pytest.mark.slow
def test_caprani_and_khans_example(shipped):
    found = summary(shipped("caprani-khan"))["analyses"]["member"]
    assert found["value"] == pytest.approx(3.0477, abs=5e-4)
    assert found["value_if_leading"] == pytest.approx({"Q1": 3.0431, "Q2": 3.0477}, abs=5e-4)
    assert found["combination_factors"] == pytest.approx({"Q1": 0.9318, "Q2": 0.8982}, abs=5e-4)
    gammas = [found["partial_factors"][load] for load in ("Q1", "Q2")]
    assert gammas == pytest.approx([1.0692, 1.1026], abs=5e-4)


@pytest.mark.slow
def test_an_allowable_load_by_sampling_and_targets_out_of_reach():
    found = one(
        LOGNORMALS | {"target": 1},
        kind="design",
        solve="z",
        between=[0.05, 0.5],
        limit_state="R - z * E",
        target_beta="target",
        sweep={"target": [4, 7, 1]},
    )
    assert near(np.exp(-2), found["value"][0], found["value_interval"][0])
    assert found["value"][1:] == [None, None]
    assert found["converged"] == [True, False, False]
    assert "cannot be reached" in found["warnings"][0] and "z = 0.05" in found["warnings"][0]
    assert "exceeded everywhere" in found["warnings"][1]


def test_sampling_corrects_a_design_that_form_gets_wrong():
    found = one(
        {"z": 1, "U": {"dist": "normal", "mean": 0, "std": 1}},
        kind="design",
        solve="z",
        between=[1, 8],
        limit_state="z - abs(U)",
        target_beta=3.8,
    )
    assert near(stats.norm.isf(stats.norm.sf(3.8) / 2), found["value"], found["value_interval"])


@pytest.mark.parametrize(
    ("keys", "gamma", "characteristic"),
    [
        ({"target_beta": "RC2, 1 year"}, np.exp(0.8 * 4.7 * 0.5), -1.644854),
        (
            {"target_beta": "RC3", "reference_period": "50 years"},
            np.exp(0.8 * 4.3 * 0.5),
            -1.644854,
        ),
        (
            {"target_beta": "serviceability-50", "side": "effect", "alpha": -1},
            np.exp(0.75),
            1.644854,
        ),
    ],
)
def test_safety_factors_for_named_targets(keys, gamma, characteristic):
    variables = {"R": LOGNORMALS["R"] | {"share": "material"}, "d": LOGNORMALS["E"]}
    found = one(variables, kind="safety-factor", of="R * d", nominal=1, method="form", **keys)
    assert found["gamma"] == pytest.approx(gamma, rel=1e-6)
    assert found["characteristic_value"] == pytest.approx(np.exp(0.5 * characteristic), rel=1e-6)
    assert found["shares"] == pytest.approx({"material": 0.36, "geometry": 0.64, "model": 0})


def test_a_negative_design_value_has_no_factor():
    variables = {"R": {"dist": "normal", "mean": 1, "std": 0.5}}
    found = one(variables, kind="safety-factor", of="R", nominal=1, target_beta=3.8, samples=2e5)
    assert found["design_value"] < 0 and found["gamma"] is None and not found["converged"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"target_beta": "RC2-50", "reference_period": 1}, "reference_period is 1"),
        ({"target_beta": "RC4"}, "unknown target"),
        ({"target_beta": 3.8, "nominal": "R"}, "R is random"),
        ({"target_beta": 3.8, "alpha": -0.7}, "side: effect"),
    ],
)
def test_faults(keys, cause):
    with pytest.raises(InputError, match=cause):
        one(LOGNORMALS, kind="safety-factor", of="R", **keys)
