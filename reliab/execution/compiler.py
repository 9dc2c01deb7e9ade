"""Keep what has been traced and compiled for one function, so that neither is done twice."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from jaxtyping import PyTree

from reliab.execution.kernel import Kernel
from reliab.execution.memo import Memo

T = TypeVar("T")


class Compiler:
    """The kernels of one traced function, and what its traces have shown."""

    def __init__(self) -> None:
        self._kernels, self._traced, self._derived = Memo(), Memo(), Memo()

    def kernel(
        self, key: Hashable, task: Callable[[PyTree], PyTree], width: int | None, optimise: bool
    ) -> Kernel:
        """Return the kernel of a task. Tasks with equal keys must compute the same."""
        return self._kernels.get(
            (key, width, optimise), lambda: Kernel(task, width, optimise=optimise)
        )

    def traced(self, key: Hashable, trace: Callable[[], T]) -> T:
        """Return the result of `trace`, which is called only the first time for each key."""
        return self._traced.get(key, trace)

    def derived(self, key: Hashable) -> "Compiler":
        """Return the compiler of a function that is made from this one in the way `key` names."""
        return self._derived.get(key, Compiler)
