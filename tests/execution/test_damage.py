"""A damaged part of a checkpoint or of the cache is noticed, and computed again."""

import shutil

import numpy as np
import pytest

import reliab
from reliab.execution import checkpoint
from tests.helpers import command

FILE = """\
variables: {U: {dist: normal, mean: 0, std: 1}}
analyses: {a: {kind: reliability, limit_state: 2 - U, method: monte-carlo, samples: 1e4}}
"""
DAMAGE = {
    "truncated": lambda raw: raw[: len(raw) // 2],
    "emptied": lambda raw: b"",
    "one bit": lambda raw: raw[:-9] + bytes([raw[-9] ^ 1]) + raw[-8:],
}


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
    (entry,) = tmp_path.glob("results/*")
    for damage in DAMAGE.values():
        entry.write_bytes(damage(entry.read_bytes()))
        assert reliab.run({"analyses": {"t": tests}})["t"]["fractile_05"].item() == first
    assert sum(str(entry) in message for message in caplog.messages) == len(DAMAGE)


@pytest.mark.slow
def test_damaged_compiled_code_is_replaced_with_one_line(tmp_path):
    (tmp_path / "s.yaml").write_text(FILE)

    def run():
        shutil.rmtree(tmp_path / "cache" / "results", ignore_errors=True)
        return command("run", "s.yaml", cwd=tmp_path, RELIAB_CACHE=str(tmp_path / "cache"))

    first, entries = run(), list(tmp_path.glob("cache/compiled/*"))
    for entry in entries:
        entry.write_bytes(DAMAGE["truncated"](entry.read_bytes()))
    second, third = run(), run()
    assert entries and second.stderr.count("is damaged") == 1 and third.stderr == first.stderr
    assert first.stdout == second.stdout
