"""Neville's results on continuous beams."""

import math

import jax.numpy as jnp

from reliab.models.materials import ROOT_PSI
from reliab.models.quantities import Angle, Area, Force, Length, Number, Stress
from reliab.models.ranges import HAS_STIRRUPS, INCLINED_SPACING, WEB_ANGLE
from reliab.models.registry import Range, model
from reliab.models.shear import section

_SOURCE = "Neville, IABSE Congress Report 7 (1964), IVa5"
_BEAM = {"bw": 200, "d": 500, "fc": 30}
_TESTED = Range("fc", 20.6, 34.5)  # 3000 to 5000 psi


@model(
    source=_SOURCE,
    example=_BEAM,
    valid=[_TESTED],
    caution=(
        "It exceeds the failure load in all of 393 tests on slender single spans, where "
        "test/model is 0.44 on average."
    ),
)
def neville_cracking_shear(
    *, bw: Length, d: Length, fc: Stress, area_factor: Number = 1.0
) -> Force:
    """Shear at diagonal cracking of Neville's continuous beams, at a stress of 0.523 √fc.

    That is 6.3 √fc in psi, where ACI 318-63 allowed at most 3.5. It overestimates slender
    single spans about twofold. Assumed: the stress acts on bw d.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        area_factor: The area that carries the shear, over bw d; assumed.
    """
    return 6.3 * ROOT_PSI * jnp.sqrt(fc) * area_factor * bw * d


@model(
    source=_SOURCE,
    example=_BEAM | {"Asw": 157, "s": 200, "fyw": 420},
    valid=[_TESTED, HAS_STIRRUPS, WEB_ANGLE, INCLINED_SPACING],
    caution=(
        "It overestimates single spans: test/model is 0.74 on average in 63 tests with stirrups, "
        "and 0.44 in 393 tests without."
    ),
)
def neville_shear(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area = 0.0,
    s: Length | None = None,
    fyw: Stress | None = None,
    alpha: Angle = math.pi / 2,
    area_factor: Number = 1.0,
) -> Force:
    """Shear capacity of a continuous beam: the cracking load plus the 45° truss.

    This sum was 1.10 times the strength that Neville observed (1.08 to 1.12), and is not
    reduced here. It overestimates slender single spans, without stirrups about twofold. His
    beams had deformed main bars, which gave 10 % more than plain ones. Assumed: both stresses
    act on bw d.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing; needed with Asw.
        fyw: Yield strength of the stirrups; needed with Asw.
        alpha: Angle of the stirrups to the beam's axis.
        area_factor: The area that carries the shear, over bw d; assumed.
    """
    truss = section.stirrup_stress(bw, Asw, s, fyw) * (jnp.sin(alpha) + jnp.cos(alpha))
    cracking = neville_cracking_shear(bw=bw, d=d, fc=fc, area_factor=area_factor)
    return cracking + truss * area_factor * bw * d
