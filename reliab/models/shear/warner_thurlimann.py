"""Warner and Thürlimann's rule for rectangular beams, as Walther's discussion quotes it."""

import jax.numpy as jnp

from reliab.models.materials import elastic_neutral_axis
from reliab.models.quantities import Area, Force, Length, Number, Stress
from reliab.models.ranges import HAS_STIRRUPS, NORMAL_STRENGTH, SPACING
from reliab.models.registry import model
from reliab.models.shear import section
from reliab.models.shear.morsch import morsch_stirrup_stress

_SOURCE = "Warner and Thürlimann, as quoted by Walther, IABSE Congress Report 7 (1964), IVa2"
_BEAM = {"bw": 200, "d": 500, "As": 1500, "fc": 30}


@model(
    source=_SOURCE,
    example=_BEAM,
    valid=[NORMAL_STRENGTH],
    caution="It exceeds the failure load in 342 of 393 tests on slender beams without stirrups.",
)
def warner_thurlimann_cracking_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
    zone_factor: Number = 1.0,
) -> Force:
    """The concrete's share fc ζ0 bw d/8, which Walther likens to his cracking load.

    Assumed: ζ0 d is the depth of the cracked elastic neutral axis.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the tension steel.
        fc: Cylinder strength.
        Ec: Modulus of the concrete; 4700 √fc if left out.
        Es: Modulus of the steel.
        zone_factor: ζ0 d over the depth of the elastic neutral axis; assumed.
    """
    x = elastic_neutral_axis(bw=bw, d=d, As=As, fc=fc, Ec=Ec, Es=Es)
    return fc * zone_factor * x * bw / 8


@model(
    source=_SOURCE,
    example=_BEAM | {"Asw": 157, "s": 200, "fyw": 420},
    valid=[NORMAL_STRENGTH, HAS_STIRRUPS, SPACING],
    caution="It overestimates 29 of 63 tests on beams with stirrups, and 342 of 393 without.",
)
def warner_thurlimann_shear(
    *,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    Asw: Area = 0.0,
    s: Length | None = None,
    fyw: Stress | None = None,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
    zone_factor: Number = 1.0,
) -> Force:
    """Shear capacity of a rectangular beam: the concrete's share plus yielding vertical stirrups.

    It overestimates slender beams without stirrups. Assumed: ζ0 d is the depth of the cracked
    elastic neutral axis.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        As: Area of the tension steel.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing; needed with Asw.
        fyw: Yield strength of the stirrups; needed with Asw.
        Ec: Modulus of the concrete; 4700 √fc if left out.
        Es: Modulus of the steel.
        zone_factor: ζ0 d over the depth of the elastic neutral axis; assumed.
    """
    concrete = warner_thurlimann_cracking_shear(
        bw=bw, d=d, As=As, fc=fc, Ec=Ec, Es=Es, zone_factor=zone_factor
    )
    return concrete + section.stirrup_stress(bw, Asw, s, fyw) * bw * d


@model(
    source=_SOURCE,
    example=_BEAM | {"V": 250e3, "Asw": 157, "s": 200},
    valid=[NORMAL_STRENGTH, SPACING],
)
def warner_thurlimann_stirrup_stress(
    *,
    V: Force,
    bw: Length,
    d: Length,
    As: Area,
    fc: Stress,
    Asw: Area,
    s: Length,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
    zone_factor: Number = 1.0,
) -> Stress:
    """Stress in elastic vertical stirrups that carry what the concrete's share leaves.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        V: Shear force, of either sign.
        bw: Web width.
        d: Effective depth.
        As: Area of the tension steel.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        Ec: Modulus of the concrete; 4700 √fc if left out.
        Es: Modulus of the steel.
        zone_factor: ζ0 d over the depth of the elastic neutral axis; assumed.
    """
    concrete = warner_thurlimann_cracking_shear(
        bw=bw, d=d, As=As, fc=fc, Ec=Ec, Es=Es, zone_factor=zone_factor
    )
    excess = jnp.maximum(jnp.abs(V) - concrete, 0.0)
    return morsch_stirrup_stress(V=excess, d=d, Asw=Asw, s=s, z=d)
