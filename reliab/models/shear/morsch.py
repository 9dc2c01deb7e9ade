"""The classical truss of Ritter and Mörsch, with parallel chords and struts at 45°."""

import math

import jax.numpy as jnp

from reliab.models.quantities import Angle, Area, Force, Length, Moment, Stress
from reliab.models.ranges import INCLINED_SPACING, WEB_ANGLE, strut_angle
from reliab.models.registry import model
from reliab.models.shear.section import lever_arm

_SOURCE = "Mörsch's truss, as in Leonhardt, IABSE Congress Report 7 (1964), IVa1"


@model(
    source=f"{_SOURCE}, section 2",
    example={"d": 500, "Asw": 157, "s": 200, "fyw": 420},
    valid=[WEB_ANGLE, INCLINED_SPACING],
)
def morsch_shear(
    *,
    d: Length,
    Asw: Area,
    s: Length,
    fyw: Stress,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
) -> Force:
    """Shear at which the web steel of the 45° truss yields.

    The concrete carries no shear, and its struts are not checked. Inclined steel counts with
    sin α + cos α, as equilibrium gives it and Rüsch (IVa3) prints it. Leonhardt prints 1/sin α,
    which is the same at 45° and 90° and up to 17 % less between them.

    Args:
        d: Effective depth.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
    """
    return Asw / s * fyw * lever_arm(d, z) * (jnp.sin(alpha) + jnp.cos(alpha))


@model(
    source=f"{_SOURCE}, section 2",
    example={"V": 120e3, "d": 500, "Asw": 157, "s": 200},
    valid=[WEB_ANGLE, INCLINED_SPACING],
)
def morsch_stirrup_stress(
    *,
    V: Force,
    d: Length,
    Asw: Area,
    s: Length,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
) -> Stress:
    """Stress in elastic web steel that carries the whole shear.

    Args:
        V: Shear force, of either sign.
        d: Effective depth.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
    """
    return jnp.abs(V) / morsch_shear(d=d, Asw=Asw, s=s, fyw=1.0, alpha=alpha, z=z)


@model(
    source=f"{_SOURCE}, section 4.2",
    example={"M": 150e6, "V": 120e3, "d": 500},
    valid=[WEB_ANGLE, strut_angle("theta")],
)
def morsch_chord_force(
    *,
    M: Moment,
    V: Force,
    d: Length,
    alpha: Angle = math.pi / 2,
    theta: Angle = math.pi / 4,
    z: Length | None = None,
) -> Force:
    """Force in the tension chord: M/z + V (cot θ − cot α)/2, so M/z + V/2 by default.

    Leonhardt measured up to M/z + 1.5 V in lightly stressed rectangular sections.

    Args:
        M: Bending moment, of either sign.
        V: Shear force, of either sign.
        d: Effective depth.
        alpha: Angle of the stirrups to the beam's axis.
        theta: Angle of the struts; flatter than 45° in the extended trusses.
        z: Lever arm; 0.9 d if left out.
    """
    return jnp.abs(M) / lever_arm(d, z) + jnp.abs(V) * (1 / jnp.tan(theta) - 1 / jnp.tan(alpha)) / 2
