"""Rehm, Eligehausen and Mallée's width of shear cracks."""

import math
from typing import Literal

import jax.numpy as jnp
from jax import Array

from reliab.errors import InputError
from reliab.models.choices import choose
from reliab.models.materials import cube_from_either
from reliab.models.quantities import Angle, Area, Force, Length, Number, Real, Stress
from reliab.models.ranges import INCLINED_SPACING, WEB_ANGLE, web_angle
from reliab.models.registry import Range, model
from reliab.numerics import log, power

_SOURCE = (
    "Rehm, Eligehausen and Mallée, Limitation of shear crack width in reinforced concrete "
    "construction"
)
_VALID = [WEB_ANGLE, Range("cycles", 1, 1e7)]

_ES = 210_000.0
_K4 = 1.7
_BOND_FACTOR = {"ribbed": 0.125, "indented": 0.175, "plain": 0.225}  # k2 k3 of Eq. (5)


@model(
    source=f"{_SOURCE}, Eqs. (4) to (8)",
    example={
        "V": 200e3,
        "bw": 200.0,
        "d": 550.0,
        "x": 150.0,
        "cube": 30.0,
        "cover": 25.0,
        "phi": 10.0,
        "s": 150.0,
    },
    valid=[
        *_VALID,
        Range("x/d", 0, 1, of=lambda x, d: x / d),
        web_angle("alpha_bent"),
        web_angle("alpha_ladder"),
        INCLINED_SPACING,
    ],
)
def rehm_crack_width(
    *,
    V: Force,
    bw: Length,
    d: Length,
    x: Length,
    cover: Length,
    phi: Length,
    s: Length,
    fc: Stress | None = None,
    cube: Stress | None = None,
    legs: Number = 2.0,
    alpha: Angle = math.pi / 2,
    surface: Literal["ribbed", "indented", "plain"] = "ribbed",
    duration: Literal["short", "long"] = "short",
    cycles: Number = 1.0,
    sigma_min: Stress = 40.0,
    statistic: Literal["w95", "mean"] = "w95",
    A_bent: Area | None = None,
    s_bent: Length | None = None,
    phi_bent: Length | None = None,
    alpha_bent: Angle = math.pi / 4,
    A_ladder: Area | None = None,
    s_ladder: Length | None = None,
    phi_ladder: Length | None = None,
    alpha_ladder: Angle = math.pi / 2,
) -> Length:
    """Width of shear cracks at mid-depth of the web, under service load.

    The web steel is elastic and does not slip at its anchorage, so the model is meant for
    ribbed, well-anchored stirrups; it underestimated shallow beams with plain ones. On 67
    single-span beams the authors found calculated/measured of 1.08, with a CoV of 45 %.

    Assumed: kα is linear in `alpha` between the paper's 1.0 (45° to 60°) and 1.2 (90°). With
    mixed web steel, the stirrups' angle sets kα and the limit on the crack spacing.

    The default is first loading, as in most tests. A design check is usually for long-term load,
    which can double the width or more.

    Args:
        V: Shear force, of either sign. For a sustained load give its sustained part, which the
            paper takes as 80 % of the service load.
        bw: Web width.
        d: Effective depth.
        x: Depth of the neutral axis.
        cover: Side cover to the stirrups.
        phi: Diameter of the stirrups.
        s: Spacing of the stirrups.
        fc: Cylinder strength, assumed to be 0.85 of the cube strength.
        cube: Concrete strength on 200 mm cubes, in place of `fc`.
        legs: Legs in one set of stirrups.
        alpha: Angle of the stirrups to the beam's axis.
        surface: Surface of the web steel.
        duration: A long-term (sustained) load has k5 = k6 = 0.5, whatever `cycles` is.
        cycles: Repetitions of a short-term load; 1 is first loading.
        sigma_min: Least stress in the web steel: 40 in a design check, 0 to compare with tests.
        statistic: The 95 % fractile of a beam's crack widths, or their mean.
        A_bent: Area of one set of bent-up bars, if there are any.
        s_bent: Spacing of the bent-up bars; needed with `A_bent`.
        phi_bent: Diameter of the bent-up bars; needed with `A_bent`.
        alpha_bent: Angle of the bent-up bars to the beam's axis.
        A_ladder: Area of one set of welded ladder bars, if there are any.
        s_ladder: Spacing of the ladder bars; needed with `A_ladder`.
        phi_ladder: Diameter of the ladder bars; needed with `A_ladder`.
        alpha_ladder: Angle of the ladder bars to the beam's axis.
    """
    web_steel = [
        (legs * math.pi / 4 * phi**2 / (bw * s * jnp.sin(alpha)), phi),
        *_further_steel("bent", bw, A_bent, s_bent, phi_bent, alpha_bent),
        *_further_steel("ladder", bw, A_ladder, s_ladder, phi_ladder, alpha_ladder),
    ]
    rho_w = sum(ratio for ratio, _ in web_steel)
    diameter = sum(ratio * bar for ratio, bar in web_steel) / rho_w
    spacing = jnp.minimum(  # (5)
        2 * cover + choose("surface", surface, _BOND_FACTOR) * diameter / rho_w,
        (d - x) / jnp.sin(alpha),
    )
    cube = cube_from_either(fc, cube)
    strain = _mean_strain(V / (0.9 * bw * d), cube, rho_w, duration, cycles, sigma_min)
    k4 = choose("statistic", statistic, {"w95": _K4, "mean": 1.0})
    return _k_alpha(alpha) * k4 * spacing * strain  # (4)


@model(
    source=f"{_SOURCE}, Eqs. (10) to (13)",
    example={
        "V": 200e3,
        "bw": 200.0,
        "d": 550.0,
        "cube": 30.0,
        "cover": 25.0,
        "rho_w": 0.005,
        "w": 0.25,
    },
    valid=[*_VALID, Range("rho_w", 0, 0.1)],  # ours: it catches a ratio given in per cent
    corrections=[
        "Eq. (12) rounds 16π to 50; the exact value is used.",
        "Eq. (14) of the English text has sin²α for sin α.",
    ],
)
def rehm_stirrup_spacing(
    *,
    V: Force,
    bw: Length,
    d: Length,
    cover: Length,
    rho_w: Number,
    w: Length,
    fc: Stress | None = None,
    cube: Stress | None = None,
    legs: Number = 2.0,
    alpha: Angle = math.pi / 2,
    surface: Literal["ribbed", "indented", "plain"] = "ribbed",
    duration: Literal["short", "long"] = "short",
    cycles: Number = 1.0,
    sigma_min: Stress = 40.0,
) -> Length:
    """Largest stirrup spacing that keeps the 95 % crack width within a limit.

    The steel ratio is fixed, so a wider spacing means thicker bars. As in the paper, the web's
    depth does not limit the crack spacing here. The result is 0 where the cover alone makes
    the cracks too wide. Strength limits the spacing separately, to 0.3 to 0.8 times the depth.

    Args:
        V: Shear force, of either sign; for a sustained load, its sustained part.
        bw: Web width.
        d: Effective depth.
        cover: Side cover to the stirrups.
        rho_w: Web steel ratio, Asw/(bw s sin α), not in per cent.
        w: Crack width, here the limit on its 95 % fractile.
        fc: Cylinder strength, assumed to be 0.85 of the cube strength.
        cube: Concrete strength on 200 mm cubes, in place of `fc`.
        legs: Legs in one set of stirrups.
        alpha: Angle of the stirrups to the beam's axis.
        surface: Surface of the stirrups.
        duration: A long-term (sustained) load has k5 = k6 = 0.5, whatever `cycles` is.
        cycles: Repetitions of a short-term load; 1 is first loading.
        sigma_min: Least stress in the stirrups; above 0, or small loads allow any spacing.
    """
    cube = cube_from_either(fc, cube)
    strain = _mean_strain(V / (0.9 * bw * d), cube, rho_w, duration, cycles, sigma_min)
    bond_length = jnp.maximum(w / (_k_alpha(alpha) * _K4 * strain) - 2 * cover, 0.0)
    phi = bond_length * rho_w / choose("surface", surface, _BOND_FACTOR)  # (11)
    return legs * math.pi / 4 * phi**2 / (rho_w * bw * jnp.sin(alpha))  # (10), (13)


def _further_steel(
    kind: str, bw: Real, area: Real | None, s: Real | None, phi: Real | None, alpha: Real
) -> list[tuple[Array, Real]]:
    """Return the ratio and diameter of bent-up or ladder bars, if the beam has them."""
    if area is None and s is None and phi is None:
        return []
    if area is None or s is None or phi is None:
        raise InputError(f"rehm_crack_width: give A_{kind}, s_{kind} and phi_{kind} together")
    return [(area / (bw * s * jnp.sin(alpha)), phi)]


def _mean_strain(
    tau: Real, cube: Real, rho_w: Real, duration: str, cycles: Real, sigma_min: Real
) -> Array:
    tau = jnp.abs(tau)
    tau_c = 0.14 * power(cube, 2 / 3)
    sustained = choose("duration", duration, {"short": False, "long": True})
    k = 0.5 if sustained else 1 - 0.05 / math.log(10) * log(cycles)  # k5 = k6
    stress = jnp.maximum((tau - k * tau_c) / rho_w, sigma_min)  # (6)
    # Far below cracking the floor of 0.4 governs anyway; the bound keeps V = 0 differentiable.
    uncracked = tau_c / jnp.maximum(tau, 0.1 * tau_c)
    return stress / _ES * jnp.maximum(1 - k * uncracked**2, 0.4)  # (8)


def _k_alpha(alpha: Real) -> Array:
    return 1 + 0.2 * jnp.maximum(alpha - math.pi / 3, 0.0) / (math.pi / 6)
