"""Anchorage and laps of straight ribbed bars to EN 1992-1-1:2004, 8.4 and 8.7."""

import math
from typing import Literal

import jax.numpy as jnp
from jax import Array

from reliab.models.choices import choose
from reliab.models.quantities import Area, Length, Number, Real, Stress
from reliab.models.registry import Range, model

_EXAMPLE = {"phi": 20, "sigma_s": 435, "fct": 2.0, "cd": 40}
_CONFINEMENT_HELPS = {"tension": True, "compression": False}
_DIAMETER = Range("phi", 5, 40)
_VALID = [_DIAMETER, Range("sigma_s", 0, 600), Range("K", 0, 0.1)]


@model(
    source="EN 1992-1-1:2004, 8.4.2, Eq. (8.2)", example={"phi": 20, "fct": 2.0}, valid=[_DIAMETER]
)
def ec2_2004_bond_strength(
    *,
    phi: Length,
    fct: Stress,
    fct_max: Stress = 3.1,
    bond: Literal["good", "other"] = "good",
    gamma_c: Number = 1.0,
) -> Stress:
    """Ultimate bond stress of a ribbed bar, uniform along its anchorage.

    It follows an open implementation, and was not checked against the printed standard.

    Args:
        phi: Bar diameter.
        fct: Tensile strength: the 5 % fractile for design.
        fct_max: The most of fct that counts: the 5 % fractile of C60/75. With a mean fct, raise
            it to that grade's mean, 4.4 MPa.
        bond: Bond conditions.
        gamma_c: Partial factor for concrete: 1.5 for design.
    """
    eta_1 = choose("bond", bond, {"good": 1.0, "other": 0.7})
    eta_2 = jnp.minimum((132 - phi) / 100, 1.0)
    usable = jnp.minimum(jnp.where(fct > 0, fct, jnp.nan), fct_max)
    return 2.25 * eta_1 * eta_2 * usable / gamma_c


def _confinement(phi: Real, cd: Real, Ast: Real, K: Real, pressure: Real, least: float) -> Array:
    """Return α2 α3 α5. `least` is the transverse steel that does not count, in bar areas."""
    by_cover = 1 - 0.15 * (cd - phi) / phi
    by_steel = 1 - K * (Ast / (math.pi / 4 * phi * phi) - least)
    by_pressure = 1 - 0.04 * pressure
    factors = [jnp.clip(alpha, 0.0, 1.0) for alpha in (by_cover, by_steel, by_pressure)]
    return jnp.maximum(math.prod(factors), 0.7)  # this floor covers that of each factor too


@model(
    source="EN 1992-1-1:2004, 8.4.3 and 8.4.4, Eqs. (8.3) to (8.7), Table 8.2",
    example=_EXAMPLE,
    valid=_VALID,
)
def ec2_2004_anchorage_length(
    *,
    phi: Length,
    sigma_s: Stress,
    fct: Stress,
    cd: Length,
    Ast: Area = 0.0,
    K: Number = 0.0,
    pressure: Stress = 0.0,
    fct_max: Stress = 3.1,
    bond: Literal["good", "other"] = "good",
    action: Literal["tension", "compression"] = "tension",
    gamma_c: Number = 1.0,
) -> Length:
    """Anchorage length that a straight ribbed bar needs, at least the standard's minimum.

    Hooks and welded cross bars are not counted, and the transverse steel counts beyond a quarter
    of the bar's area, as in a beam; all three err on the safe side. Cover, transverse steel and
    pressure do not help a bar in compression. It follows an open implementation, and was not
    checked against the printed standard.

    Args:
        phi: Bar diameter.
        sigma_s: Size of the bar's stress where the anchorage starts.
        fct: Tensile strength: the 5 % fractile for design.
        cd: The least of the covers and half the clear distance between bars.
        Ast: Area of all the transverse steel along the anchorage.
        K: 0.1 for a bar in the corner of a link, 0.05 with transverse steel outside it, else 0.
        pressure: Transverse pressure along the anchorage.
        fct_max: The most of fct that counts, as in `ec2_2004_bond_strength`.
        bond: Bond conditions.
        action: Whether the bar is in tension or compression.
        gamma_c: Partial factor for concrete: 1.5 for design.
    """
    strength = ec2_2004_bond_strength(phi=phi, fct=fct, fct_max=fct_max, bond=bond, gamma_c=gamma_c)
    length = phi * jnp.abs(sigma_s) / (4 * strength)
    if choose("action", action, _CONFINEMENT_HELPS):
        length = length * _confinement(phi, cd, Ast, K, pressure, least=0.25)
    # The minimum of 0.3 or 0.6 basic lengths never governs: the factors come to 0.7 or more.
    return jnp.maximum(length, jnp.maximum(10 * phi, 100.0))


@model(
    source="EN 1992-1-1:2004, 8.7.3, Eqs. (8.10), (8.11), Tables 8.2 and 8.3",
    example=_EXAMPLE,
    valid=[*_VALID, Range("lapped", 0, 1)],
)
def ec2_2004_lap_length(
    *,
    phi: Length,
    sigma_s: Stress,
    fct: Stress,
    cd: Length,
    lapped: Number = 1.0,
    Ast: Area = 0.0,
    K: Number = 0.0,
    pressure: Stress = 0.0,
    fct_max: Stress = 3.1,
    bond: Literal["good", "other"] = "good",
    action: Literal["tension", "compression"] = "tension",
    gamma_c: Number = 1.0,
) -> Length:
    """Lap length that straight ribbed bars need, at least the standard's minimum.

    The transverse steel counts beyond one bar's area, as for a fully stressed bar, which errs on
    the safe side. Cover, transverse steel and pressure do not help a bar in compression. It
    follows an open implementation, and was not checked against the printed standard.

    Args:
        phi: Bar diameter.
        sigma_s: Size of the bar's stress where the lap starts.
        fct: Tensile strength: the 5 % fractile for design.
        cd: The least of the covers and half the clear distance between laps.
        lapped: Fraction of the bars that are lapped at this section.
        Ast: Area of all the transverse steel along the lap.
        K: 0.1 for a bar in the corner of a link, 0.05 with transverse steel outside it, else 0.
        pressure: Transverse pressure along the lap.
        fct_max: The most of fct that counts, as in `ec2_2004_bond_strength`.
        bond: Bond conditions.
        action: Whether the bars are in tension or compression.
        gamma_c: Partial factor for concrete: 1.5 for design.
    """
    strength = ec2_2004_bond_strength(phi=phi, fct=fct, fct_max=fct_max, bond=bond, gamma_c=gamma_c)
    alpha_6 = jnp.sqrt(jnp.clip(lapped / 0.25, 1.0, 1.5**2))
    length = alpha_6 * phi * jnp.abs(sigma_s) / (4 * strength)
    if choose("action", action, _CONFINEMENT_HELPS):
        length = length * _confinement(phi, cd, Ast, K, pressure, least=1.0)
    return jnp.maximum(length, jnp.maximum(15 * phi, 200.0))
