"""Leonhardt's extended truss, from the Stuttgart shear tests of 1961 to 1963."""

import math
from typing import Literal

import jax.numpy as jnp
from jax import Array

from reliab.models.choices import choose
from reliab.models.guards import needed, not_both
from reliab.models.quantities import Angle, Area, Force, Length, Number, Real, Stress
from reliab.models.ranges import HAS_STIRRUPS, INCLINED_SPACING, NORMAL_STRENGTH, WEB_ANGLE
from reliab.models.registry import Range, model
from reliab.models.shear.morsch import morsch_shear, morsch_stirrup_stress
from reliab.models.shear.section import lever_arm

_SOURCE = "Leonhardt, IABSE Congress Report 7 (1964), IVa1"


@model(
    source=f"{_SOURCE}, Eqs. (1) and (2), sections 3.1 and 3.2",
    example={"bw": 200, "d": 500, "fc": 30, "Asw": 157, "s": 200, "fyw": 420},
    valid=[
        NORMAL_STRENGTH,
        HAS_STIRRUPS,
        WEB_ANGLE,
        Range("a/d", 2.4, 3.5, of=lambda a, d: a / d),
        INCLINED_SPACING,
    ],
    caution="It overestimates 41 of 63 tests on beams with stirrups, with test/model down to 0.56.",
)
def leonhardt_shear(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area,
    s: Length,
    fyw: Stress,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    a: Length | None = None,
    kappa_0: Number = 0.0,
    beam: Literal["single-span", "continuous"] = "single-span",
) -> Force:
    """Shear capacity of a beam with stirrups: Mörsch's truss plus vi bw z, up to web crushing.

    vi is fc/16 in a single span and fc/22 in a continuous beam. It is the share of the truss's
    compression members, not the strength of a beam without stirrups. It was derived for
    M/(V d) from 2.4 to 3.5, the least favourable loading.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        fyw: Yield strength of the stirrups.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        a: Shear span of a point load. Below 3 d, the stirrups' share is divided by
            `leonhardt_short_span_factor`; if left out, it is not.
        kappa_0: The short-span factor at a = 0; assumed.
        beam: Whether the beam is continuous.
    """
    truss = morsch_shear(d=d, Asw=Asw, s=s, fyw=fyw, alpha=alpha, z=z)
    if a is not None:
        truss = truss / leonhardt_short_span_factor(d=d, a=a, kappa_0=kappa_0)
    crushing = leonhardt_web_crushing(bw=bw, d=d, fc=fc, alpha=alpha, z=z)
    return jnp.minimum(_concrete_share(bw, d, z, fc, beam) + truss, crushing)


@model(
    source=f"{_SOURCE}, Eqs. (1) and (2)",
    example={"V": 250e3, "bw": 200, "d": 500, "fc": 30, "Asw": 157, "s": 200},
    valid=[NORMAL_STRENGTH, WEB_ANGLE, INCLINED_SPACING],
)
def leonhardt_stirrup_stress(
    *,
    V: Force,
    bw: Length,
    d: Length,
    fc: Stress,
    Asw: Area,
    s: Length,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    beam: Literal["single-span", "continuous"] = "single-span",
) -> Stress:
    """Mean stress in elastic stirrups; zero until a shear crack reaches them.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        V: Shear force, of either sign.
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        Asw: Area of one set of stirrups, all legs.
        s: Stirrup spacing.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        beam: Whether the beam is continuous.
    """
    excess = jnp.maximum(jnp.abs(V) - _concrete_share(bw, d, z, fc, beam), 0.0)
    return morsch_stirrup_stress(V=excess, d=d, Asw=Asw, s=s, alpha=alpha, z=z)


@model(
    source=f"{_SOURCE}, Eq. (3)",
    example={"V": 150e3, "bw": 200, "d": 500, "fc": 30},
    valid=[NORMAL_STRENGTH],
)
def leonhardt_coverage(
    *,
    V: Force,
    bw: Length,
    d: Length,
    fc: Stress,
    z: Length | None = None,
    safety: Number = 2.1,
    beam: Literal["single-span", "continuous"] = "single-span",
) -> Number:
    """The share η of Mörsch's web steel that a beam needs, not below zero.

    Minimum stirrups are a separate requirement.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        V: Largest shear force under working load, of either sign.
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        z: Lever arm; 0.9 d if left out.
        safety: Global factor of safety ν; the paper uses 2.1 against web crushing.
        beam: Whether the beam is continuous.
    """
    concrete, ultimate = _concrete_share(bw, d, z, fc, beam), safety * jnp.abs(V)
    return jnp.maximum(ultimate - concrete, 0.0) / jnp.maximum(ultimate, concrete)


@model(source=f"{_SOURCE}, section 3.2", example={"d": 500, "a": 1000})
def leonhardt_short_span_factor(
    *, d: Length, a: Length | None = None, span: Length | None = None, kappa_0: Number = 0.0
) -> Number:
    """The factor κ by which arch action reduces the web steel that a short span needs.

    The paper gives it only as a straight line in Fig. 19, which was not available. Assumed: the
    line starts at the origin, and reaches 1 at a/d = 3 or l/d = 12, where the text says that the
    gain in strength begins.

    Args:
        d: Effective depth.
        a: Shear span of a point load.
        span: Length of a uniformly loaded span, in place of `a`.
        kappa_0: The factor at zero span; assumed.
    """
    not_both(a=a, span=span)
    reach = needed(a, "a", "unless 'span' is given") / 3 if span is None else span / 12
    return kappa_0 + (1 - kappa_0) * jnp.minimum(reach / d, 1.0)


@model(
    source=f"{_SOURCE}, section 3.1",
    example={"bw": 200, "d": 500, "fc": 30},
    valid=[NORMAL_STRENGTH, WEB_ANGLE],
)
def leonhardt_web_crushing(
    *,
    bw: Length,
    d: Length,
    fc: Stress,
    alpha: Angle = math.pi / 2,
    z: Length | None = None,
    limit: Literal["ultimate", "service"] = "ultimate",
) -> Force:
    """Shear at which the web crushes, or the most that is allowed under working load.

    The struts' stress is 2.4 v with vertical stirrups and 1.7 v with close stirrups at 45°. The
    service limits on v are 0.15 fc with vertical stirrups and 0.19 fc at 45° to 55°. Assumed:
    the struts crush at fc, and each limit is level up to 55° and linear from there to 90°. That
    is a short-term strength: with their factor of safety of 2.1, the service limits imply only
    0.76 fc and 0.68 fc under sustained load.

    The paper sets no limit on fc; ours is that of normal-strength concrete.

    Args:
        bw: Web width.
        d: Effective depth.
        fc: Cylinder strength.
        alpha: Angle of the stirrups to the beam's axis.
        z: Lever arm; 0.9 d if left out.
        limit: Which of the two limits to give.
    """
    ratios = choose("limit", limit, {"ultimate": (1 / 1.7, 1 / 2.4), "service": (0.19, 0.15)})
    return _by_angle(alpha, *ratios) * fc * bw * lever_arm(d, z)


@model(
    source=f"{_SOURCE}, section 4.2",
    example={"eta": 0.5, "d": 500},
    valid=[Range("eta", 0, 1), WEB_ANGLE],
)
def leonhardt_shift(*, eta: Number, d: Length, alpha: Angle = math.pi / 2) -> Length:
    """How far to move the M/z line along the beam to get the force in the tension chord.

    Assumed: the shift is linear in `alpha` between the paper's values for 55° and 90°.

    Args:
        eta: Shear coverage, the share of Mörsch's web steel that is provided.
        d: Effective depth.
        alpha: Angle of the stirrups to the beam's axis.
    """
    inclined = jnp.maximum(1.2 - 1.2 * eta, 0.2)
    vertical = jnp.maximum(1.2 - 0.9 * eta, 0.5)
    return _by_angle(alpha, inclined, vertical) * d


def _concrete_share(bw: Real, d: Real, z: Real | None, fc: Real, beam: str) -> Real:
    divisor = choose("beam", beam, {"single-span": 16, "continuous": 22})  # (1)
    return fc / divisor * bw * lever_arm(d, z)


def _by_angle(alpha: Real, inclined: Real, vertical: Real) -> Array:
    steepness = jnp.maximum(alpha - math.radians(55), 0.0) / math.radians(35)
    return inclined + steepness * (vertical - inclined)
