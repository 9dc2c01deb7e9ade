"""Concrete properties and section quantities that the papers' models derive from their inputs."""

import math

import jax.numpy as jnp

from reliab.models.guards import needed, not_both, power_from_zero
from reliab.models.quantities import Area, Length, Number, Real, Stress
from reliab.models.registry import model

ROOT_PSI = math.sqrt(0.006894757293168)
"""c √fc in psi is c × ROOT_PSI × √fc in MPa."""


@model(source="Assumed; the papers give no conversion", example={"fc": 30})
def cube_strength(*, fc: Stress, cylinder_ratio: Number = 0.85) -> Stress:
    """Concrete strength on 200 mm cubes, from that on cylinders.

    Args:
        fc: Cylinder strength.
        cylinder_ratio: Cylinder strength over cube strength; assumed.
    """
    return jnp.divide(fc, cylinder_ratio)


@model(
    source="Elastic theory of the cracked rectangular section",
    example={"bw": 300, "d": 500, "As": 2250, "fc": 30},
)
def elastic_neutral_axis(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress | None = None,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Length:
    """Depth of the neutral axis of a cracked, elastic, singly reinforced rectangle in bending.

    Args:
        bw: Width.
        d: Effective depth.
        As: Area of the tension steel.
        fc: Cylinder strength; needed unless `Ec` is given.
        Ec: Modulus of the concrete; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    n_rho = Es / concrete_modulus(fc, Ec) * As / (bw * d)
    return (power_from_zero(n_rho * (n_rho + 2), 0.5) - n_rho) * d


def concrete_modulus(fc: Real | None, Ec: Real | None) -> Real:
    """Return `Ec` if it is given, or else ACI 318's 4700 √fc."""
    return 4700 * jnp.sqrt(needed(fc, "fc", "unless 'Ec' is given")) if Ec is None else Ec


def flexural_strength(fc: Real) -> Real:
    """Return ACI 318's modulus of rupture, 0.62 √fc."""
    return 0.62 * jnp.sqrt(fc)


def cube_from_either(fc: Real | None, cube: Real | None) -> Real:
    """Return the cube strength, which is either given or converted from `fc`."""
    if cube is None:
        return cube_strength(fc=needed(fc, "fc", "unless 'cube' is given"))
    not_both(fc=fc, cube=cube)
    return cube


def prestress_force(Ap: Real | None, sigma_p: Real | None) -> Real:
    """Return Ap σp, or 0 if both are left out."""
    if Ap is None and sigma_p is None:
        return 0.0
    return needed(Ap, "Ap", "with sigma_p") * needed(sigma_p, "sigma_p", "with Ap")
