"""Keep what is costly to compute, such as a table or a kernel, for its next use."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Values that are computed once each."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}  # each has the type that its function returns

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value for the key, and compute it if this is the first time."""
        if key not in self._values:
            self._values[key] = compute()
        return self._values[key]

    def copy(self) -> "Memo":
        """Return a memo with the same values, to which more can be added separately."""
        memo = Memo()
        memo._values.update(self._values)
        return memo
