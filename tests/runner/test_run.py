"""A run holds its folder, reuses only what is unchanged, and leaves its study as it was."""

import os

import pytest
import xarray as xr

import reliab
from reliab.analyses.calibration.analysis import Calibration
from reliab.analyses.reliability import Reliability
from reliab.execution import lock
from reliab.models.registry import MODELS
from reliab.runner.analyses import run_analyses
from reliab.runner.loading import load_study
from reliab.runner.resources import open_checkpoint
from tests.helpers import STANDARD, contents

TASK = {"kind": "reliability", "limit_state": "2 - U", "method": "monte-carlo", "samples": 1e4}
STUDY = {"variables": {"U": STANDARD}, "analyses": {"uls": TASK}}


def test_a_run_does_not_change_its_study(monkeypatch):
    seen, run = [], Reliability.run

    def record(analysis, context):
        seen.append(list(context.results))
        return run(analysis, context)

    monkeypatch.setattr(Reliability, "run", record)
    monkeypatch.setattr("reliab.runner.analyses.is_useful", lambda: False)  # one after the other
    study = load_study(STUDY | {"analyses": {"a": TASK, "b": TASK}})
    assert list(run_analyses(study, False, None, None)) == ["a", "b"]
    assert seen == [[], ["a"]]
    assert not any(context.results for context in study.contexts.values())


def test_a_finished_analysis_comes_back_from_the_checkpoint(tmp_path, monkeypatch):
    study = load_study(STUDY)
    checkpoint = open_checkpoint(study, tmp_path / "out", resume=False)
    first = run_analyses(study, False, checkpoint, None)["uls"]
    checkpoint.save_now(timeout=0)
    monkeypatch.setattr(Reliability, "run", lambda *_: pytest.fail("it was computed again"))
    xr.testing.assert_equal(
        reliab.run(STUDY, out=tmp_path / "out", resume=True)["uls"].dataset, first.dataset
    )
    assert os.listdir(tmp_path) == ["out"]


def test_a_folder_is_held_by_one_run_and_leftovers_go(tmp_path):
    (tmp_path / ".out.new-123" / "results").mkdir(parents=True)
    with lock.locked(tmp_path / "out"), pytest.raises(reliab.InputError, match="another run"):
        reliab.run(STUDY, out=tmp_path / "out")
    assert os.listdir(tmp_path) == [".out.new-123"]
    reliab.run(STUDY, out=tmp_path / "out")
    assert os.listdir(tmp_path) == ["out"]


def test_a_users_table_is_never_overwritten(tmp_path):
    (tmp_path / "uls.csv").write_text("mine")
    with pytest.raises(reliab.InputError, match="not from an earlier run"):
        reliab.run(STUDY, out=tmp_path)
    assert contents(tmp_path) == {"uls.csv": b"mine"}


def test_control_characters_reach_no_file(tmp_path):
    reliab.run(STUDY | {"title": "Beam \x1b[2J\x07"}, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Beam \\x1b[2J\\x07" in page and not {"\x1b", "\x07"} & set(page)


@pytest.mark.slow
def test_a_calibration_is_reused_until_its_table_or_model_changes(tmp_path, monkeypatch, own_cache):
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
