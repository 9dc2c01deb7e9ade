"""The search for one design point: the nearest point of g = 0 in standard normal space.

This is sequential quadratic programming with a BFGS metric, whose first step is that of
Hasofer, Lind, Rackwitz and Fiessler. Only the direction of the gradient enters the metric, so
the scale of g does not matter. A second tangent plane is kept, with which the search steps
straight to a corner where it would otherwise zigzag.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.probability.problem import Problem, brief

REACH = 38.0
"""Beyond this distance a probability underflows."""

_STEPS = 200
_LONGEST_STEP = 4.0
_SHORTEST_STEP = 1e-9


class DesignPoint(NamedTuple):
    """The end of a search. The fields are arrays.

    Attributes:
        u: The point in standard normal space.
        beta: Its distance; negative where g rises away from the origin.
        gradient: Of g, at `u`. At a corner it is that of one side, and not parallel to `u`.
        converged: Whether `u` is on g = 0 and no step along that surface gets nearer.
        evaluations: Of g with its gradient.
        initial: g at the start.
    """

    u: Any
    beta: Any
    gradient: Any
    converged: Any
    evaluations: Any
    initial: Any


class _Point(NamedTuple):
    u: Array
    g: Array
    normal: Array
    slope: Array


class _State(NamedTuple):
    best: _Point
    other: _Point  # a recent point with another normal: across the kink, if there is one
    metric: Array  # the inverse Hessian of the Lagrangian
    trial: Array
    penalty: Array
    radius: Array
    initial: Array
    steps: Array
    converged: Array
    done: Array


@brief
def search(problem: Problem, start: Array) -> DesignPoint:
    """The local design point that is reached from `start`; traceable, and fit for `vmap`.

    Discrete inputs stay at u = 0. Differentiate β by the envelope theorem, not through this.
    """
    free = np.array([name not in problem.discrete for name in problem.inputs.names], bool)
    # Off any plane of symmetry, a gradient is neither cancelled nor averaged across a kink.
    nudge = 1e-11 * np.sin(1.0 + np.arange(len(free))) * free

    def advance(state: _State) -> _State:
        u = state.trial + nudge
        g, gradient = jax.value_and_grad(problem)(u)
        gradient = jnp.where(free, gradient, 0.0)
        slope = _length(gradient)
        return _advance(state, _Point(u, g, gradient / slope, slope))

    u, zero, no = jnp.where(free, start, 0.0).astype(float), jnp.zeros(()), jnp.array(False)
    nowhere = _Point(u, zero + jnp.nan, u + jnp.nan, zero)
    first = _State(
        nowhere,
        nowhere,
        jnp.eye(len(free)),
        u,
        zero,
        zero + _LONGEST_STEP,
        zero,
        jnp.int32(0),
        no,
        no,
    )
    end = lax.while_loop(lambda state: ~state.done, advance, first)
    u, g, normal, slope = end.best
    beta = -jnp.sign(_dot(u, normal)) * _length(u) + g / slope
    return DesignPoint(u, beta, normal * slope, end.converged, end.steps, end.initial)


def _advance(state: _State, new: _Point) -> _State:
    """Accept or reject the trial point, learn from it, and choose the next."""
    old, first = state.best, state.steps == 0
    valid = jnp.isfinite(new.g) & jnp.isfinite(new.slope) & (new.slope > 0)
    gain = _dot(old.u - new.u, old.u + new.u) / 2
    gain += state.penalty * (jnp.abs(old.g) - jnp.abs(new.g))
    accepted = valid & (first | (gain > -1e-9 * _length(old.u)))
    best, loser = _either(accepted, new, old), _either(accepted, old, new)

    # The metric learns from two points on the same side of a kink, where there are two.
    partner = _either(_turn(state.other, new) < _turn(old, new) / 4, state.other, old)
    metric = jnp.where(valid & ~first, _updated(state.metric, partner, new), state.metric)
    keep = ~valid | (_turn(loser, best) < _turn(state.other, best) / 4)
    other = _either(keep, state.other, loser)
    moved = _length(new.u - old.u)
    radius = jnp.where(accepted, jnp.clip(2 * moved, state.radius, _LONGEST_STEP), 0.4 * moved)

    step, penalty = _step(metric, best, other)
    length, gap = _length(step), jnp.abs(best.g / best.slope)
    solved = (gap < 1e-9) & (_length(best.u - _dot(best.u, best.normal) * best.normal) < 1e-6)
    stalled = ~(jnp.minimum(length, radius) > _SHORTEST_STEP)
    return _State(
        best,
        other,
        metric,
        best.u + step * jnp.minimum(1.0, radius / length),
        penalty,
        radius,
        jnp.where(first, new.g, state.initial),
        state.steps + 1,
        solved | (stalled & valid & (gap < 1e-6)),
        solved | stalled | (_length(best.u) > REACH) | (state.steps + 1 >= _STEPS),
    )


def _step(metric: Array, best: _Point, other: _Point) -> tuple[Array, Array]:
    """The step to the tangent plane, or to the edge of two; and the weight of |g| in the merit."""
    inward, first, second = (_dot(metric, v) for v in (best.u, best.normal, other.normal))
    a, b, c = _dot(best.normal, first), _dot(best.normal, second), _dot(other.normal, second)
    other_gap = other.g / other.slope + _dot(other.normal, best.u - other.u)
    p = best.g / best.slope - _dot(best.normal, inward)
    q = other_gap - _dot(other.normal, inward)
    one, two = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
    edge = -inward - one * first - two * second
    # The second plane counts if both hold the step back, it lies below g, and it is not stale.
    below = p * (other_gap * other.slope - best.g) <= 0
    fresh = _length(best.u - other.u) < 30 * _length(edge) + 1e-7
    corner = (one * p > 0) & (two * p > 0) & below & fresh & (b * b < (1 - 1e-8) * a * c)
    weight = jnp.where(corner, one / best.slope + two / other.slope, p / a / best.slope)
    penalty = 2 * jnp.maximum(jnp.abs(weight), _length(best.u) / best.slope)
    return jnp.where(corner, edge, -inward - p / a * first), penalty


def _updated(metric: Array, old: _Point, new: _Point) -> Array:
    """The BFGS update, damped so that the metric stays positive definite."""
    s = new.u - old.u
    y = s - _dot(new.u, new.normal) * (new.normal - old.normal)
    y = y + jnp.maximum(0.0, 0.2 - _dot(s, y) / _dot(s, s)) * s
    s, bent = s / _dot(s, y), _dot(metric, y)
    half = (_dot(new.u - old.u, y) + _dot(y, bent)) / 2 * s - bent
    return metric + s[:, None] * half + half[:, None] * s


def _dot(a: Array, b: Array) -> Array:
    # Under `vmap` this fuses, where a batch of tiny matrix products would not.
    return (a * b).sum(-1)


def _length(v: Array) -> Array:
    return jnp.sqrt(_dot(v, v))


def _turn(one: _Point, other: _Point) -> Array:
    return _length(one.normal - other.normal)


def _either(which: Array, one: _Point, other: _Point) -> _Point:
    return _Point(*(jnp.where(which, a, b) for a, b in zip(one, other, strict=True)))
