"""Begin analyses before their turn, in other threads, so that all cores compile at once.

The results are still taken in order, and do not depend on this. Only the analysis whose turn it is
shows its progress and saves its state.
"""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

import jax
import xarray as xr

from reliab.execution import devices, monitor
from reliab.numerics import in_float64

_MOST_THREADS = 3  # Tracing holds Python's lock for over a third of the time, so more gain nothing.
_LONGEST_UNSAVED_SECONDS = 2  # A sampling loop that takes longer waits for its turn.
_WAKING_SECONDS = 0.1  # On Windows, Ctrl-C does not end a wait.

Compute = Callable[[], xr.DataTree]


class _StoppedError(Exception):
    """The run has ended, so this analysis is no longer wanted."""


class _EarlyMonitor(monitor.Monitor):
    """The monitor of an analysis that may begin before its turn."""

    def __init__(self) -> None:
        self._in_turn = monitor.Monitor()
        self._loops, self._loop_began = 0, time.monotonic()
        self._lock, self._may_go_on = threading.Lock(), threading.Event()
        self._is_stopped = False

    def take_turn(self, in_turn: monitor.Monitor) -> None:
        """Pass everything on from now. A checkpoint numbers the loops, so it is told of each."""
        with self._lock:
            for _ in range(self._loops):
                in_turn.resume()
            self._in_turn = in_turn
        self._may_go_on.set()

    def stop(self) -> None:
        self._is_stopped = True
        self._may_go_on.set()

    def end_if_stopped(self) -> None:
        if self._is_stopped:
            raise _StoppedError

    def progress(self, done: float, total: float | None = None) -> None:
        self._in_turn.progress(done, total)

    def resume(self) -> monitor.State | None:
        with self._lock:
            self._loops, self._loop_began = self._loops + 1, time.monotonic()
            return self._in_turn.resume()

    def save(self, state: monitor.State, *, final: bool = False) -> None:
        if not final and time.monotonic() - self._loop_began > _LONGEST_UNSAVED_SECONDS:
            self._may_go_on.wait()
        self._in_turn.save(state, final=final)


class Ahead:
    """The analyses that have been begun, by name. They must be taken in the same order."""

    def __init__(self, threads: ThreadPoolExecutor) -> None:
        self._threads = threads
        self._begun: dict[str, tuple[Future[xr.DataTree], _EarlyMonitor]] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._begun

    def begin(self, name: str, compute: Compute) -> None:
        """Compute an analysis as soon as a thread is free."""
        own, device = _EarlyMonitor(), jax.default_device.value

        @in_float64  # The settings belong to a thread.
        def run() -> xr.DataTree:
            own.end_if_stopped()
            with jax.default_device(device), monitor.watching(own):
                return compute()

        self._begun[name] = self._threads.submit(run), own

    def take(self, name: str) -> xr.DataTree:
        """Give an analysis the current monitor, and wait for its result or its error."""
        future, own = self._begun[name]
        own.take_turn(monitor.current())
        while not future.done():
            wait([future], _WAKING_SECONDS)
        return future.result()

    def stop(self) -> None:
        """End each analysis at its next call of a kernel."""
        for _, own in self._begun.values():
            own.stop()


def is_useful() -> bool:
    """Return whether there are cores to spare. Several devices must all compute the same thing."""
    (first, *others) = devices.available()
    return first.platform == "cpu" and not others and devices.cores() > 1


@contextmanager
def running_ahead() -> Iterator[Ahead]:
    """Yield an `Ahead`, whose threads have all ended after the block."""
    with ThreadPoolExecutor(min(devices.cores(), _MOST_THREADS)) as threads:
        try:
            yield (ahead := Ahead(threads))
        finally:
            ahead.stop()
