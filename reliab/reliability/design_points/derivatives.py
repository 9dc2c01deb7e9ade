"""The derivatives of FORM's β by the constants and moments of a problem."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import jax
import numpy as np
from jax import Array

from reliab.numerics import in_float64
from reliab.probability.batch import Build, ProblemBatch
from reliab.probability.point import Moment, Point
from reliab.reliability.design_points import corners
from reliab.reliability.design_points.multistart import DesignPoints, find_design_points

_Varied = tuple[Mapping[str, Array], Mapping[Moment, Array]]


@in_float64
def beta_derivatives(
    problems: ProblemBatch, points: DesignPoints | None = None, by: Collection[str] | None = None
) -> Point[np.ndarray]:
    """Return the derivative of β by each floating-point constant and each shift of the batch.

    By the envelope theorem it is ∂g/∂p over |∇g| at the design point. At a corner, the two sides
    are weighted so that their gradients add up along u. It is NaN without a design point.
    `by` names the only constants that are wanted, which shortens the compilation.
    """
    points = points or find_design_points(problems)
    u = np.nan_to_num(corners.sides(points))
    given = problems.points.constants
    names = [name for name, x in given.items() if x.dtype.kind == "f"] if by is None else by
    varied = {name: given[name] for name in names}
    by_u, by_point = problems.map_points(_gradients, width=256, optimise=False, u=u, varied=varied)
    weights = corners.multipliers(by_u * problems.layout.continuous, points.direction[:, 0])
    constants, shifts = jax.tree.map(lambda sides: (weights * sides).sum(axis=1), by_point)
    return Point(constants, shifts=shifts)


def _gradients(
    build: Build, point: Point[Array], u: Array, varied: Mapping[str, Array]
) -> tuple[Array, _Varied]:
    def g(u: Array, varied: _Varied) -> Array:
        constants, shifts = varied
        return build(replace(point, constants={**point.constants, **constants}, shifts=shifts))(u)

    return jax.vmap(jax.grad(g, (0, 1)), (0, None))(u, (varied, point.shifts))
