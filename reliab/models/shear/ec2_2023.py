"""Shear resistance to EN 1992-1-1:2023, 8.2, with the recommended national values."""

import jax.numpy as jnp
from jax import Array

from reliab.models.guards import power_from_zero
from reliab.models.quantities import Angle, Area, Force, Length, Number, Real, Stress
from reliab.models.ranges import stirrup_spacing, strut_angle
from reliab.models.registry import Range, model
from reliab.models.shear import section
from reliab.models.shear.section import LEAST_STIRRUPS
from reliab.numerics import power
from reliab.roots import bracketed_root

_STRENGTH = Range("fc", 12, 100)


@model(
    source="EN 1992-1-1:2023, 8.2.1 and 8.2.2, Eqs. (8.20), (8.27), (8.29) to (8.31)",
    example={"bw": 300, "d": 500, "As": 2250, "fc": 30, "a": 1500},
    valid=[_STRENGTH, Range("dg", 8)],
    has_solver=None,  # only with an axial force
)
def ec2_2023_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    a: Length | None = None,
    M_over_V: Length | None = None,
    dg: Length = 16.0,
    fy: Stress = 500.0,
    z: Length | None = None,
    N: Force | None = None,
    gamma_v: Number = 1.0,
    gamma_s: Number = 1.0,
) -> Force:
    """Shear resistance of a member without stirrups, from the critical shear crack theory.

    With neither `a` nor `M_over_V`, the gain for M/V below 4 d is not taken. An axial force needs
    one of them; it stays constant while the shear grows to failure. The lower bound of Eq. (8.20)
    ignores it, so no tension brings the result to zero: check the bars for that tension apart.
    Formulas and their numbers follow open implementations of the final draft, and were not
    checked against the printed standard.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the anchored tension steel.
        fc: Cylinder strength.
        a: Shear span of a point load; the control section lies d from the load.
        M_over_V: M/V at the control section, in place of a; taken as at least d.
        dg: Aggregate size, the standard's D_lower.
        fy: Yield strength of the tension steel, which sets the lower bound.
        z: Lever arm; 0.9 d if left out.
        N: Axial force, compression positive; none if left out.
        gamma_v: Partial factor for shear: 1.4 for design.
        gamma_s: Partial factor for steel: 1.15 for design.
    """
    area = bw * section.lever_arm(d, z)
    roughness = jnp.minimum(16 + dg * jnp.minimum(60 / fc, 1.0) ** 2, 40.0)
    least = 11 / gamma_v * jnp.sqrt(fc * roughness * gamma_s / (fy * d)) * area

    def resistance(length: Real) -> Array:
        index = 100 * As / (bw * d) * fc * roughness / length
        return jnp.maximum(0.66 / gamma_v * power_from_zero(index, 1 / 3) * area, least)

    if a is None and M_over_V is None and N is None:
        return resistance(d)
    span = jnp.maximum(section.control_moment_ratio(a, M_over_V, d), d)
    length = jnp.minimum(jnp.sqrt(span * d / 4), d)
    if N is None:
        return resistance(length)
    return bracketed_root(
        lambda V: resistance(length * jnp.maximum(1 - N * d / (3 * V * span), 0.1)) - V,
        0.99 * least,
        1.01 * resistance(0.1 * length),
    )


@model(
    source="EN 1992-1-1:2023, 8.2.3, Eqs. (8.41), (8.42), (8.44), and 5.1.6",
    example={"bw": 300, "d": 500, "fc": 30, "Asw": 120, "s": 200, "fyw": 500},
    valid=[
        _STRENGTH,
        LEAST_STIRRUPS,
        Range("cot_max", 1, 3),
        Range("tan(theta) cot_max", 0.999, of=lambda theta, cot_max: jnp.tan(theta) * cot_max),
        strut_angle("theta"),
        stirrup_spacing(0.8, "EN 1992-1-1 allows at most 0.75 d"),
    ],
)
def ec2_2023_shear_stirrups(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area,
    s: Length,
    fyw: Stress,
    z: Length | None = None,
    theta: Angle | None = None,
    cot_max: Number = 2.5,
    k_tc: Number = 1.0,
    gamma_c: Number = 1.0,
    gamma_s: Number = 1.0,
) -> Force:
    """Shear resistance of a member with vertical stirrups, by the compression field.

    It uses ν = 0.5, not the refined ν of Eq. (8.45). There is no concrete term, so few stirrups
    give less than `ec2_2023_shear`. Formulas and their numbers follow open implementations of
    the final draft, and were not checked against the printed standard.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        z: Lever arm; 0.9 d if left out.
        theta: Strut angle; if left out, the best one with 1 ≤ cot θ ≤ cot_max.
        cot_max: Greatest cot θ: 2.5 without axial force, up to 3 in compression, down to 1 in
            tension; a fifth less for steel of ductility class A.
        k_tc: Factor for sustained load on the concrete's strength: 1 or 0.85.
        gamma_c: Partial factor for concrete: 1.5 for design.
        gamma_s: Partial factor for steel: 1.15 for design.
    """
    strut = 0.5 * jnp.minimum(power(40 / fc, 1 / 3), 1.0) * k_tc * fc / gamma_c
    steel = section.stirrup_stress(bw, Asw, s, fyw) / gamma_s
    cot = section.best_cot(strut, steel, cot_max) if theta is None else 1 / jnp.tan(theta)
    return section.truss_stress(strut, steel, cot) * bw * section.lever_arm(d, z)
