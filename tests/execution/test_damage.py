"""Stored files that are damaged, locked or left behind, and what other platforms would do."""

import errno
import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import reliab
from reliab.cli import output
from reliab.execution import checkpoint, lock
from reliab.results import replacement, store
from tests.helpers import STANDARD, command, contents

TASK = {"kind": "reliability", "limit_state": "2 - U", "method": "monte-carlo", "samples": 1e4}
PAGE = "<html></html>"
STUDY = {"variables": {"U": STANDARD}, "analyses": {"a": TASK, "b": TASK}}
FILE = """\
variables: {U: {dist: normal, mean: 0, std: 1}}
analyses: {a: {kind: reliability, limit_state: 2 - U, method: monte-carlo, samples: 1e4}}
"""
DAMAGE = {
    "truncated": lambda raw: raw[: len(raw) // 2],
    "emptied": lambda raw: b"",
    "one bit": lambda raw: raw[:-9] + bytes([raw[-9] ^ 1]) + raw[-8:],
}


@pytest.fixture(scope="module")
def results():
    return reliab.run(STUDY)


def saved_loop(folder, fingerprint, failures):
    point = checkpoint.Checkpoint(folder, fingerprint, resume=False)
    point.start_analysis(), point.start_loop(), point.save_now(0)
    point.save_loop({"failures": np.array(failures)})
    return point.folder / "1-1.npz"


def resumed_loop(folder, fingerprint):
    point = checkpoint.Checkpoint(folder, fingerprint, resume=True)
    point.start_analysis()
    return point.start_loop()


@pytest.mark.parametrize("how", [*DAMAGE, "another study's"])
def test_a_bad_part_of_a_checkpoint_is_dropped(tmp_path, caplog, how):
    part = saved_loop(tmp_path / "out", "mine", 7)
    assert resumed_loop(tmp_path / "out", "mine") == {"failures": 7}
    other = saved_loop(tmp_path / "other", "theirs", 35).read_bytes()
    part.write_bytes(DAMAGE[how](part.read_bytes()) if how in DAMAGE else other)
    assert resumed_loop(tmp_path / "out", "mine") is None
    assert caplog.messages == [f"{part} is damaged or from another run, so it is computed again."]


@pytest.mark.slow
def test_a_damaged_calibration_is_fitted_again(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("RELIAB_CACHE", str(tmp_path))
    tests = {"kind": "calibration", "summary": {"n": 10, "mean": 1.1, "cov": 0.1}}
    first = reliab.run({"analyses": {"t": tests}})["t"]["fractile_05"].item()
    (entry,) = tmp_path.glob("results/*.nc")
    for damage in DAMAGE.values():
        entry.write_bytes(damage(entry.read_bytes()))
        assert reliab.run({"analyses": {"t": tests}})["t"]["fractile_05"].item() == first
    assert sum(str(entry) in message for message in caplog.messages) == len(DAMAGE)


@pytest.mark.slow
def test_damaged_compiled_code_is_replaced_with_one_line(tmp_path):
    (tmp_path / "s.yaml").write_text(FILE)

    def run():
        return command("run", "s.yaml", cwd=tmp_path, RELIAB_CACHE=str(tmp_path / "cache"))

    first, entries = run(), list(tmp_path.glob("cache/compiled/*"))
    for entry in entries:
        entry.write_bytes(DAMAGE["truncated"](entry.read_bytes()))
    second, third = run(), run()
    assert entries and second.stderr.count("is damaged") == 1 and third.stderr == first.stderr
    assert first.stdout == second.stdout


def test_a_file_that_a_spreadsheet_holds_leaves_all_as_it_was(results, tmp_path, monkeypatch):
    def replace(source, target, usual=Path.replace):
        if Path(target).name == "b.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(source, target)

    store.save(results, out := tmp_path / "out", PAGE)
    before = contents(out)
    monkeypatch.setattr(replacement, "_exchange", lambda *_: False)  # as on Windows
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OSError, match=r"open in another program.*unchanged.*b\.csv"):
        store.save(reliab.run(STUDY | {"seed": 5}), out, PAGE)
    assert contents(out) == before and os.listdir(tmp_path) == ["out"]


def test_a_folder_is_held_by_one_run_and_leftovers_go(tmp_path):
    (tmp_path / ".out.new-123" / "results").mkdir(parents=True)
    with lock.locked(tmp_path / "out"), pytest.raises(reliab.InputError, match="another run"):
        reliab.run(STUDY, out=tmp_path / "out")
    assert os.listdir(tmp_path) == [".out.new-123"]
    reliab.run(STUDY, out=tmp_path / "out")
    assert os.listdir(tmp_path) == ["out"]


def test_saving_needs_nothing_that_windows_lacks(results, tmp_path, monkeypatch):
    def missing(*_):
        raise NotImplementedError

    monkeypatch.setattr(Path, "is_mount", missing)
    monkeypatch.setattr(replacement, "_exchange", lambda *_: False)
    for _ in range(2):
        store.save(results, tmp_path / "out", PAGE)
    assert list(reliab.load(tmp_path / "out").children) == ["a", "b"]


def test_a_name_that_windows_reserves_is_warned_of(tmp_path):
    found = reliab.run(STUDY | {"analyses": {"aux.1": TASK}})
    assert "Windows" in str(found["aux.1"].attrs["warnings"])


def test_control_characters_reach_no_file(tmp_path):
    reliab.run(STUDY | {"title": "Beam \x1b[2J\x07"}, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Beam \\x1b[2J\\x07" in page and not {"\x1b", "\x07"} & set(page)


@pytest.mark.parametrize(("is_terminal", "beta"), [(True, b"beta"), (False, "β".encode())])
def test_greek_letters_under_the_code_page_of_windows(monkeypatch, is_terminal, beta):
    stream = io.TextIOWrapper(written := io.BytesIO(), encoding="cp1252")
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    output.prepare_streams()
    output.say("β 3.8")
    assert written.getvalue() == beta + b" 3.8\n"
