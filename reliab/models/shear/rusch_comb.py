"""The cracked beam as a comb, after Rüsch (1964): stirrup stress, shares of shear, tie force."""

import math
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array, lax

from reliab.models.choices import choose
from reliab.models.materials import concrete_modulus, elastic_neutral_axis
from reliab.models.quantities import Angle, Area, BondStiffness, Force, Length, Real, Stress
from reliab.models.ranges import SPACING
from reliab.models.registry import Range, model
from reliab.models.shear.rusch_comb_frame import MOST_CRACKS, Comb, redundants, spacing
from reliab.models.shear.section import stirrup_ratio

_SOURCE = "Rüsch, IABSE Congress Report 7 (1964), IVa3, section 6; the equations are ours"
_EXAMPLE = {
    "V": 200e3, "bw": 300, "d": 500, "a": 1750, "As": 2945, "phi": 25, "fc": 30,
    "Asw": 157, "s": 150,
}  # fmt: skip
_VALID = [Range("a/d", 2, 8, of=lambda a, d: a / d), Range("theta", 0.5, 1.2)]
_NEXT_TO_NOTHING = 1e-9  # keeps the flexibility of an absent spring finite


@model(
    source=_SOURCE,
    example=_EXAMPLE,
    valid=[*_VALID, SPACING],
    has_solver=True,
)
def rusch_comb_stirrup_stress(
    *,
    V: Force,
    bw: Length,
    d: Length,
    a: Length,
    As: Area,
    phi: Length,
    Asw: Area,
    s: Length,
    fc: Stress | None = None,
    position: Length | None = None,
    sr: Length | None = None,
    theta: Angle = math.pi / 4,
    x: Length | None = None,
    hook_slip: Length = 0.75,
    hook_stress: Stress = 235.0,
    bond_modulus: BondStiffness = 100.0,
    dowel_modulus: BondStiffness = 100.0,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Stress:
    """Mean stress in the vertical stirrups that cross a crack, in a span under a point load.

    The compression zone is the comb's back and the concrete between cracks its teeth. Rüsch
    gives the idea and the hook slip; the frame and the other defaults are our assumptions. It is
    linear, for a beam that is fully cracked and nowhere yields, and has no aggregate interlock.
    Its back and dowels never fail, so it gives no capacity, and with light stirrups it credits
    them with shear that they may not carry. The result is NaN unless 1 to 16 cracks fit the span.

    Args:
        V: Shear force.
        bw: Width of the web and of the back.
        d: Effective depth.
        a: Shear span.
        As: Area of the main bars, which are anchored at the support.
        phi: Diameter of the main bars.
        Asw: Area of one set of stirrups, all legs.
        s: Spacing of the stirrups.
        fc: Cylinder strength; needed unless `Ec` is given.
        position: Distance from the support to the crack's mid-height; a/2 if left out.
        sr: Crack spacing along the beam; assumed d/2 if left out.
        theta: Angle of the cracks and the teeth to the beam's axis.
        x: Depth of the back; that of the cracked elastic neutral axis if left out.
        hook_slip: Slip of a stirrup's anchors at `hook_stress`, taken as proportional to stress.
            Rüsch measured 0.7 to 0.8 mm at 235 MPa (ribbed), 0.5 to 0.8 mm at 137 MPa (plain).
        hook_stress: Stirrup stress at which `hook_slip` was measured.
        bond_modulus: Losberg's K for the main bars, bond stress over slip; above zero.
        dowel_modulus: Bearing stress over deflection under a main bar; assumed. 0 for no dowels.
        Ec: Modulus of the concrete, reduced for creep under lasting load; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    comb = _comb(
        bw=bw, d=d, a=a, As=As, phi=phi, Asw=Asw, s=s, fc=fc, theta=theta, x=x, Ec=Ec, Es=Es,
        slip=hook_slip / hook_stress, bond_modulus=bond_modulus, dowel_modulus=dowel_modulus,
    )  # fmt: skip
    force = _forces(comb, d / 2 if sr is None else sr, a / 2 if position is None else position)
    return V * force["stirrups"] / (_per_length(Asw, s) * comb.run)


@model(
    source=_SOURCE,
    example=_EXAMPLE | {"part": "tie"},
    valid=[*_VALID, SPACING],
    has_solver=True,
)
def rusch_comb_force(
    *,
    part: Literal["back", "dowels", "stirrups", "tie"],
    V: Force,
    bw: Length,
    d: Length,
    a: Length,
    As: Area,
    phi: Length,
    Asw: Area,
    s: Length,
    fc: Stress | None = None,
    position: Length | None = None,
    sr: Length | None = None,
    theta: Angle = math.pi / 4,
    x: Length | None = None,
    hook_slip: Length = 0.75,
    hook_stress: Stress = 235.0,
    bond_modulus: BondStiffness = 100.0,
    dowel_modulus: BondStiffness = 100.0,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Force:
    """The shear that the comb's back, dowels or stirrups carry, or the force in its main bars.

    The three shears add up to V. The tie force at many positions is the tie-force line. The
    frame and its limits are those of `rusch_comb_stirrup_stress`.

    Args:
        part: Which force to give.
        V: Shear force.
        bw: Width of the web and of the back.
        d: Effective depth.
        a: Shear span.
        As: Area of the main bars, which are anchored at the support.
        phi: Diameter of the main bars.
        Asw: Area of one set of stirrups, all legs; may be 0.
        s: Spacing of the stirrups.
        fc: Cylinder strength; needed unless `Ec` is given.
        position: Distance from the support, to the crack's mid-height for a shear and along the
            bars for the tie; a/2 if left out.
        sr: Crack spacing along the beam; assumed d/2 if left out.
        theta: Angle of the cracks and the teeth to the beam's axis.
        x: Depth of the back; that of the cracked elastic neutral axis if left out.
        hook_slip: Slip of a stirrup's anchors at `hook_stress`, taken as proportional to stress.
        hook_stress: Stirrup stress at which `hook_slip` was measured.
        bond_modulus: Losberg's K for the main bars, bond stress over slip; above zero.
        dowel_modulus: Bearing stress over deflection under a main bar; assumed. 0 for no dowels.
        Ec: Modulus of the concrete, reduced for creep under lasting load; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    comb = _comb(
        bw=bw, d=d, a=a, As=As, phi=phi, Asw=Asw, s=s, fc=fc, theta=theta, x=x, Ec=Ec, Es=Es,
        slip=hook_slip / hook_stress, bond_modulus=bond_modulus, dowel_modulus=dowel_modulus,
    )  # fmt: skip
    force = _forces(comb, d / 2 if sr is None else sr, a / 2 if position is None else position)
    return V * choose("part", part, force)


def _per_length(Asw: Real, s: Real) -> Real:
    return stirrup_ratio(1.0, Asw, s) + _NEXT_TO_NOTHING


def _comb(
    *,
    bw: Real,
    d: Real,
    a: Real,
    As: Real,
    phi: Real,
    Asw: Real,
    s: Real,
    fc: Real | None,
    theta: Real,
    x: Real | None,
    Ec: Real | None,
    Es: Real,
    slip: Real,
    bond_modulus: Real,
    dowel_modulus: Real,
) -> Comb:
    Ec = concrete_modulus(fc, Ec)
    x = elastic_neutral_axis(bw=bw, d=d, As=As, Ec=Ec, Es=Es) if x is None else x
    z = d - jnp.where(x < d, x, jnp.nan) / 2
    # Each bar is a beam on an elastic foundation on both sides of a crack, of stiffness E I β³.
    inertia = math.pi * phi**4 / 64
    beta = jnp.sqrt(jnp.sqrt((dowel_modulus + _NEXT_TO_NOTHING) * phi / (4 * Es * inertia)))
    return Comb(
        a=a,
        z=z,
        run=z / jnp.tan(theta),
        x=x,
        bw=bw,
        Ec=Ec,
        bars=Es * As,
        dowels=Es * As * phi**2 / 16 * beta**3,
        bond=bond_modulus * 4 * As / phi,
        stirrups=_per_length(Asw, s) / (z / Es + slip),
    )


@jax.jit
def _forces(comb: Comb, sr: Real, position: Real) -> dict[str, Array]:
    """Return the forces at `position` for a unit shear force.

    The span holds a whole number of cracks. Interpolating between the two nearest numbers keeps
    the result continuous in every argument.
    """
    wanted = (comb.a - comb.run) / sr
    fewer = jnp.clip(jnp.floor(wanted), 1, MOST_CRACKS - 1) + jnp.zeros_like(sum(comb))
    sound = (wanted >= 1) & (wanted <= MOST_CRACKS) & (position >= 0) & (position <= comb.a)
    for size in comb:
        sound &= size > 0
    low, high = lax.map(lambda cracks: _at(comb, cracks, position), jnp.array([fewer, fewer + 1]))
    tie, dowels, stirrups = jnp.where(sound, low + (wanted - fewer) * (high - low), jnp.nan)
    return {"back": 1 - dowels - stirrups, "dowels": dowels, "stirrups": stirrups, "tie": tie}


def _at(comb: Comb, cracks: Array, position: Real) -> Array:
    """Return X, Y and S, linear between cracks and level beyond the outer ones."""
    forces = jnp.moveaxis(redundants(comb, cracks), (0, 1), (-1, 0))
    pitch = spacing(comb, cracks)
    index = jnp.arange(MOST_CRACKS, dtype=forces.dtype)

    def between(values: Array, foot: Real) -> Array:
        place = jnp.clip(foot / pitch - 0.5, 0, cracks - 1)
        below = jnp.floor(place)[..., None]
        ahead = place[..., None] - below
        return (values * ((index == below) * (1 - ahead) + (index == below + 1) * ahead)).sum(-1)

    # From the last crack the tie force goes on to that of plain bending under the load.
    tie = between(forces[0], position)
    last = comb.run + pitch / 2
    onward = jnp.maximum(1 - (comb.a - position) / last, 0.0)
    tie = tie + onward * (comb.a / (comb.z + comb.x / 6) - tie)
    foot = position - comb.run / 2
    return jnp.array([tie, between(forces[1], foot), between(forces[2], foot)])
