"""A function of random inputs, and a family of them that shares one compilation."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike

from reliab.execution.kernel import Kernel
from reliab.probability.joint import Joint, Values

DRAW = ":draw"
"""The key under which a point fixes the posterior at one of its draws."""

_MOST_ENTRIES = 2**18


@dataclass(frozen=True)
class Problem:
    """An elementwise function of named inputs. As a limit state, it fails where it is ≤ 0.

    An input named `owner:part` is a hidden one, such as the choice of a posterior draw.

    Attributes:
        discrete: Inputs that only pick a posterior draw. The function is a step function of
            them: sampling treats them like any other, a search by gradients holds them at u = 0.
        physical: From the inputs to the variables as the user knows them.
    """

    function: Callable[[Values], Array]
    inputs: Joint
    discrete: tuple[str, ...] = ()
    physical: Callable[[Values], Values] = dict

    @property
    def dimension(self) -> int:
        return len(self.inputs.marginals)

    def __call__(self, u: Array) -> Array:
        """The function at standard normal coordinates, which lie along the last axis."""
        value = jnp.asarray(self.function(self.inputs.from_normal(u)), u.dtype)
        return jnp.broadcast_to(value, u.shape[:-1])

    def for_sampling(self, dtype: DTypeLike = float) -> Self:
        return replace(self, inputs=self.inputs.for_sampling(dtype))


@dataclass(frozen=True)
class Cases:
    """Problems that differ only in some constants: a sweep, design situations, posterior draws.

    Attributes:
        build: Makes the problem at one point. It is traced, and differentiable in the point.
        points: The constants, a row for each case. Empty means a single case.
        draws: How many posterior draws a point's `DRAW` can choose from; 0 without a posterior.
        effective_draws: Their effective sample size; infinite where the posterior is exact.
    """

    build: Callable[[Values], Problem]
    points: Mapping[str, np.ndarray] = field(default_factory=dict)
    draws: int = 0
    effective_draws: float = math.inf
    kernels: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)

    def __len__(self) -> int:
        return len(next(iter(self.points.values()))) if self.points else 1

    @cached_property
    def outline(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of the inputs, and of the discrete ones among them."""
        key = ("outline", *self.points)
        if key not in self.kernels:

            def look(point: Values) -> None:
                problem = self.build(point)
                self.kernels[key] = problem.inputs.names, problem.discrete

            jax.eval_shape(look, {name: column[0] for name, column in self.points.items()})
        return self.kernels[key]

    @property
    def names(self) -> tuple[str, ...]:
        return self.outline[0]

    def take(self, rows: ArrayLike, **columns: np.ndarray) -> Self:
        """Some of the cases, repeated if need be, with further or replaced constants."""
        points = {name: column[np.asarray(rows)] for name, column in self.points.items()} | columns
        return replace(self, points=points or {":row": np.asarray(rows)})

    def per_draw(self, draws: np.ndarray) -> Self:
        """Each case conditional on each of the given draws, (k,) or (cases, k), case by case."""
        draws = np.broadcast_to(draws, (len(self), draws.shape[-1]))
        rows = np.repeat(np.arange(len(self)), draws.shape[1])
        return replace(self.take(rows, **{DRAW: draws.ravel()}), draws=0, effective_draws=math.inf)

    def derive(self, change: Callable[[Problem, Values], Problem]) -> Self:
        """Cases whose problems are made from these and the point."""
        return replace(self, build=lambda point: change(self.build(point), point), kernels={})

    def map(
        self,
        function: Callable[..., Any],
        *settings: Hashable,
        rows: ArrayLike | None = None,
        batch: int | None = None,
        **arrays: Any,
    ) -> Any:
        """`function(problem, *settings, **row_of_arrays)` for each case, on all cores or devices.

        The compiled kernel is kept, also for the cases that `take` makes from these.

        Args:
            function: A module-level function, so that it is recognised next time.
            settings: Static arguments; new values compile again.
            rows: The case of each task; by default, each case once.
            batch: The tasks that a CPU runs together under `vmap`; None for no `vmap`.
            arrays: Further traced arguments: pytrees with a row for each task.

        Returns:
            The function's result as NumPy arrays, with a row for each task.
        """
        if batch is not None:  # a task may hold a matrix over its inputs
            fitting = _MOST_ENTRIES // max(len(self.names), 1) ** 2
            batch = min(batch, 1 << max(fitting.bit_length() - 1, 0))
        key = (function, settings, batch)
        if key not in self.kernels:
            build = self.build

            def task(row: Any) -> Any:
                return function(build(row[1]), *settings, **row[2])

            task.__name__ = function.__name__  # for profiles and logs
            self.kernels[key] = Kernel(task, batch, optimise=not hasattr(function, "is_brief"))
        rows = np.arange(len(self)) if rows is None else np.asarray(rows)
        points = {name: column[rows] for name, column in self.points.items() if name != ":row"}
        return self.kernels[key]((rows, points, arrays))


def every_combination(axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The cases of a grid; the last axis varies fastest."""
    columns = np.meshgrid(*axes.values(), indexing="ij")
    return {name: column.ravel() for name, column in zip(axes, columns, strict=True)}


def brief(function: Any) -> Any:
    """Mark a task that is compiled without optimisation."""
    function.is_brief = True
    return function
