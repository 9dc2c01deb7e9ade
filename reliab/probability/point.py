"""The values that tell one problem of a batch from the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array
from jaxtyping import PyTree

Leaf = TypeVar("Leaf", Array, np.ndarray)


class Moment(NamedTuple):
    """The mean or the standard deviation of one variable. `kind` is "mean" or "std"."""

    kind: str
    variable: str

    def __str__(self) -> str:
        return f"{self.kind}({self.variable})"


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Point(Generic[Leaf]):
    """A point of a sweep, or a design situation.

    Inside a kernel each value is one traced number. A batch holds a single `Point` whose values
    are NumPy arrays with a row for each case.

    Attributes:
        constants: Values for some of the study's constants, by name.
        draw: The posterior draw on which the problem is conditional. With None, the posterior's
            parameters are random inputs.
        alternative: Which of several functions is meant, such as one for each load combination.
        shifts: Amounts that are added to moments. β is differentiated by them at zero.
        arguments: What each transformation of the problem needs; see `ProblemBatch.transformed`.
        numbers: The vector of `Numbers` that all cases have in common. Only a kernel has it here.
    """

    constants: Mapping[str, Leaf] = field(default_factory=dict)
    draw: Leaf | None = None
    alternative: Leaf | None = None
    shifts: Mapping[Moment, Leaf] = field(default_factory=dict)
    arguments: tuple[PyTree, ...] = ()
    numbers: Leaf | None = None


def count_points(constants: Mapping[str, np.ndarray]) -> int:
    """Return the number of rows of some constants. Without any, there is one point."""
    return len(next(iter(constants.values()))) if constants else 1


def every_combination(axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the constants at all points of a grid. The last axis varies fastest."""
    columns = np.meshgrid(*axes.values(), indexing="ij")
    return {name: column.ravel() for name, column in zip(axes, columns, strict=True)}
