"""Shear resistance to EN 1992-1-1:2004, 6.2, with the recommended national values."""

import math

import jax.numpy as jnp
from jax import Array

from reliab.models.guards import needed, power_from_zero
from reliab.models.quantities import Angle, Area, Force, Length, Number, Real, Stress
from reliab.models.ranges import WEB_ANGLE, stirrup_spacing
from reliab.models.registry import Range, model
from reliab.models.shear import section
from reliab.models.shear.section import LEAST_STIRRUPS

_STRENGTH = Range("fc", 12, 90)


def concrete_stress(
    d: Real, percent: Real, fc: Real, N: Real | None, Ac: Real | None, gamma_c: Real
) -> Array:
    """Return V/(bw d) by Eq. (6.2), for `percent` of tension steel."""
    k = jnp.minimum(1 + jnp.sqrt(200 / d), 2.0)
    v = k * jnp.maximum(
        0.18 / gamma_c * power_from_zero(percent * fc, 1 / 3), 0.035 * jnp.sqrt(k * fc)
    )
    if N is None:
        return v
    sigma_cp = jnp.minimum(N / needed(Ac, "Ac", "with N"), 0.2 * fc / gamma_c)
    return jnp.maximum(v + 0.15 * sigma_cp, 0.0)


def _strut_strength(fc: Real, gamma_c: Real) -> Array:
    """Return ν fcd, by Eq. (6.6N)."""
    return 0.6 * jnp.maximum((1 - fc / 250) * fc, 0.0) / gamma_c


@model(
    source="EN 1992-1-1:2004, 6.2.2(1), Eqs. (6.2a), (6.2b), (6.3N)",
    example={"bw": 300, "d": 500, "As": 2250, "fc": 30},
    valid=[_STRENGTH],
)
def ec2_2004_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    N: Force | None = None,
    Ac: Area | None = None,
    gamma_c: Number = 1.0,
) -> Force:
    """Shear resistance of a member without stirrups.

    The lower bound v_min takes no partial factor, so it is the same at mean and at design level.
    Axial tension can bring the resistance down to zero, but not below. Checked against
    structuralcodes, not against the printed standard.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the anchored tension steel; no more than 0.02 bw d counts.
        fc: Cylinder strength.
        N: Axial force, compression positive; none if left out.
        Ac: Area of the concrete section; needed with N.
        gamma_c: Partial factor for concrete: 1.5 for design.
    """
    percent = jnp.minimum(100 * As / (bw * d), 2.0)
    return concrete_stress(d, percent, fc, N, Ac, gamma_c) * bw * d


@model(
    source="EN 1992-1-1:2004, 6.2.2(6), Eqs. (6.5), (6.6N)",
    example={"bw": 300, "d": 500, "As": 2250, "fc": 30, "av": 600},
    valid=[_STRENGTH],
)
def ec2_2004_shear_short_span(
    *, bw: Length, d: Length, As: Area, fc: Stress, av: Length, gamma_c: Number = 1.0
) -> Force:
    """Shear resistance without stirrups under one load on the top face, near a support.

    The standard multiplies that load's shear by β = av/2d, between 0.25 and 1. Here the
    resistance is divided by β instead, which is the same when the load causes all the shear.
    The bars must be fully anchored at the support. The crushing limit was checked against
    structuralcodes; nothing was checked against the printed standard.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the anchored tension steel; no more than 0.02 bw d counts.
        fc: Cylinder strength.
        av: Clear distance between the edges of the load and the support.
        gamma_c: Partial factor for concrete: 1.5 for design.
    """
    slender = ec2_2004_shear(bw=bw, d=d, As=As, fc=fc, gamma_c=gamma_c)
    beta = jnp.clip(av / (2 * d), 0.25, 1.0)
    return jnp.minimum(slender / beta, 0.5 * bw * d * _strut_strength(fc, gamma_c))


@model(
    source="EN 1992-1-1:2004, 6.2.3, Eqs. (6.7N) to (6.9), (6.11N), (6.13), (6.14)",
    example={"bw": 300, "d": 500, "fc": 30, "Asw": 120, "s": 200, "fyw": 500},
    valid=[
        _STRENGTH,
        LEAST_STIRRUPS,
        WEB_ANGLE,
        Range("theta", 0.38, 0.786),
        stirrup_spacing(0.8, "Eq. (9.6N) allows at most 0.75 d (1 + cot alpha)", inclined=True),
    ],
)
def ec2_2004_shear_stirrups(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area,
    s: Length,
    fyw: Stress,
    z: Length | None = None,
    alpha: Angle = math.pi / 2,
    theta: Angle | None = None,
    N: Force | None = None,
    Ac: Area | None = None,
    gamma_c: Number = 1.0,
    gamma_s: Number = 1.0,
) -> Force:
    """Shear resistance of a member with stirrups, by the variable-angle truss.

    There is no concrete term, so few stirrups give less than `ec2_2004_shear`; the standard then
    allows the greater of the two. The struts' strength is ν fcd: the higher ν1 for lightly
    stressed stirrups is not used. Checked against structuralcodes, not against the printed
    standard.

    The standard recommends α_cw = 1 without prestress, yet defines it by the axial force. Here any
    compression counts, which raises the struts' strength by up to a quarter until N/Ac reaches
    0.6 fcd; leave N out to take 1. Axial tension has no effect: check the chords apart.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        z: Lever arm; 0.9 d if left out.
        alpha: Angle of the stirrups to the axis.
        theta: Strut angle; if left out, the best one with 1 ≤ cot θ ≤ 2.5.
        N: Axial force, compression positive, which sets α_cw; none if left out.
        Ac: Area of the concrete section; needed with N.
        gamma_c: Partial factor for concrete: 1.5 for design.
        gamma_s: Partial factor for steel: 1.15 for design.
    """
    strut = _strut_strength(fc, gamma_c)
    if N is not None:
        used = jnp.clip(N / needed(Ac, "Ac", "with N") * gamma_c / fc, 0.0, 1.0)
        strut = strut * jnp.minimum(jnp.minimum(1 + used, 1.25), 2.5 * (1 - used))
    steel = section.stirrup_stress(bw, Asw, s, fyw) / gamma_s * jnp.sin(alpha)
    cot = section.best_cot(strut, steel, 2.5) if theta is None else 1 / jnp.tan(theta)
    v = section.truss_stress(strut, steel, cot, jnp.cos(alpha) / jnp.sin(alpha))
    return v * bw * section.lever_arm(d, z)
