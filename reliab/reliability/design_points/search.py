"""The search for one design point: the nearest point of g = 0 in standard normal space.

This is sequential quadratic programming with a BFGS metric, whose first step is that of
Hasofer, Lind, Rackwitz and Fiessler. Only the direction of the gradient enters the metric, so
the scale of g does not matter. A second tangent plane is kept, with which the search steps
straight to a corner where it would otherwise zigzag.
"""

from typing import Generic, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.probability.layout import Layout
from reliab.probability.point import Leaf
from reliab.probability.problem import Problem

REACH = 38.0
"""Beyond this distance from the origin, a probability underflows."""

_MOST_STEPS = 200  # This is generous, so that only a search that is lost reaches it.
LONGEST_STEP = 4.0
"""A step this long reaches a usual design point at once, and not far into undefined regions."""
_SHORTEST_STEP = 1e-9  # A shorter step changes β by less than the search's tolerance.
# A search has converged within these distances of g = 0, and of the line along the gradient. The
# second matters less, because β changes only with its square.
_SURFACE_TOLERANCE, _DIRECTION_TOLERANCE = 1e-9, 1e-6
_STALLED_TOLERANCE = 1e-6  # A search that stalls, as at a corner, counts within this of g = 0.
_SHRINKING = 0.4  # After a rejected step, the next is at most this share of it.
# This is the least curvature in a BFGS update, after Powell (1978) but relative to the identity.
_DAMPING = 0.2
_STALE_STEPS = 30  # A tangent plane that is this many steps away no longer describes the corner.


class SearchResult(NamedTuple, Generic[Leaf]):
    """The end of a search.

    Attributes:
        u: The point in standard normal space.
        beta: Its distance from the origin. It is negative where g rises away from the origin.
        gradient: The gradient of g at `u`. At a corner it is that of one side.
        converged: Whether `u` is on g = 0, and no step along that surface gets nearer.
        evaluations: How often g and its gradient were evaluated.
        initial: The value of g at the start.
    """

    u: Leaf
    beta: Leaf
    gradient: Leaf
    converged: Leaf
    evaluations: Leaf
    initial: Leaf


class _Tangent(NamedTuple):
    """A point with its tangent plane: the unit normal, and the length of the gradient."""

    u: Array
    g: Array
    normal: Array
    slope: Array


class _State(NamedTuple):
    best: _Tangent
    other: _Tangent  # This recent point has another normal. It lies across any kink.
    metric: Array  # This is the inverse Hessian of the Lagrangian.
    trial: Array
    penalty: Array
    radius: Array
    initial: Array
    steps: Array
    converged: Array
    done: Array


def near_origin(layout: Layout) -> np.ndarray:
    """Return a start for a search that is next to the origin, and off any plane of symmetry."""
    return 1e-7 * np.cos(1.0 + np.arange(layout.dimension)) * layout.continuous


def search(problem: Problem, start: Array) -> SearchResult[Array]:
    """Return the local design point that is reached from `start`. It can run under `vmap`.

    The choice of a posterior draw stays at u = 0. β is differentiated in `derivatives`.
    """
    free = problem.layout.continuous
    # Off any plane of symmetry, a gradient is neither cancelled nor averaged across a kink.
    nudge = 1e-11 * np.sin(1.0 + np.arange(len(free))) * free

    def advance(state: _State) -> _State:
        u = state.trial + nudge
        g, gradient = jax.value_and_grad(problem)(u)
        gradient = jnp.where(free, gradient, 0.0)
        slope = _length(gradient)
        return _advance(state, _Tangent(u, g, gradient / slope, slope))

    u, zero, no = jnp.where(free, start, 0.0).astype(float), jnp.zeros(()), jnp.array(False)
    unknown = _Tangent(u, zero + jnp.nan, u + jnp.nan, zero)
    first = _State(
        unknown,
        unknown,
        jnp.eye(len(free)),
        u,
        zero,
        zero + LONGEST_STEP,
        zero,
        jnp.int32(0),
        no,
        no,
    )
    end = lax.while_loop(lambda state: ~state.done, advance, first)
    u, g, normal, slope = end.best
    beta = -jnp.sign(_dot(u, normal)) * _length(u) + g / slope
    return SearchResult(u, beta, normal * slope, end.converged, end.steps, end.initial)


@jax.jit  # so that it is traced once for all problems of a dimension
def _advance(state: _State, new: _Tangent) -> _State:
    """Accept or reject the trial point, learn from it, and choose the next."""
    old, first = state.best, state.steps == 0
    valid = jnp.isfinite(new.g) & jnp.isfinite(new.slope) & (new.slope > 0)
    gain = _dot(old.u - new.u, old.u + new.u) / 2
    gain += state.penalty * (jnp.abs(old.g) - jnp.abs(new.g))
    accepted = valid & (first | (gain > -1e-9 * _length(old.u)))
    best, dropped = _either(accepted, new, old), _either(accepted, old, new)

    # The metric learns from two points on the same side of a kink, where there are two.
    partner = _either(_angle(state.other, new) < _angle(old, new) / 4, state.other, old)
    metric = jnp.where(valid & ~first, _updated(state.metric, partner, new), state.metric)
    keep = ~valid | (_angle(dropped, best) < _angle(state.other, best) / 4)
    other = _either(keep, state.other, dropped)
    moved = _length(new.u - old.u)
    radius = jnp.where(
        accepted, jnp.clip(2 * moved, state.radius, LONGEST_STEP), _SHRINKING * moved
    )

    step, penalty = _step(metric, best, other)
    length, gap = _length(step), jnp.abs(best.g / best.slope)
    off_line = _length(best.u - _dot(best.u, best.normal) * best.normal)
    solved = (gap < _SURFACE_TOLERANCE) & (off_line < _DIRECTION_TOLERANCE)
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
        solved | (stalled & valid & (gap < _STALLED_TOLERANCE)),
        solved | stalled | (_length(best.u) > REACH) | (state.steps + 1 >= _MOST_STEPS),
    )


def _step(metric: Array, best: _Tangent, other: _Tangent) -> tuple[Array, Array]:
    """Return the step to the tangent plane or to the edge of two, and the merit's weight of |g|."""
    inward, first, second = (_dot(metric, v) for v in (best.u, best.normal, other.normal))
    a, b, c = _dot(best.normal, first), _dot(best.normal, second), _dot(other.normal, second)
    other_gap = other.g / other.slope + _dot(other.normal, best.u - other.u)
    p = best.g / best.slope - _dot(best.normal, inward)
    q = other_gap - _dot(other.normal, inward)
    one, two = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
    edge = -inward - one * first - two * second
    # The second plane counts if both hold the step back, it lies below g, and it is not stale.
    below = p * (other_gap * other.slope - best.g) <= 0
    fresh = _length(best.u - other.u) < _STALE_STEPS * _length(edge) + 1e-7
    corner = (one * p > 0) & (two * p > 0) & below & fresh & (b * b < (1 - 1e-8) * a * c)
    weight = jnp.where(corner, one / best.slope + two / other.slope, p / a / best.slope)
    penalty = 2 * jnp.maximum(jnp.abs(weight), _length(best.u) / best.slope)
    return jnp.where(corner, edge, -inward - p / a * first), penalty


def _updated(metric: Array, old: _Tangent, new: _Tangent) -> Array:
    """Return the BFGS update, which is damped so that the metric stays positive definite."""
    s = new.u - old.u
    y = s - _dot(new.u, new.normal) * (new.normal - old.normal)
    y = y + jnp.maximum(0.0, _DAMPING - _dot(s, y) / _dot(s, s)) * s
    s, bent = s / _dot(s, y), _dot(metric, y)
    half = (_dot(new.u - old.u, y) + _dot(y, bent)) / 2 * s - bent
    return metric + s[:, None] * half + half[:, None] * s


def _dot(a: Array, b: Array) -> Array:
    # Under `vmap` this fuses, where a batch of tiny matrix products would not.
    return (a * b).sum(-1)


def _length(v: Array) -> Array:
    return jnp.sqrt(_dot(v, v))


def _angle(one: _Tangent, other: _Tangent) -> Array:
    """Return about the angle between two normals."""
    return _length(one.normal - other.normal)


def _either(which: Array, one: _Tangent, other: _Tangent) -> _Tangent:
    return _Tangent(*(jnp.where(which, a, b) for a, b in zip(one, other, strict=True)))
