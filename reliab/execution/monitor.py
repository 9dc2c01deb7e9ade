"""Let numerical code report progress and save its state, without knowing where either goes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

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
