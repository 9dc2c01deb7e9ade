"""Keep what is costly to compute, such as a table or a kernel, for its next use."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

_MISSING = object()
_CHANGING = threading.RLock()


class Memo:
    """Values that are computed once each, unless two threads ask for one at the same time.

    Args:
        most: The number of values to keep. Beyond it, the one that was used longest ago is dropped.
    """

    def __init__(self, most: int | None = None) -> None:
        self._most = most
        self._values: dict[Hashable, Any] = {}  # each has the type that its function returns

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value for the key, and compute it if this is the first time."""
        value = self._values.get(key, _MISSING)
        return self.put(key, compute() if value is _MISSING else value)

    def find(self, key: Hashable) -> Any:
        """Return the value for the key, or None if there is none."""
        value = self._values.get(key)
        return None if value is None else self.put(key, value)

    def put(self, key: Hashable, value: Value) -> Value:
        """Keep a value as the one that was used last, and return it."""
        with _CHANGING:
            self._values.pop(key, None)
            self._values[key] = value
            if self._most and len(self._values) > self._most:
                del self._values[next(iter(self._values))]
        return value

    def clear(self) -> None:
        """Drop all values."""
        self._values.clear()

    def copy(self) -> "Memo":
        """Return a memo with the same values, to which more can be added separately."""
        memo = Memo(self._most)
        memo._values.update(self._values)
        return memo
