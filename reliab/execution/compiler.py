"""Keep what has been traced and compiled for one function, so that neither is done twice."""

import inspect
from collections.abc import Callable, Hashable
from enum import Enum
from typing import TypeVar

from jaxtyping import PyTree

from reliab.execution.kernel import Kernel
from reliab.execution.memo import Memo

T = TypeVar("T")

_TRACED = Memo(most=1000)  # Each entry is a small fact, such as a layout.


class Compiler:
    """The kernels of one traced function, and what its traces have shown.

    Attributes:
        name: A text that identifies all that the function computes from its arguments. Compilers
            with equal names share their kernels and facts. It is None where no such text is known.
    """

    def __init__(self, name: str | None = None) -> None:
        self.name = name
        self._kernels, self._traced, self._derived = Memo(), Memo(), Memo()

    def kernel(
        self,
        key: Hashable,
        task: Callable[..., PyTree],
        width: int | None,
        optimise: bool,
        name: str | None = None,
    ) -> Kernel:
        """Return the kernel of a task. Tasks with equal keys must compute the same.

        `name` identifies the traced function: it is the compiler's own, or one from a trace.
        """

        def new() -> Kernel:
            return Kernel(task, width, optimise=optimise, name=_joined(name, _text(key)))

        return self._kernels.get((key, width, optimise, name), new)

    def traced(self, key: Hashable, trace: Callable[[], T]) -> T:
        """Return the result of `trace`, which is called only the first time for each key."""
        if name := _joined(self.name, _text(key)):
            return _TRACED.get(name, trace)
        return self._traced.get(key, trace)

    def derived(self, key: Hashable, *others: "Compiler") -> "Compiler":
        """Return the compiler of a function that `key` makes from this one and some others."""
        name = _joined(self.name, _text(key), *(other.name for other in others))
        return self._derived.get((key, *others), lambda: Compiler(name))


def _joined(*texts: str | None) -> str | None:
    return None if None in texts else repr(texts)


def _text(key: object) -> str | None:
    """Return a text that identifies a key in every process, or None if there is none."""
    if isinstance(key, tuple):
        return _joined(type(key).__name__, *map(_text, key))
    if inspect.isfunction(key):
        is_own = key.__module__.startswith("reliab.") and "<" not in key.__qualname__
        return f"{key.__module__}.{key.__qualname__}" if is_own else None
    return repr(key) if isinstance(key, str | int | float | Enum | None) else None
