"""A cracked rectangular section in the M–N–V model of Mortelmans and Vandewalle (1991).

The states of a section are ordered by the strain of its main steel. That strain fixes the crack's
width and slip, so that axial equilibrium is left as a cubic in the strain of the top fibre.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.models.cracking.walraven import walraven_normal_stress, walraven_shear_stress
from reliab.models.guards import positive_root, zeros_for
from reliab.models.quantities import Real
from reliab.numerics import greater, lesser, quotient
from reliab.roots import bracketed_root, results_at_root

POINTS = 8
PEAK_STRAIN = 0.002
CRUSHING = 1.75  # 3.5 ‰ over the peak strain
LEAST_STRAIN = 1e-7  # stands for decompression: the interlock law is singular at zero width
_GREATEST_STRAIN = 100.0  # brackets the crushing of a section with next to no steel
_LEAST_DEPTH = 1e-6  # of the compression zone over d; less means that nothing is in tension
# Interlock grows faster than the steel's force as a crack opens. Unchecked, its thrust would take
# the compression zone's place, and one load path would meet the curve several times.
_THRUST_SHARE = 1 / 3


class Tendons(NamedTuple):
    """Three forces: at decompression, for a unit strain, and at yield."""

    prestress: Real
    stiffness: Real
    strength: Real


class Section(NamedTuple):
    """Arguments as in `mortelmans_shear`; `stirrups` is the smeared stress Asw fyw/(bw s)."""

    bw: Real
    d: Real
    h: Real
    As: Real
    fy: Real
    Es: Real
    fc: Real
    fct: Real
    cube: Real
    stirrups: Real
    fFtu: Real
    N: Real
    tendons: Tendons | None
    interlock: Real
    sr: Real
    crack_run: Real
    steep_rise: Real
    steep_run: Real


class State(NamedTuple):
    """The four shear forces, the moment about mid-depth, and the compression zone."""

    compression_zone: Array
    stirrups: Array
    interlock: Array
    fibres: Array
    M: Array
    x: Array
    top: Array  # strain of the top fibre over the peak strain

    @property
    def V(self) -> Array:
        return self.compression_zone + self.stirrups + self.interlock + self.fibres  # (5)


def state(section: Section, strain: Array, points: int = POINTS) -> State:
    """Return the forces when the main steel has stretched by `strain` since decompression.

    `points` is the number of Gauss points along the steep branch of the crack.
    """
    c = section
    tension = _tension(c, strain)
    thrust, lift, turn = _interlock(c, strain, points)
    clamp = tension + c.fFtu  # what holds the crack's faces together
    limit = _THRUST_SHARE * clamp
    held = limit / jnp.where(thrust > limit, thrust, limit)
    stretch = strain / PEAK_STRAIN
    top = _top_strain(tension / c.fc, (clamp - held * thrust) * stretch / c.fc)
    x, rise = c.d * top / (top + stretch), c.d * stretch / (top + stretch)
    face = c.bw * rise
    run = c.crack_run
    turn = held * turn + (c.stirrups * run**2 + c.fFtu * (1 + run**2)) / 2
    return State(
        compression_zone=c.bw * x * c.fc * _mean_shear(top, c.fct / c.fc),
        stirrups=face * run * c.stirrups,
        interlock=face * held * lift,
        fibres=face * run * c.fFtu,
        M=_chord_moment(c, tension, top, x) + face * rise * turn,
        x=x,
        top=top,
    )


def bending_capacity(section: Section) -> Array:
    """Return the moment that crushes the concrete above a vertical crack; NaN without one."""
    c = section
    # At a depth k d the steel's strain is crushed (1 − k)/k, so equilibrium is a quadratic in k for
    # each choice of what has yielded. The true force is the least of these, and so is the true k.
    crushed, area = CRUSHING * PEAK_STRAIN, c.bw * c.d
    choices = [(c.As * c.fy + c.N, 0.0), (c.N, c.As * c.Es)]  # a force and a stiffness
    if c.tendons is not None:
        tendons = [(c.tendons.strength, 0.0), (c.tendons.prestress, c.tendons.stiffness)]
        choices = [(f + g, k + m) for f, k in choices for g, m in tendons]
    block = ((1 - 1 / (3 * CRUSHING)) * c.fc + c.fFtu) * area
    depths = [
        positive_root(block, crushed * k - force - c.fFtu * area, crushed * k)
        for force, k in choices
    ]
    depth = functools.reduce(lesser, depths)
    depth = depth * jnp.where((depth >= _LEAST_DEPTH) & (depth <= 1) & (c.As >= 0), 1.0, jnp.nan)
    tension = _tension(c, crushed * quotient(1 - depth, depth))
    x = depth * c.d
    fibres = c.fFtu * c.bw * (c.d - x) ** 2 / 2
    return _chord_moment(c, tension, CRUSHING, x) + fibres


def failure_state(section: Section, a: Real, points: int = POINTS) -> State:
    """Return where the path M = a V meets the curve, or the end of the curve that it passes."""

    start = float(np.log(LEAST_STRAIN))

    def equation(log_strain: Array) -> tuple[Array, State]:
        at = state(section, jnp.exp(log_strain), points)
        past = greater(quotient(at.M, a * at.V) - 1, at.top / CRUSHING - 1)
        # Squashed, so that it interpolates well; negative at the start even if the path is past it.
        return lesser(past / (2 + jnp.abs(past)), 1e3 * (log_strain - start) - 1), at

    return results_at_root(equation, start + zeros_for(section, a), float(np.log(_GREATEST_STRAIN)))


def moment_shear_curve(section: Section, steps: int, points: int = POINTS) -> tuple[Array, Array]:
    """Return M and V on a new first axis: `steps` even steps to yield, as many to crushing."""
    log_last = bracketed_root(
        lambda u: jnp.log(state(section, jnp.exp(u), points).top / CRUSHING),
        float(np.log(LEAST_STRAIN)),
        float(np.log(_GREATEST_STRAIN)),
    )
    last = jnp.exp(log_last)
    knee = lesser(section.fy / section.Es, last)

    def at(step: Array) -> tuple[Array, Array]:
        # Squared, because interlock and the fibres' zone change fastest as the crack opens.
        elastic = LEAST_STRAIN + (knee - LEAST_STRAIN) * step**2
        plastic = knee * jnp.exp((step - 1) * (log_last - jnp.log(knee)))
        point = state(section, jnp.where(step <= 1, elastic, plastic), points)
        return point.M, point.V

    return lax.map(at, jnp.arange(2 * steps + 1, dtype=last.dtype) / steps)


def _tension(c: Section, strain: Array) -> Array:
    """Return the steel's force plus N, over bw d."""
    force = c.As * lesser(c.Es * strain, c.fy) + c.N
    if c.tendons is not None:
        force += lesser(c.tendons.prestress + c.tendons.stiffness * strain, c.tendons.strength)
    return force / (c.bw * c.d)


def _top_strain(p: Array, r: Array) -> Array:
    """Return the e at which the area under the stress–strain curve is p e + r, by Eq. (4)."""

    # The area lies between 2e²/3 and e², and is convex: Newton's method closes in from above.
    def improve(_: int, e: Array) -> Array:
        rising = lesser(e, 1.0)
        slope = greater(rising * (2 - rising) - p, 1e-6 * rising)
        return (rising**2 * (1 - rising * 2 / 3) + r) / slope

    return lax.fori_loop(0, 5, improve, 0.75 * (p + jnp.sqrt(p * p + r * 8 / 3)))


def _chord_moment(c: Section, tension: Array, top: Real, x: Array) -> Array:
    """Return the moment of the compression zone, the steel and N about the neutral axis."""
    rising = lesser(top, 1.0)
    parabola = (rising / top) ** 2
    zone = parabola * rising * (2 / 3 - rising / 4) + (1 - parabola) / 2  # from (1)
    return c.bw * (c.fc * x * x * zone + tension * c.d * (c.d - x)) - c.N * (c.d - c.h / 2)


def _mean_shear(top: Array, K: Real) -> Array:
    """Return the mean of τ/fc over the compression zone: Eq. (2), integrated in closed form."""
    rising = lesser(top, 1.0)
    stress = rising * (2 - rising)
    high, low = jnp.sqrt(stress + K), jnp.sqrt(K)
    # (high³ − low³), without its cancellation at a small stress.
    cubes = stress * (high * high + high * low + K) / (high + low)
    return low * cubes / (3 * (1 + K) * top)


def _interlock(c: Section, strain: Array, points: int) -> tuple[Array, Array, Array]:
    """Return the thrust, shear and moment about the tip, for a crack of unit height and width.

    The crack turns about its tip. The flat branch points at the tip and only opens; the steep
    branch also slips, in proportion to the distance of its line from the tip.
    """
    run, rise = c.steep_run * c.crack_run, c.steep_rise
    length = jnp.sqrt(run * run + rise * rise)
    cos, sin = run / length, rise / length
    offset, foot = c.crack_run * sin - cos, c.crack_run * cos + sin
    opening = strain * c.sr  # at the bars, along the beam
    like = opening + offset + c.cube
    rule = jnp.asarray(np.polynomial.legendre.leggauss(points), like.dtype)
    nodes, weights = rule.reshape(2, points, *[1] * like.ndim)
    along = foot - length * (1 + nodes) / 2  # how far past the point nearest to the tip
    face = {"w": opening * along, "slip": opening * offset, "cube": c.cube}
    pressure = walraven_normal_stress(**face)
    tau, sigma, sigma_moment = (
        c.interlock * length / 2 * (weights * stress).sum(axis=0)
        for stress in (walraven_shear_stress(**face), pressure, pressure * along)
    )
    return tau * cos + sigma * sin, tau * sin - sigma * cos, tau * offset - sigma_moment
