"""Walther's rule from measured stirrup stresses. Its stresses act on bw d, not on bw z."""

import jax.numpy as jnp

from reliab.models.quantities import Area, Force, Length, Stress
from reliab.models.ranges import HAS_STIRRUPS, NORMAL_STRENGTH, SPACING
from reliab.models.registry import model
from reliab.models.shear import section
from reliab.models.shear.morsch import morsch_stirrup_stress

_SOURCE = "Walther, IABSE Congress Report 7 (1964), IVa2"
_BEAM = {"bw": 200, "d": 500, "fc": 30}


@model(
    source=_SOURCE,
    example=_BEAM,
    valid=[NORMAL_STRENGTH],
    caution="It exceeds the failure load in 129 of 393 tests on slender beams without stirrups.",
)
def walther_cracking_shear(*, bw: Length, d: Length, fc: Stress) -> Force:
    """Shear at inclined cracking, where the stirrups begin to work: fc bw d/30.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength, assumed equal to the paper's prism strength.
    """
    return jnp.multiply(fc / 30, bw * d)


@model(
    source=_SOURCE,
    example=_BEAM | {"Asw": 157, "s": 200, "fyw": 420},
    valid=[NORMAL_STRENGTH, HAS_STIRRUPS, SPACING],
    caution="It overestimates 6 of 63 tests on beams with stirrups, and 129 of 393 without.",
)
def walther_shear(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area = 0.0,
    s: Length | None = None,
    fyw: Stress | None = None,
) -> Force:
    """Shear at which vertical stirrups yield; web crushing is not checked.

    Without stirrups this is the cracking load, which was not meant as a capacity.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength, assumed equal to the paper's prism strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing; needed with Asw.
        fyw: Yield strength of the stirrups; needed with Asw.
    """
    stirrups = section.stirrup_stress(bw, Asw, s, fyw) * bw * d
    return walther_cracking_shear(bw=bw, d=d, fc=fc) + stirrups


@model(
    source=_SOURCE,
    example=_BEAM | {"V": 200e3, "Asw": 157, "s": 200},
    valid=[NORMAL_STRENGTH, SPACING],
)
def walther_stirrup_stress(
    *, V: Force, bw: Length, d: Length, fc: Stress, Asw: Area, s: Length
) -> Stress:
    """Mean stress in elastic vertical stirrups; zero below the cracking load.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        V: Shear force, of either sign.
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength, assumed equal to the paper's prism strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
    """
    excess = jnp.maximum(jnp.abs(V) - walther_cracking_shear(bw=bw, d=d, fc=fc), 0.0)
    return morsch_stirrup_stress(V=excess, d=d, Asw=Asw, s=s, z=d)
