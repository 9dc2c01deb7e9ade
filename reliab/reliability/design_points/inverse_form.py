"""Inverse FORM: the fractile of a function, as its extreme on a sphere in standard normal space."""

from typing import Generic, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.point import Leaf
from reliab.probability.problem import Problem
from reliab.reliability.design_points.search import near_origin

_MOST_STEPS = 100  # This is generous, so that only a search that is lost reaches it.
_TOLERANCE = 1e-5  # The value changes only with the square of this error in the direction.


class FirstOrderFractile(NamedTuple, Generic[Leaf]):
    """FORM's fractile.

    Attributes:
        slope: The derivative of the value by z = Φ⁻¹(p).
        alpha: The sensitivity factor of each coordinate.
    """

    value: Leaf
    slope: Leaf
    alpha: Leaf
    converged: Leaf


class _Best(NamedTuple):
    value: Array
    direction: Array
    gradient: Array


class _State(NamedTuple):
    steps: Array
    step_size: Array
    trial: Array
    best: _Best


def first_order_fractiles(
    problems: ProblemBatch, rows: Rows, z: Float[np.ndarray, " rows"]
) -> FirstOrderFractile[np.ndarray]:
    """Return each function's extreme on the sphere of radius |z|. A negative z gives the lowest."""
    if not problems.is_differentiable:
        unknown = np.full((len(rows), problems.dimension), np.nan)
        return FirstOrderFractile(unknown[:, 0], unknown[:, 0], unknown, np.zeros(len(rows), bool))
    return problems.map(_extreme, rows=rows, width=64, optimise=False, z=z)


def _extreme(problem: Problem, z: Array) -> FirstOrderFractile[Array]:
    free = problem.layout.continuous

    def unit(v: Array) -> Array:
        return v / jnp.sqrt((v * v).sum())

    def advance(state: _State) -> _State:
        """Step towards the gradient, and halve the step whenever the value gets less extreme."""
        value, gradient = jax.value_and_grad(problem)(z * state.trial)
        new = _Best(value, state.trial, jnp.where(free, gradient, 0.0))
        # The first two trials always count, as the start is not on the sphere.
        is_better = (state.steps < 2) | (z * (value - state.best.value) > 0)
        best = jax.tree.map(lambda a, b: jnp.where(is_better, a, b), new, state.best)
        size = jnp.where(is_better, state.step_size, state.step_size / 2)
        trial = unit(best.direction + size * (unit(best.gradient) - best.direction))
        return _State(state.steps + 1, size, trial, best)

    def goes_on(state: _State) -> Array:
        moves = jnp.abs(state.trial - state.best.direction).max() > _TOLERANCE
        return (state.steps < 2) | ((state.steps < _MOST_STEPS) & moves)

    start = jnp.asarray(near_origin(problem.layout))
    first = _State(jnp.array(0), jnp.array(1.0), start, _Best(jnp.zeros(()), start, start))
    steps, _, _, (value, direction, gradient) = lax.while_loop(goes_on, advance, first)
    slope = jnp.sqrt((gradient**2).sum())
    converged = (steps < _MOST_STEPS) & jnp.isfinite(value) & (slope > 0)
    return FirstOrderFractile(value, slope, problem.inputs.importance(direction), converged)
