"""Design points that lie at a corner of the limit state, where it has two gradients."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float
from scipy.special import erfcx

from reliab.probability.batch import ProblemBatch
from reliab.probability.problem import Problem
from reliab.reliability.design_points.multistart import DesignPoints

_OFFSET = 1e-5  # The two sides are looked at from this distance, beyond the search's tolerance.
_SMALLEST_ANGLE = 1e-4  # A smaller angle, in radians, is only the error of the search.
_MOST_MISMATCH = 0.01  # Two gradients that miss the direction by more show a third side.
_MEAN_EXCESS = 0.3  # Failures lie on average about this far beyond a design point at β = 3.


def sides(points: DesignPoints) -> Float[np.ndarray, "cases 2 dimension"]:
    """Return a point on each side of the nearest point's corner, or else that point twice."""
    tilt = _tilt(points)
    offset = _OFFSET * tilt / np.maximum(np.linalg.norm(tilt, axis=1, keepdims=True), 1e-300)
    return points.u[:, :1] + np.stack([offset, -offset], axis=1)


def multipliers(
    gradients: Float[np.ndarray, "cases 2 dimension"],
    direction: Float[np.ndarray, "cases dimension"],
) -> Float[np.ndarray, "cases 2"]:
    """Return the weights with which two gradients add up to a unit vector, or NaN if none do."""
    jump = gradients[:, 0] - gradients[:, 1]
    along = np.einsum("csi,ci->cs", gradients, direction)
    jump_across = jump - (along[:, :1] - along[:, 1:]) * direction
    size = (jump_across**2).sum(axis=1)
    is_corner = size > _SMALLEST_ANGLE**2 * along[:, 0] ** 2
    with np.errstate(all="ignore"):
        share = np.where(is_corner, -(gradients[:, 1] * jump_across).sum(axis=1) / size, 0.5)
        weights = np.stack([share, 1 - share], axis=1)
        weights /= (weights * along).sum(axis=1, keepdims=True)
    mismatch = np.linalg.norm(np.einsum("cs,csi->ci", weights, gradients) - direction, axis=1)
    return np.where((mismatch < _MOST_MISMATCH)[:, None], weights, np.nan)


def wedge_share(problems: ProblemBatch, points: DesignPoints) -> Float[np.ndarray, " cases"]:
    """Return the probability of the wedge at each nearest point, over that of its half-space."""
    share = np.ones(len(problems))
    if (rows := np.flatnonzero(_tilt(points).any(axis=1))).size:
        gradients = problems.map(_gradients, rows=rows, optimise=False, u=sides(points)[rows])
        gradients = gradients * problems.layout.continuous
        direction = points.direction[rows, 0]
        along = np.einsum("csi,ci->cs", gradients, direction)
        across = np.linalg.norm(gradients - along[..., None] * direction[:, None], axis=2)
        with np.errstate(all="ignore"):
            steepness = (np.abs(points.beta[rows, :1]) + _MEAN_EXCESS) * across / np.abs(along)
        wedge = erfcx(steepness / np.sqrt(2)).mean(axis=1)
        share[rows] = np.where(np.isnan(multipliers(gradients, direction)[:, 0]), np.nan, wedge)
    return share


def _tilt(points: DesignPoints) -> Float[np.ndarray, "cases dimension"]:
    """Return the part of the unit gradient that lies across u. It is zero except at a corner."""
    gradient, direction = points.gradient[:, 0], points.direction[:, 0]
    normal = gradient / np.linalg.norm(gradient, axis=-1, keepdims=True)
    tilt = normal - (normal * direction).sum(axis=-1, keepdims=True) * direction
    return np.where(np.linalg.norm(tilt, axis=-1, keepdims=True) > _SMALLEST_ANGLE, tilt, 0.0)


def _gradients(problem: Problem, u: Array) -> Array:
    return jax.grad(lambda u: jnp.sum(problem(u)))(u)
