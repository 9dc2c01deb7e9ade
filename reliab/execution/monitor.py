"""How numerical code reports progress and keeps checkpoints, knowing nothing of either."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

State = Mapping[str, np.ndarray]


class Monitor:
    """The default: it shows nothing and keeps nothing."""

    def progress(self, done: float, total: float | None = None) -> None:
        """Work done so far in the current loop, and its total where that is known."""

    def resume(self) -> State | None:
        """Begin a loop that can be resumed, and get its last saved state if there is one."""
        return None

    def save(self, state: State, *, final: bool = False) -> None:
        """Offer the state of the loop that last called `resume`."""


_CURRENT: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def current() -> Monitor:
    return _CURRENT.get() or Monitor()


@contextmanager
def watching(monitor: Monitor) -> Iterator[None]:
    token = _CURRENT.set(monitor)
    try:
        yield
    finally:
        _CURRENT.reset(token)
