"""Shear resistance to CSA A23.3, by the general method."""

import math

import jax.numpy as jnp
from jax import Array

from reliab.models.guards import reaches
from reliab.models.quantities import Area, Force, Length, Number, Stress
from reliab.models.ranges import stirrup_spacing
from reliab.models.registry import Range, model
from reliab.models.shear import section
from reliab.roots import bracketed_root

_FLATTEST = math.radians(29)


@model(
    source="CSA A23.3, 11.3.3 to 11.3.6, Eqs. (11.10) to (11.13)",
    example={"bw": 300, "d": 500, "As": 2250, "fc": 30, "a": 1500}
    | {"Asw": 120, "s": 200, "fyw": 500},
    valid=[Range("fc", 20, 80), stirrup_spacing(0.7, "CSA A23.3 allows at most 0.7 dv")],
    has_solver=True,
)
def csa_a23_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    a: Length | None = None,
    M_over_V: Length | None = None,
    Asw: Area = 0.0,
    s: Length | None = None,
    fyw: Stress | None = None,
    h: Length | None = None,
    dg: Length = 16.0,
    Es: Stress = 200_000.0,
    N: Force = 0.0,
    phi_c: Number = 1.0,
    phi_s: Number = 1.0,
) -> Force:
    """Shear resistance with or without vertical stirrups, by the general method.

    The result is the shear that equals its own resistance, with M/V and N held constant and εx
    between 0 and 0.003. It jumps where the stirrups reach the minimum, Asw fyw/(bw s) = 0.06 √fc,
    which removes the size effect. The tension steel is taken as elastic: check bending and the
    chord apart. Normal-density concrete, no prestress, and no doubling of εx for a tension that
    cracks the compression face. It follows two open implementations, and was not checked against
    the printed standard.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the tension steel.
        fc: Cylinder strength; √fc counts up to 8.
        a: Shear span of a point load; the control section lies dv from the load.
        M_over_V: M/V at the control section, in place of a; taken as at least dv.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing; needed with Asw.
        fyw: Yield strength of the stirrups; needed with Asw.
        h: Overall depth, for dv = max(0.9 d, 0.72 h); dv is 0.9 d if left out.
        dg: Largest aggregate size; reduced to zero as fc goes from 60 to 70 MPa.
        Es: Modulus of the tension steel.
        N: Axial force, compression positive.
        phi_c: Resistance factor for concrete: 0.65 for design.
        phi_s: Resistance factor for steel: 0.85 for design.
    """
    dv = 0.9 * d if h is None else jnp.maximum(0.9 * d, 0.72 * h)
    slenderness = jnp.maximum(section.control_moment_ratio(a, M_over_V, dv) / dv, 1.0)
    per_force = section.strain_per_force(Es, As)
    steel = section.stirrup_stress(bw, Asw, s, fyw)
    aggregate = dg * jnp.clip((70 - fc) / 10, 0.0, 1.0)
    spacing = dv * jnp.maximum(35 / (15 + aggregate), 0.85)
    # 0 * spacing keeps a NaN in dg visible.
    spacing = jnp.where(reaches(steel, 0.06 * jnp.sqrt(fc)), 300 + 0 * spacing, spacing)
    unstrained = 0.4 * 1300 / (1000 + spacing)
    concrete = phi_c * jnp.minimum(jnp.sqrt(fc), 8.0)

    def resistance(strain: Array) -> Array:
        beta = jnp.maximum(unstrained / (1 + 1500 * strain), 0.05)
        theta = _FLATTEST + math.radians(7000) * strain
        v = beta * concrete + phi_s * steel / jnp.tan(theta)
        return jnp.minimum(v, 0.25 * phi_c * fc) * bw * dv

    def reserve(V: Array) -> Array:
        strain = section.mid_depth_strain(V, slenderness, N, per_force)
        return resistance(jnp.minimum(strain, 0.003)) - V

    return bracketed_root(
        reserve, 0.99 * resistance(jnp.asarray(0.003)), 1.01 * resistance(jnp.asarray(0.0))
    )
