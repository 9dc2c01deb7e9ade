"""The committed results are those that the code gives."""

import numpy as np
import pytest

from reliab.results.summary import summary
from scripts.reference_results import STUDIES, findings, run, stored
from tests.helpers import ROOT

# Another processor rounds differently, and NUTS then takes another path. So a figure must agree
# within the numerical intervals of the two runs, and one that has none as closely as given here.
STATED = {
    "beta": "beta_interval",
    "gamma": "gamma_interval",
    "value": "value_interval",
    "values": "intervals",
    "fractile_05": "fractile_05_interval",
    "factors": "factors_interval",
    "first_order": "first_order_interval",
}


def flat(value):
    return np.array(list(value.values()) if isinstance(value, dict) else value, float)


def widths(entry, key):
    interval = entry.get(STATED[key])
    if isinstance(interval, dict):
        interval = [each or (0, 0) for each in interval.values()]
    return np.nan_to_num(np.diff(flat(interval))[..., 0]) if interval else 0


def test_the_findings_are_filled_in_from_the_stored_summaries():
    assert (ROOT / "results" / "README.md").read_text() == findings()


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_explains_its_warnings(name):
    is_explained = "# Warnings: " in (ROOT / "configs" / f"{name}.yaml").read_text(encoding="utf-8")
    assert is_explained == any(entry["warnings"] for entry in stored(name).values())


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_still_gives_its_stored_results(name, tmp_path):
    fresh = summary(run(name, tmp_path))["analyses"]
    assert fresh.keys() == stored(name).keys()
    for analysis, then in stored(name).items():
        now = fresh[analysis]
        assert np.all(now["converged"]), now["warnings"]
        assert then["warnings"] or not now["warnings"]
        for key in STATED.keys() & then.keys():
            width = np.sqrt(sum(widths(each, key) ** 2 for each in (then, now)) / 2)
            error = np.abs(flat(now[key]) - flat(then[key]))
            assert (error <= 1.5 * width + 1e-4 * np.abs(flat(then[key]))).all(), (analysis, key)
        for key, parameter in then.get("parameters", {}).items():
            allowed = 6 * parameter["mcse"] + 1e-4 * abs(parameter["mean"])
            assert abs(now["parameters"][key]["mean"] - parameter["mean"]) <= allowed
        for key, row in then.get("ranking", {}).items():
            assert now["ranking"][key]["elpd"] == pytest.approx(row["elpd"], abs=1)
