import errno
import json
import os

import pandas as pd
import pytest
import xarray as xr

import reliab
from reliab.analyses.calibration.analysis import Calibration
from reliab.models.registry import MODELS
from reliab.results import store
from reliab.results.summary import summary
from tests.helpers import STANDARD, contents

SWEPT = {"kind": "reliability", "limit_state": "c - U", "method": "monte-carlo", "samples": 1e4}
PAGE = "<html></html>"
STUDY = {
    "variables": {"U": STANDARD, "c": 1},
    # An analysis may have the name of one of its own results.
    "analyses": {"uls": SWEPT | {"sweep": {"c": [1, 2]}}, "pf": SWEPT},
}


@pytest.fixture(scope="module")
def results():
    return reliab.run(STUDY)


def test_results_come_back_whole(results, tmp_path):
    store.save(results, tmp_path / "out", PAGE)
    loaded = reliab.load(tmp_path / "out")
    xr.testing.assert_equal(loaded, results)
    assert list(loaded.children) == ["uls", "pf"]
    assert json.loads((tmp_path / "out/summary.json").read_text()) == summary(loaded)
    table = pd.read_csv(tmp_path / "out/uls.csv")
    assert table["pf"].tolist() == results["uls"]["pf"].values.tolist()
    assert json.loads(loaded.attrs["study"]) == STUDY


@pytest.mark.parametrize("foreign", [[], ["notes.txt"]])
def test_a_run_replaces_its_own_files_and_no_others(results, tmp_path, foreign):
    store.save(results, out := tmp_path / "out", PAGE)
    for name in foreign:
        (out / name).write_text("mine")
    store.save(results.drop_nodes("pf"), out, PAGE)
    expected = ["report.html", "results.nc", "summary.json", "uls.csv", *foreign]
    assert sorted(contents(out)) == sorted(expected)
    assert os.listdir(tmp_path) == ["out"]


def test_a_users_table_is_never_overwritten(tmp_path):
    (tmp_path / "uls.csv").write_text("mine")
    with pytest.raises(reliab.InputError, match="not from an earlier run"):
        reliab.run(STUDY, out=tmp_path)
    assert contents(tmp_path) == {"uls.csv": b"mine"}


def test_a_full_disk_leaves_the_earlier_results(results, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    store.save(results, out := tmp_path / "out", PAGE)
    before = contents(out)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        store.save(results.drop_nodes("pf"), out, PAGE)
    assert contents(out) == before and os.listdir(tmp_path) == ["out"]


def test_unreadable_results_are_named(results, tmp_path):
    later = results.copy()
    later.attrs = results.attrs | {"format_version": 2}
    for content, cause in [(b"junk", "damaged"), (store.to_bytes(later), "later release")]:
        (tmp_path / "results.nc").write_bytes(content)
        with pytest.raises(reliab.InputError, match=f"results.nc: .*{cause}"):
            reliab.load(tmp_path)


@pytest.mark.slow
def test_a_calibration_is_reused_until_its_table_or_model_changes(tmp_path, monkeypatch):
    fits, fit = [], Calibration.run
    monkeypatch.setattr(Calibration, "run", lambda *both: fits.append(1) or fit(*both))

    def run(factor, last, **options):
        @reliab.model()
        def own_formula(*, x):
            return factor * x

        (tmp_path / "t.csv").write_text(f"x,y\n1,1.1\n2,2.1\n3,2.8\n4,4.5\n5,5.1\n6,{last}\n")
        tests = {"kind": "calibration", "data": tmp_path / "t.csv", "observed": "y"}
        try:
            study = {"analyses": {"t": tests | {"predicted": "own_formula(x)"}}}
            group = reliab.run(study, **options)["t"]
        finally:
            del MODELS["own_formula"]
        return group["ratio_mean"].item(), not (fits and fits.pop())

    first, reused = run(1.0, 6.2)
    assert not reused
    assert run(1.0, 6.2) == (first, True)
    assert run(1.0, 6.2, cache=False) == (first, False)
    assert run(1.25, 6.2) == (pytest.approx(first / 1.25), False)
    assert run(1.0, 6.8) == (pytest.approx(first + 0.1 / 6), False)
