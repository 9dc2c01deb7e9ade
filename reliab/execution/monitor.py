"""Let numerical code report progress and save its state, without knowing where either goes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import jax
import numpy as np

_COMPILE_EVENTS = "/jax/core/compile/"

State = Mapping[str, np.ndarray]
"""All that a sampling loop needs in order to go on, such as its counts."""


class Monitor:
    """The receiver of progress and states. This default one shows nothing and keeps nothing."""

    def progress(self, done: float, total: float | None = None) -> None:
        """Report the work done so far in the current loop, and its total if that is known."""

    def resume(self) -> State | None:
        """Begin a loop that can be resumed, and return its last saved state if there is one."""
        return None

    def save(self, state: State, *, final: bool = False) -> None:
        """Offer the state of the loop that last called `resume`."""

    def end_if_stopped(self) -> None:
        """Raise an error if the work is no longer wanted."""


_CURRENT: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def current() -> Monitor:
    """Return the monitor of the analysis that is running."""
    return _CURRENT.get() or Monitor()


@contextmanager
def watching(monitor: Monitor) -> Iterator[None]:
    """Make `monitor` the current one inside the block."""
    token = _CURRENT.set(monitor)
    try:
        yield
    finally:
        _CURRENT.reset(token)


@contextmanager
def watching_compilation() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether JAX is tracing or compiling now, in any thread."""
    unfinished: list[str] = []

    def begin(event: str, value: float, **_: str | int) -> None:
        if event.startswith(_COMPILE_EVENTS):
            unfinished.append(event)

    def end(event: str, duration_secs: float, **_: str | int) -> None:
        with suppress(ValueError):  # it is another sort of event, or began before the block
            unfinished.remove(event)

    jax.monitoring.register_scalar_listener(begin)
    jax.monitoring.register_event_duration_secs_listener(end)
    try:
        yield lambda: bool(unfinished)
    finally:
        jax.monitoring.unregister_scalar_listener(begin)
        jax.monitoring.unregister_event_duration_listener(end)
