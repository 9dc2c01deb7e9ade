"""The root finder: elementwise, within a bracket, and with derivatives."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

Residual = Callable[[Array], Array]

# Bisection alone needs 53 steps for all the digits of a float64. This leaves room for as many
# interpolations that gain little.
_MAX_STEPS = 100
# The search ends at a relative width of eps to this power: 5e-14 in float64. Closer to rounding,
# noise in the residual would cost steps, and the better end of the bracket is far closer anyway.
_TOLERANCE_EXPONENT = 0.85
# A root at zero has no relative tolerance. It gets this share of the first bracket's rounding.
_ZERO_TOLERANCE = 1e-3
# A residual within this many roundings of zero is a root. The number is a judgement: it covers
# a formula of a few dozen operations.
_RESIDUAL_ROUNDINGS = 64


class _Bracket(NamedTuple):
    """The root lies between `new` and `far`; `old` is the end that was dropped last."""

    new: Array
    far: Array
    old: Array
    f_new: Array
    f_far: Array
    f_old: Array


def bracketed_root(
    residual: Callable[[Array], Array | float],
    lower: Array | float,
    upper: Array | float,
    *,
    steps: int = _MAX_STEPS,
) -> Array:
    """Return the x between `lower` and `upper` at which `residual(x)` is zero, element by element.

    This is Chandrupatla's method (1997): inverse quadratic interpolation where that is safe, and
    bisection elsewhere.

    A smooth residual takes about ten steps. Each element stops on its own, so its result does not
    depend on the others. Derivatives of any order, with respect to whatever `residual` closes
    over, come from the implicit function theorem.

    Args:
        residual: Elementwise and continuous; a jump across zero would be taken for a root.
            It may close over arrays that broadcast with the bounds.
        lower: One end of the bracket.
        upper: The other end.
        steps: The most steps to take; the loop ends as soon as every element is done.

    Returns:
        The root. It is NaN, and so are its derivatives, where the residual has the same sign at
        both ends, is NaN at a point that was tried, or has not converged.
    """
    like = jax.eval_shape(lambda: residual(1.0 * jnp.asarray(lower)) + lower + upper)

    def spread(x: Array | float) -> Array:
        return jnp.broadcast_to(jnp.asarray(x, like.dtype), like.shape)

    lower, upper = lax.stop_gradient((spread(lower), spread(upper)))
    root = lax.custom_root(
        lambda x: spread(residual(x)),
        lower,
        solve=lambda f, start: _search(f, start, upper, steps),
        tangent_solve=_divide_by_slope,
    )
    return root * jnp.where(jnp.isnan(root), jnp.nan, 1.0)  # a linear residual's slope fails too


def increasing_root(residual: Residual, lower: Array, upper: Array) -> Array:
    """Return the x at which an increasing `residual(x)` passes zero, element by element.

    This is the search of `bracketed_root`, but the signs at the ends are taken on trust. So the
    residual is compiled once, and not three times. Where there is no root, the result is the end
    that is nearer to it, and the caller must check. The ends have the shape of the result.
    """
    lower, upper = lax.stop_gradient((lower, upper))

    def search(f: Residual, start: Array) -> Array:
        infinite = jnp.full_like(start, jnp.inf)
        return _search(f, start, upper, _MAX_STEPS, at_ends=(-infinite, infinite))

    return lax.custom_root(residual, lower, search, _divide_by_slope)


def _divide_by_slope(linearised: Residual, y: Array) -> Array:
    return y / linearised(jnp.ones_like(y))


def _search(
    f: Residual, lower: Array, upper: Array, steps: int, at_ends: tuple[Array, Array] | None = None
) -> Array:
    """Narrow the bracket down to the root. `at_ends` stands in for `f` at its two ends."""
    eps = float(jnp.finfo(lower.dtype).eps)
    floor = _ZERO_TOLERANCE * eps * jnp.abs(upper - lower)

    def tolerance(b: _Bracket) -> Array:
        return eps**_TOLERANCE_EXPONENT * jnp.abs(b.new) + floor

    def searching(b: _Bracket) -> Array:
        return _straddles(b.f_new, b.f_far) & (jnp.abs(b.far - b.new) > 2 * tolerance(b))

    def step(state: tuple[Array, _Bracket]) -> tuple[Array, _Bracket]:
        count, b = state
        least = tolerance(b) / jnp.abs(b.far - b.new)
        trial = b.new + jnp.clip(_fraction(b), least, 1 - least) * (b.far - b.new)
        active = searching(b)
        x = jnp.where(active, trial, b.new)
        f_x = jnp.where(active, f(x), b.f_new)
        crossed = _straddles(f_x, b.f_new)
        far, old = jnp.where(crossed, b.new, b.far), jnp.where(crossed, b.far, b.new)
        f_far, f_old = jnp.where(crossed, b.f_new, b.f_far), jnp.where(crossed, b.f_far, b.f_new)
        return count + 1, _Bracket(x, far, old, f_x, f_far, f_old)

    f_lower, f_upper = at_ends or (f(lower), f(upper))
    _, b = lax.while_loop(
        lambda state: (state[0] < steps) & jnp.any(searching(state[1])),
        step,
        (jnp.int32(0), _Bracket(lower, upper, lower, f_lower, f_upper, f_lower)),
    )
    # XLA may round two copies of f(x) differently, and so lose the bracket right at the root.
    rounding = _RESIDUAL_ROUNDINGS * eps * jnp.minimum(jnp.abs(f_lower), jnp.abs(f_upper))
    at_root = jnp.abs(b.f_new) < rounding
    bracketed = jnp.sign(b.f_new) * jnp.sign(b.f_far) <= 0
    converged = (bracketed | at_root) & ~searching(b) & jnp.isfinite(floor)
    better_end = jnp.where(jnp.abs(b.f_new) <= jnp.abs(b.f_far), b.new, b.far)
    return jnp.where(converged, better_end, jnp.nan)


def _straddles(one: Array, other: Array) -> Array:
    return ((one < 0) & (other > 0)) | ((one > 0) & (other < 0))


def _fraction(b: _Bracket) -> Array:
    """Return the share of the way to go from `new` towards `far`."""
    xi = (b.new - b.far) / (b.old - b.far)
    phi = (b.f_new - b.f_far) / (b.f_old - b.f_far)
    monotonic = (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi)
    to_far = b.f_old / (b.f_far - b.f_new)
    to_old = (b.new - b.old) / (b.far - b.new) * b.f_far / (b.f_old - b.f_new)
    return jnp.where(monotonic, b.f_new / (b.f_far - b.f_old) * (to_far + to_old), 0.5)
