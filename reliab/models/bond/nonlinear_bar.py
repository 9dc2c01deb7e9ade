"""Losberg's Eqs. (4) and (13) for any bond–slip law, solved by shooting.

Together they give slip″ = c τ(slip), with c = 4 (1 + n μ)/(Es φ). Each shot starts at the quiet
end (midway between cracks, or the bar's free end) and runs to the loaded end, which is the stable
direction. One number, `progress`, orders the solutions: from −1 to 0 the stressed length grows
from nothing to the whole bar, and from 0 to 1 the disturbance at the quiet end grows. So a bar
that is far longer than its transfer length spends no steps on the part at rest.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.tree_util import Partial, register_dataclass

from reliab.models.quantities import Real
from reliab.roots import bracketed_root

_GREATEST_SLIP = 10.0  # mm, at the free end of an anchorage: beyond the peak of any real law
_LEAST_SLIP = 1e-6  # mm; less counts as rest
_LEAST_SHARE = 1e-4  # of the strain at the crack; less counts as rest
_RUNAWAY = 1e3  # mm; the law is held here, so that a wild shot cannot overflow


@register_dataclass
@dataclass(frozen=True)
class Bar:
    """`law` gives a bond stress, never negative, from a slip; `c` is slip″ over bond stress."""

    law: Partial
    c: Real
    length: Real
    steps: int = field(default=32, metadata={"static": True})


class Point(NamedTuple):
    """The slip and its slope, which is the steel's strain less the concrete's."""

    slip: Array
    strain: Array


@jax.jit
def prism(bar: Bar, strain: Real, position: Real) -> Point:
    """Return the state at `position` from a crack. `strain` is σ/Es; `bar.length` has no slip."""

    def start(progress: Array) -> Point:
        quiet = strain * jnp.exp(math.log(_LEAST_SHARE) * (1 - _above_zero(progress)))
        return Point(jnp.zeros_like(quiet), quiet)

    def residual(progress: Array) -> Array:
        return jnp.log(_shoot(bar, start(progress), progress).strain / strain)

    progress = bracketed_root(residual, -1.0, 1.01)
    return _shoot(bar, start(progress), progress, position)


@jax.jit
def anchorage(bar: Bar, strain: Real, position: Real) -> Point:
    """Return the state on loading, at `position` from the loaded end, or NaN on pull-out."""
    peak = lax.stop_gradient(_strongest(bar, 1.0))
    progress = bracketed_root(
        lambda u: jnp.log(_pull(bar, u).strain / strain + _LEAST_SHARE) - math.log1p(_LEAST_SHARE),
        -1.0,
        peak,
    )
    at = _pull(bar, progress, position)
    return Point(jnp.where(at.slip <= _LEAST_SLIP, 0.0, at.slip), at.strain)


@jax.jit
def greatest_strain(bar: Bar, slip_limit: Real | None) -> Array:
    """Return the greatest strain at an anchorage's loaded end, within a limit on its slip."""
    if slip_limit is None:
        return _pull(bar, _strongest(bar, 1.0)).strain
    last = bracketed_root(
        lambda u: jnp.maximum(jnp.log(_pull(bar, u).slip / slip_limit), u - 1), -1.0, 1.01
    )
    return _pull(bar, _strongest(bar, last)).strain


def _pull(bar: Bar, progress: Array, position: Real | None = None) -> Point:
    slip = _LEAST_SLIP * jnp.exp(math.log(_GREATEST_SLIP / _LEAST_SLIP) * _above_zero(progress))
    return _shoot(bar, Point(slip, jnp.zeros_like(slip)), progress, position)


def _strongest(bar: Bar, last: Real, scan: int = 8, halvings: int = 9) -> Array:
    """Return the progress, up to `last`, with the greatest load, by a scan and then a search."""
    first = jnp.minimum(last, 0.0)  # until then the load can only rise

    def load(share: Array) -> Array:
        return lax.stop_gradient(_pull(bar, first + share * (last - first)).strain)

    def attempt(i: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        share, most = best
        turn = (i - scan - 1).astype(share.dtype)
        step = (1 - 2 * (turn % 2)) * jnp.exp2(-1 - turn // 2) / scan
        trial = jnp.where(turn < 0, (-turn - 1) / scan, jnp.clip(share + step, 0.0, 1.0))
        reached = load(trial)
        return jnp.where(reached > most, trial, share), jnp.maximum(reached, most)

    nothing = jnp.zeros_like(bar.law(jnp.asarray(last)) * bar.c * bar.length)
    share, _ = lax.fori_loop(0, scan + 1 + 2 * halvings, attempt, (nothing, nothing))
    return first + lax.stop_gradient(share) * (last - first)


def _above_zero(progress: Array) -> Array:
    return jnp.where(progress > 0, progress, 0.0)


def _shoot(bar: Bar, start: Point, progress: Array, position: Real | None = None) -> Point:
    """Integrate over the stressed length up to `position`, by Runge–Kutta–Nyström of order 4."""
    stressed = bar.length * (1 + progress - _above_zero(progress))
    h = stressed / bar.steps

    def curvature(slip: Array) -> Array:
        return bar.c * bar.law(jnp.minimum(slip, _RUNAWAY))

    def advance(i: Array, at: Point) -> Point:
        step = h
        if position is not None:  # the same steps as the whole shot, so that the two agree
            left = stressed - position - i.astype(h.dtype) * h
            step = jnp.where(left <= 0, 0.0, jnp.where((left > h) & (i < bar.steps - 1), h, left))
        k1 = curvature(at.slip)
        k2 = curvature(at.slip + step * (at.strain / 2 + step * k1 / 8))
        k3 = curvature(at.slip + step * (at.strain + step * k2 / 2))
        return Point(
            at.slip + step * (at.strain + step * (k1 + 2 * k2) / 6),
            at.strain + step * (k1 + 4 * k2 + k3) / 6,
        )

    zero = jnp.zeros_like(curvature(start.slip) * h + (0.0 if position is None else position))
    return lax.fori_loop(0, bar.steps, advance, Point(start.slip + zero, start.strain + zero))
