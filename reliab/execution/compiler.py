"""Keep what has been traced and compiled for one function, so that neither is done twice."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from jaxtyping import PyTree

from reliab.execution.kernel import Kernel

T = TypeVar("T")


class Compiler:
    """The kernels of one traced function, and what its traces have shown."""

    def __init__(self) -> None:
        self._kernels: dict[Hashable, Kernel] = {}
        self._traced: dict[Hashable, object] = {}
        self._derived: dict[Hashable, Compiler] = {}

    def kernel(
        self, key: Hashable, task: Callable[[PyTree], PyTree], width: int | None, optimise: bool
    ) -> Kernel:
        """Return the kernel of a task. Tasks with equal keys must compute the same."""
        return self._kernels.setdefault(
            (key, width, optimise), Kernel(task, width, optimise=optimise)
        )

    def traced(self, key: Hashable, trace: Callable[[], T]) -> T:
        """Return the result of `trace`, which is called only the first time for each key."""
        if key not in self._traced:
            self._traced[key] = trace()
        return cast(T, self._traced[key])

    def derived(self, key: Hashable) -> "Compiler":
        """Return the compiler of a function that is made from this one in the way `key` names."""
        return self._derived.setdefault(key, Compiler())
