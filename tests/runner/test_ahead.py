"""Analyses that run side by side give the answers, the errors and the saves of a run in turn."""

import threading

import pytest
import xarray as xr

from reliab.errors import InputError
from reliab.execution import devices, monitor
from reliab.runner import ahead
from tests.helpers import STANDARD, analyses


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(devices, "cores", lambda: 2)


def study(*limit_states):
    entries = {
        f"a{i}": {"kind": "reliability", "limit_state": g} for i, g in enumerate(limit_states)
    }
    return {"variables": {"U": STANDARD}, "analyses": entries}


@pytest.mark.slow
def test_the_answers_are_those_of_one_core(monkeypatch):
    def answers():
        found = analyses(study("4 - U", "1 - U", "3 - abs(U)"))
        return [(name, each["pf"], each["evaluations"]) for name, each in found.items()]

    side_by_side = answers()
    monkeypatch.setattr(devices, "cores", lambda: 1)
    assert answers() == side_by_side


class Recorder(monitor.Monitor):
    def __init__(self):
        self.calls = []

    def resume(self):
        self.calls.append("loop")

    def save(self, state, *, final=False):
        self.calls.append(state)


def test_a_long_loop_waits_for_its_turn_and_is_saved_under_its_own_number(monkeypatch):
    monkeypatch.setattr(ahead, "_LONGEST_UNSAVED_SECONDS", -1)
    in_second_loop, recorder = threading.Event(), Recorder()

    def compute():
        own = monitor.current()
        own.resume()
        own.save("first", final=True)
        own.resume()
        in_second_loop.set()
        own.save("second")
        return xr.DataTree(name="done")

    with ahead.running_ahead() as running:
        running.begin("a", compute)
        in_second_loop.wait()
        with monitor.watching(recorder):
            assert running.take("a").name == "done"
    assert recorder.calls == ["loop", "loop", "second"]


def test_an_error_comes_in_its_turn_and_ends_the_other_threads():
    before, has_begun = set(threading.enumerate()), threading.Event()

    def faulty():
        has_begun.wait()
        raise InputError("a fault")

    def endless():
        has_begun.set()
        while True:
            monitor.current().end_if_stopped()

    with pytest.raises(InputError, match="a fault"), ahead.running_ahead() as running:
        running.begin("a", faulty)
        running.begin("b", endless)
        running.take("a")
    assert set(threading.enumerate()) <= before
