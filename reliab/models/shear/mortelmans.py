"""Interaction of moment, axial force and shear, after Mortelmans and Vandewalle (1991)."""

import functools
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array, lax

from reliab.models.choices import choose
from reliab.models.guards import needed
from reliab.models.materials import cube_strength, prestress_force
from reliab.models.quantities import Area, Force, Length, LineLoad, Number, Real, Stress
from reliab.models.ranges import SPACING
from reliab.models.registry import Range, model
from reliab.models.shear.mortelmans_section import (
    POINTS,
    Section,
    Tendons,
    bending_capacity,
    failure_state,
    moment_shear_curve,
)
from reliab.models.shear.section import stirrup_stress
from reliab.numerics import lesser, power, stored

_SOURCE = "Mortelmans and Vandewalle (1991), Stirrups or fibers, IABSE Reports 62"
_BEAM = {"bw": 300, "d": 650, "As": 1257, "fc": 27, "fy": 400}
_VALID = [Range("fc", 12, 50), Range("N", 0), Range("interlock", 0, 1)]


@model(
    source=f"{_SOURCE}, Eqs. (1) to (6)",
    example=_BEAM | {"a": 800, "Asw": 57, "s": 250, "fyw": 400},
    valid=[*_VALID, Range("a/d", 1, of=lambda a, d: a / d), SPACING],
    caution=(
        "It overestimates slender beams without stirrups: test/model is 0.70 on average in 393 "
        "tests."
    ),
    has_solver=True,
)
def mortelmans_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    a: Length,
    fy: Stress = 500.0,
    Asw: Area = 0.0,
    s: Length | None = None,
    fyw: Stress | None = None,
    fFtu: Stress = 0.0,
    N: Force | None = None,
    h: Length | None = None,
    Ap: Area | None = None,
    sigma_p: Stress | None = None,
    fp: Stress | None = None,
    Ep: Stress = 195_000.0,
    Es: Stress = 200_000.0,
    fct: Stress | None = None,
    interlock: Number = 1.0,
    sr: Length | None = None,
    crack_run: Number = 1.0,
    steep_rise: Number = 0.5,
    steep_run: Number = 0.2,
    part: Literal["total", "compression-zone", "stirrups", "interlock", "fibres"] = "total",
) -> Force:
    """Shear capacity of a rectangular section on the load path M = a V, or one mechanism's part.

    The points (a V, V) for many values of `a` are the M–V interaction curve at the given N. The
    moment never exceeds the bending capacity; where that governs, the parts are scaled down
    together. The compression zone, the mechanisms and equilibrium are the authors'. The crack's
    shape and opening, plane sections and the fibres' stress block are our assumptions.

    It has no partial factors and does not check web crushing. The result is NaN under axial
    tension, or under so much compression that the section crushes before it cracks to `d`.

    Args:
        bw: Width.
        d: Effective depth, of the bars and of the tendons.
        As: Area of the main bars.
        fc: Cylinder strength.
        a: M/V at the crack's tip; the shear span under a point load.
        fy: Yield strength of the main bars.
        Asw: Area of one set of vertical stirrups, all legs. Those that cross the crack yield.
        s: Spacing of the stirrups.
        fyw: Yield strength of the stirrups.
        fFtu: Residual tensile stress of fibre concrete, uniform over the crack.
        N: Axial compression at mid-depth, prestress not included; none if left out.
        h: Overall depth, which only places N; d/0.9 if left out.
        Ap: Area of bonded tendons.
        sigma_p: Effective prestress, taken as the tendons' stress at decompression; with `Ap`.
        fp: Stress at which the tendons yield; needed with `Ap`.
        Ep: Modulus of the tendons.
        Es: Modulus of the bars.
        fct: Tensile strength; if left out, 0.3 fc^(2/3).
        interlock: Factor on Walraven's interlock stresses; 0 switches them off.
        sr: Length of bar whose stretch opens the crack; assumed d/2 if left out.
        crack_run: Horizontal projection of the crack over its height; assumed.
        steep_rise: Share of the crack's height in its steep, lower branch; assumed.
        steep_run: Share of the crack's projection in that branch; assumed.
        part: The whole capacity, or what one mechanism carries of it.
    """
    section = _section(
        bw=bw, d=d, h=h, As=As, fy=fy, Es=Es, fc=fc, fct=fct, fFtu=fFtu, N=N,
        stirrups=stirrup_stress(bw, Asw, s, fyw), tendons=_tendons(Ap, sigma_p, fp, Ep),
        interlock=interlock, sr=sr,
        crack_run=crack_run, steep_rise=steep_rise, steep_run=steep_run,
    )  # fmt: skip
    return choose("part", part, capacity(section, a))


@model(
    source=f"{_SOURCE}, section 4",
    example=_BEAM | {"q": 150, "span": 3600},
    valid=_VALID,
    corrections=["Eq. (13) lacks a factor of 1/16; the load path is derived from Eq. (9)."],
    caution=(
        "It gives too short a zone, because mortelmans_shear overestimates slender beams without "
        "stirrups: test/model is 0.70 on average in 393 tests."
    ),
    has_solver=True,
)
def mortelmans_stirrup_zone(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    q: LineLoad,
    span: Length,
    fy: Stress = 500.0,
    fFtu: Stress = 0.0,
    N: Force | None = None,
    h: Length | None = None,
    Ap: Area | None = None,
    sigma_p: Stress | None = None,
    fp: Stress | None = None,
    Ep: Stress = 195_000.0,
    Es: Stress = 200_000.0,
    fct: Stress | None = None,
    interlock: Number = 1.0,
    sr: Length | None = None,
    crack_run: Number = 1.0,
    steep_rise: Number = 0.5,
    steep_run: Number = 0.2,
) -> Length:
    """How far from each support a uniformly loaded, simply supported span needs stirrups.

    It is the distance to the last section whose M and V lie outside the interaction curve of
    `mortelmans_shear` without stirrups, and shares that model's assumptions and its need of a
    model factor, here on `q`. Zero means that no section does. Half the span means that the beam
    fails in bending, which stirrups cannot mend.

    Args:
        bw: Width.
        d: Effective depth, of the bars and of the tendons.
        As: Area of the main bars, the same along the span.
        fc: Cylinder strength.
        q: Load on the top of the beam.
        span: Distance between the supports.
        fy: Yield strength of the main bars.
        fFtu: Residual tensile stress of fibre concrete, uniform over the crack.
        N: Axial compression at mid-depth, prestress not included; none if left out.
        h: Overall depth, which only places N; d/0.9 if left out.
        Ap: Area of straight bonded tendons.
        sigma_p: Effective prestress, taken as the tendons' stress at decompression; with `Ap`.
        fp: Stress at which the tendons yield; needed with `Ap`.
        Ep: Modulus of the tendons.
        Es: Modulus of the bars.
        fct: Tensile strength; if left out, 0.3 fc^(2/3).
        interlock: Factor on Walraven's interlock stresses; 0 switches them off.
        sr: Length of bar whose stretch opens the crack; assumed d/2 if left out.
        crack_run: Horizontal projection of the crack over its height; assumed.
        steep_rise: Share of the crack's height in its steep, lower branch; assumed.
        steep_run: Share of the crack's projection in that branch; assumed.
    """
    section = _section(
        bw=bw, d=d, h=h, As=As, fy=fy, Es=Es, fc=fc, fct=fct, fFtu=fFtu, N=N,
        stirrups=0.0, tendons=_tendons(Ap, sigma_p, fp, Ep),
        interlock=interlock, sr=sr,
        crack_run=crack_run, steep_rise=steep_rise, steep_run=steep_run,
    )  # fmt: skip
    return stirrup_zone(section, q, span)


def _tendons(Ap: Real | None, sigma_p: Real | None, fp: Real | None, Ep: Real) -> Tendons | None:
    force = prestress_force(Ap, sigma_p)
    return None if Ap is None else Tendons(force, Ap * Ep, Ap * needed(fp, "fp", "with Ap"))


def _section(
    *,
    d: Real,
    fc: Real,
    N: Real | None,
    h: Real | None,
    fct: Real | None,
    sr: Real | None,
    tendons: Tendons | None,
    **others: Real,
) -> Section:
    return Section(
        d=d,
        fc=fc,
        N=0.0 if N is None else N + jnp.where(N < 0, jnp.nan, 0.0),
        h=d / 0.9 if h is None else h,
        fct=0.3 * power(fc, 2 / 3) if fct is None else fct,
        cube=cube_strength(fc=fc),
        sr=d / 2 if sr is None else sr,
        tendons=tendons,
        **others,
    )


@functools.partial(jax.jit, static_argnames="points")
def capacity(section: Section, a: Real, points: int = POINTS) -> dict[str, Array]:
    """Return the shear capacity on the path M = a V, and its parts."""
    at = failure_state(section, a, points)
    # At the root V and M/a are equal but for rounding, so each must be computed only once.
    V = lesser(stored(at.V), stored(lesser(at.M, bending_capacity(section)) / a))
    V = jnp.where(a > 0, V, jnp.nan)
    used = V / at.V
    return {
        "total": V,
        "compression-zone": used * at.compression_zone,
        "stirrups": used * at.stirrups,
        "interlock": used * at.interlock,
        "fibres": used * at.fibres,
    }


@functools.partial(jax.jit, static_argnames="steps")
def stirrup_zone(section: Section, q: Real, span: Real, steps: int = 64) -> Array:
    """Return how far from the support the load path last comes back inside the curve."""
    zero = jnp.zeros_like(sum(jax.tree.leaves(section)) + q + span)
    section = section._replace(d=section.d + zero)  # the curve takes the shape of the result
    M, V = moment_shear_curve(section, steps)
    greatest = q * span**2 / 8
    limit = jnp.minimum(M[-1], bending_capacity(section))
    # Below the moment of decompression the curve keeps that state's shear.
    M, V = jnp.concatenate([jnp.zeros_like(M[:1]), M]), jnp.concatenate([V[:1], V])
    excess = 2 * q * (greatest - M) - V * V  # by (9), the load has V² = 2 q (Mmax − M)

    def leave(last: Array, ends: tuple[Array, ...]) -> tuple[Array, None]:
        M0, M1, outside, inside = ends
        crosses = (outside > 0) & (inside <= 0)
        share = outside / jnp.where(crosses, outside - inside, 1.0)
        return jnp.where(crosses, M0 + share * (M1 - M0), last), None

    moment, _ = lax.scan(leave, M[0], (M[:-1], M[1:], excess[:-1], excess[1:]))
    bends = greatest >= limit
    used = jnp.where(bends | (q == 0), 0.0, moment / jnp.where(q == 0, 1.0, greatest))
    distance = span / 2 * jnp.where(bends, 1.0, used / (1 + jnp.sqrt(1 - used)))
    return jnp.where(jnp.isnan(excess.sum(axis=0) + limit) | (q < 0), jnp.nan, distance)
