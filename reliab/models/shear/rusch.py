"""Rüsch's extended truss, whose struts flatten as the web steel is reduced.

The paper calls the struts' angle α and the web steel's β; here they are `theta` and `alpha`.
"""

import math

import jax.numpy as jnp

from reliab.models.guards import needed, power_from_zero
from reliab.models.materials import cube_from_either
from reliab.models.quantities import Angle, Area, Force, Length, LineLoad, Number, Stress
from reliab.models.ranges import (
    HAS_STIRRUPS,
    INCLINED_SPACING,
    NORMAL_STRENGTH,
    WEB_ANGLE,
    strut_angle,
)
from reliab.models.registry import Range, model
from reliab.models.shear.morsch import morsch_shear
from reliab.models.shear.section import lever_arm, strength_ratio, truss_stress

_SOURCE = "Rüsch, IABSE Congress Report 7 (1964), IVa3"
_STIRRUPS = {"d": 500, "Asw": 157, "s": 150, "fyw": 420}
_STRENGTH = [NORMAL_STRENGTH, Range("cube", upper=60)]
_ANGLES = [WEB_ANGLE, strut_angle("theta_max")]


@model(
    source=f"{_SOURCE}, sections 9 and 10",
    example=_STIRRUPS | {"V": 280e3},
    valid=[WEB_ANGLE, strut_angle("theta"), INCLINED_SPACING],
)
def rusch_coverage(
    *,
    V: Force,
    d: Length,
    Asw: Area,
    s: Length,
    fyw: Stress,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    q: LineLoad = 0.0,
    P: Force | None = None,
    theta: Angle | None = None,
) -> Number:
    """Shear coverage η: the web steel provided, over what Mörsch's truss needs.

    A load on top of the beam stands in for web steel; a load hung from it uses some up.

    Args:
        V: Shear force, of either sign.
        d: Effective depth.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups; under working load, their allowable stress.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        q: Uniform load: positive on top of the beam, negative if hung from it.
        P: Point load within the truss's panel, with the sign of `q`; spread over z cot θ.
        theta: Angle of the struts; needed with `P`.
    """
    covered = morsch_shear(d=d, Asw=Asw, s=s, fyw=fyw, alpha=alpha, z=z) + q * lever_arm(d, z)
    if P is not None:
        covered = covered + P * jnp.tan(needed(theta, "theta", "with P"))
    return covered / jnp.abs(V)


@model(source=f"{_SOURCE}, section 10", example={"eta": 0.7}, valid=_ANGLES)
def rusch_strut_angle(
    *, eta: Number, alpha: Angle = math.pi / 2, theta_max: Angle = math.pi / 4
) -> Angle:
    """Angle of the struts at a given coverage; tan θ = η with vertical stirrups.

    Assumed: the equilibrium of an ideal truss, cot θ = (1 + cot α)/η − cot α, stands in for
    Fig. 7, which allows for the chords' depth and was not available.

    Args:
        eta: Shear coverage.
        alpha: Angle of the stirrups to the beam's axis.
        theta_max: Steepest strut; assumed. Web steel beyond what it needs stays elastic.
    """
    theta = jnp.arctan2(eta, 1 + (1 - eta) / jnp.tan(alpha))
    return jnp.clip(theta, 0.0, theta_max)


@model(source=f"{_SOURCE}, section 11", example={"eta": 0.7}, valid=_ANGLES)
def rusch_shift_ratio(
    *, eta: Number, alpha: Angle = math.pi / 2, theta_max: Angle = math.pi / 4
) -> Number:
    """kv: the shift of the chord-force line over z, and the force to anchor at a support over V.

    Assumed: the ideal truss's (cot θ − cot α)/2 stands in for Fig. 8, which was not available.
    It gives 0.714 where the paper reads 0.70, for vertical stirrups and η = 0.7.

    Args:
        eta: Shear coverage.
        alpha: Angle of the stirrups to the beam's axis.
        theta_max: Steepest strut; assumed.
    """
    theta = rusch_strut_angle(eta=eta, alpha=alpha, theta_max=theta_max)
    return (1 / jnp.tan(theta) - 1 / jnp.tan(alpha)) / 2


@model(
    source=f"{_SOURCE}, section 12",
    example={"V": 255e3, "kv": 0.7, "bars": 6, "phi": 26, "fb": 2},
    corrections=["The first example prints the bar diameter as 1,6 cm; it is 2,6 cm."],
)
def rusch_anchorage_length(
    *, V: Force, kv: Number, bars: Number, phi: Length, fb: Stress
) -> Length:
    """How far the main bars must run past an end support.

    Args:
        V: Shear force at the support, of either sign.
        kv: Shift ratio, from `rusch_shift_ratio`.
        bars: Number of bars that reach the support.
        phi: Diameter of the bars.
        fb: Bond stress that the bars can carry. Under working load the paper allows 1.96 MPa,
            for ribbed bars and a cube strength of 29 MPa.
    """
    return kv * jnp.abs(V) / (fb * bars * math.pi * phi)


@model(
    source=f"{_SOURCE}, section 13",
    example={"bw": 120, "d": 500, "fc": 30, "theta": 0.6},
    valid=[*_STRENGTH, WEB_ANGLE, strut_angle("theta")],
)
def rusch_web_crushing(
    *,
    bw: Length,
    d: Length,
    theta: Angle,
    fc: Stress | None = None,
    cube: Stress | None = None,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    efficiency: Number = 0.55,
) -> Force:
    """Shear at which struts at a given angle crush.

    Assumed: the struts' stress is that of an ideal truss. The paper found its efficiency of
    about 0.55 with formulas that it does not print.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        theta: Angle of the struts.
        fc: Cylinder strength, assumed to be 0.85 of the cube strength.
        cube: Cube strength, in place of `fc`.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        efficiency: The struts' strength over the cube strength, as the tests gave it.
    """
    strut = efficiency * cube_from_either(fc, cube)
    cot = 1 / jnp.tan(theta)
    return strut * bw * lever_arm(d, z) * (cot + 1 / jnp.tan(alpha)) / (1 + cot * cot)


@model(
    source=f"{_SOURCE}, sections 10 to 13",
    example=_STIRRUPS | {"bw": 120, "fc": 30},
    valid=[*_STRENGTH, HAS_STIRRUPS, *_ANGLES, INCLINED_SPACING],
    caution=(
        "Without T_anchor it overestimates 57 of 63 tests on beams with stirrups, where "
        "test/model is 0.74 on average."
    ),
)
def rusch_shear(
    *,
    bw: Length,
    d: Length,
    Asw: Area,
    s: Length,
    fyw: Stress,
    fc: Stress | None = None,
    cube: Stress | None = None,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    q: LineLoad = 0.0,
    T_anchor: Force | None = None,
    efficiency: Number = 0.55,
    theta_max: Angle = math.pi / 4,
) -> Force:
    """The largest shear that the stirrups, the struts and the anchorage can carry together.

    The truss obeys equilibrium alone, so light stirrups give very flat struts and a capacity
    that a beam may not reach. Rüsch bounds it by tests: see `rusch_lower_bound_shear`.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        fc: Cylinder strength, assumed to be 0.85 of the cube strength.
        cube: Cube strength, in place of `fc`.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        q: Uniform load: positive on top of the beam, negative if hung from it.
        T_anchor: Force that the main bars can anchor at the support; unlimited if left out.
        efficiency: The struts' strength over the cube strength, as the tests gave it.
        theta_max: Steepest strut, at most 45°; assumed. Further web steel stays elastic.
    """
    area = bw * lever_arm(d, z)
    cot_alpha = 1 / jnp.tan(alpha)
    strut = efficiency * cube_from_either(fc, cube)
    steel = Asw * fyw * jnp.sin(alpha) / (bw * s) + q / (bw * (1 + cot_alpha))
    # Flatter struts help the stirrups, until the struts crush or the anchorage gives way.
    cot_squared = strength_ratio(strut, steel) - 1
    if T_anchor is not None:
        anchored = cot_alpha**2 + strength_ratio(2 * T_anchor / area, steel)
        cot_squared = jnp.minimum(cot_squared, anchored)
    cot = jnp.sqrt(jnp.maximum(cot_squared, 1 / jnp.tan(theta_max) ** 2))
    V = truss_stress(strut, steel, cot, cot_alpha) * area
    if T_anchor is None:
        return V
    kv = jnp.maximum((cot - cot_alpha) / 2, 1e-6)  # zero with struts and stirrups at 45°
    return jnp.clip(T_anchor / kv, 0.0, V)


@model(
    source=f"{_SOURCE}, section 14",
    example=_STIRRUPS | {"bw": 120, "fc": 30},
    valid=[*_STRENGTH, HAS_STIRRUPS, WEB_ANGLE, INCLINED_SPACING],
    caution=(
        "It is a lower bound of Rüsch's own tests only: 4 of 63 other tests on beams with "
        "stirrups lie below it, and it does not check web crushing."
    ),
)
def rusch_lower_bound_shear(
    *,
    bw: Length,
    d: Length,
    Asw: Area,
    s: Length,
    fyw: Stress,
    fc: Stress | None = None,
    cube: Stress | None = None,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
) -> Force:
    """The shear at which V/(bw d cube) = η/8, below which none of Rüsch's tests fell.

    He proposes η/16 as allowable, which is half of this result if the stirrups may work at half
    of `fyw`. The load's point of entry is ignored, and web crushing is not checked.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        fc: Cylinder strength, assumed to be 0.85 of the cube strength.
        cube: Cube strength, in place of `fc`.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
    """
    truss = morsch_shear(d=d, Asw=Asw, s=s, fyw=fyw, alpha=alpha, z=z)
    return power_from_zero(truss * bw * d * cube_from_either(fc, cube) / 8, 0.5)
