"""Saved results come back whole, and a failure leaves the earlier ones as they were."""

import errno
import json
import os
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import reliab
from reliab.results import replacement, store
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
    store.save(results, tmp_path / "out", lambda: PAGE)
    loaded = reliab.load(tmp_path / "out")
    xr.testing.assert_equal(loaded, results)
    assert list(loaded.children) == ["uls", "pf"]
    assert json.loads((tmp_path / "out/summary.json").read_text()) == summary(loaded)
    table = pd.read_csv(tmp_path / "out/uls.csv")
    assert table["pf"].tolist() == results["uls"]["pf"].values.tolist()
    assert json.loads(loaded.attrs["study"]) == STUDY


@pytest.mark.parametrize("foreign", [[], ["notes.txt"]])
def test_a_run_replaces_its_own_files_and_no_others(results, tmp_path, foreign):
    store.save(results, out := tmp_path / "out", lambda: PAGE)
    for name in foreign:
        (out / name).write_text("mine")
    store.save(results.drop_nodes("pf"), out, lambda: PAGE)
    expected = ["report.html", "results.nc", "summary.json", "uls.csv", *foreign]
    assert sorted(contents(out)) == sorted(expected)
    assert os.listdir(tmp_path) == ["out"]


def test_a_full_disk_leaves_the_earlier_results(results, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    store.save(results, out := tmp_path / "out", lambda: PAGE)
    before = contents(out)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        store.save(results.drop_nodes("pf"), out, lambda: PAGE)
    assert contents(out) == before and os.listdir(tmp_path) == ["out"]


def test_unreadable_results_are_named(results, tmp_path):
    later = results.copy()
    later.attrs = results.attrs | {"format_version": 2}
    for content, cause in [(b"junk", "damaged"), (store.to_bytes(later), "later release")]:
        (tmp_path / "results.nc").write_bytes(content)
        with pytest.raises(reliab.InputError, match=f"results.nc: .*{cause}"):
            reliab.load(tmp_path)


def test_a_file_that_a_spreadsheet_holds_leaves_all_as_it_was(results, tmp_path, monkeypatch):
    def replace(source, target, usual=Path.replace):
        if Path(target).name == "pf.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(source, target)

    store.save(results, out := tmp_path / "out", lambda: PAGE)
    before = contents(out)
    monkeypatch.setattr(replacement, "_exchange", lambda *_: False)  # as on Windows
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OSError, match=r"open in another program.*unchanged.*pf\.csv"):
        store.save(reliab.run(STUDY | {"seed": 5}), out, lambda: PAGE)
    assert contents(out) == before and os.listdir(tmp_path) == ["out"]


def test_saving_needs_nothing_that_windows_lacks(results, tmp_path, monkeypatch):
    def missing(*_):
        raise NotImplementedError

    monkeypatch.setattr(Path, "is_mount", missing)
    monkeypatch.setattr(replacement, "_exchange", lambda *_: False)
    for _ in range(2):
        store.save(results, tmp_path / "out", lambda: PAGE)
    assert list(reliab.load(tmp_path / "out").children) == ["uls", "pf"]
