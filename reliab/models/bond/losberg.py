"""Losberg's K-value theory: bond stress in proportion to slip, with elastic materials."""

from typing import Literal, NamedTuple

import jax.numpy as jnp
from jax import Array

from reliab.models.choices import choose
from reliab.models.quantities import BondStiffness, Length, Number, Real, Stress
from reliab.models.registry import Range, model

_SOURCE = "Losberg, IABSE Congress Report 7 (1964), IVa6"
_BAR = {"phi": 12, "bond_modulus": 98.07}
_PRISM = _BAR | {"sigma_s": 250, "rho": 0.02, "Ec": 29_420, "sr": 200}
_VALID = [Range("sigma_s", lower=0), Range("rho", 0, 0.2)]  # ours: a tie, and no per cent
_SHARE = Range("share", 0, 1)


@model(
    source=f"{_SOURCE}, Eq. (7)",
    example=_PRISM | {"position": 60},
    valid=_VALID,
    corrections=[
        "Eq. (6a) has φ/4 for 4/φ.",
        "K is printed in kg/cm²; it is a stress per length, in kgf/cm³.",
    ],
)
def losberg_concrete_stress(
    *,
    sigma_s: Stress,
    phi: Length,
    bond_modulus: BondStiffness,
    rho: Number,
    Ec: Stress,
    sr: Length,
    position: Length,
    Es: Stress = 200_000.0,
) -> Stress:
    """Tensile stress in the concrete of a cracked prism; greatest midway between cracks.

    Args:
        sigma_s: Steel stress at a crack.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        rho: Area of all the bars over that of the prism's concrete.
        Ec: Modulus of the concrete.
        sr: Crack spacing.
        position: Distance from a crack; cracks recur every `sr`.
        Es: Modulus of the steel.
    """
    prism = _Prism(phi, bond_modulus, rho, Es, Ec, sr)
    return sigma_s * rho * prism.relief(position)


@model(source=f"{_SOURCE}, Eq. (7)", example=_PRISM | {"position": 60}, valid=_VALID)
def losberg_steel_stress(
    *,
    sigma_s: Stress,
    phi: Length,
    bond_modulus: BondStiffness,
    rho: Number,
    Ec: Stress,
    sr: Length,
    position: Length,
    Es: Stress = 200_000.0,
) -> Stress:
    """Stress in the bars of a cracked prism.

    Args:
        sigma_s: Steel stress at a crack.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        rho: Area of all the bars over that of the prism's concrete.
        Ec: Modulus of the concrete.
        sr: Crack spacing.
        position: Distance from a crack; cracks recur every `sr`.
        Es: Modulus of the steel.
    """
    prism = _Prism(phi, bond_modulus, rho, Es, Ec, sr)
    return sigma_s * (1 - prism.relief(position))


@model(source=f"{_SOURCE}, Eqs. (4) and (7)", example=_PRISM | {"position": 60}, valid=_VALID)
def losberg_bond_stress(
    *,
    sigma_s: Stress,
    phi: Length,
    bond_modulus: BondStiffness,
    rho: Number,
    Ec: Stress,
    sr: Length,
    position: Length,
    Es: Stress = 200_000.0,
) -> Stress:
    """Bond stress in a cracked prism: positive after a crack, negative before the next.

    Args:
        sigma_s: Steel stress at a crack.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        rho: Area of all the bars over that of the prism's concrete.
        Ec: Modulus of the concrete.
        sr: Crack spacing.
        position: Distance from a crack; cracks recur every `sr`.
        Es: Modulus of the steel.
    """
    prism = _Prism(phi, bond_modulus, rho, Es, Ec, sr)
    return bond_modulus * sigma_s * prism.slip(position)


@model(source=f"{_SOURCE}, Eqs. (1), (4) and (7)", example=_PRISM, valid=_VALID)
def losberg_crack_width(
    *,
    sigma_s: Stress,
    phi: Length,
    bond_modulus: BondStiffness,
    rho: Number,
    Ec: Stress,
    sr: Length,
    Es: Stress = 200_000.0,
) -> Length:
    """Crack width in a prism in tension: the slip on both sides of the crack.

    The bars are ribbed and elastic, and shrinkage is left out.

    Args:
        sigma_s: Steel stress at a crack.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        rho: Area of all the bars over that of the prism's concrete.
        Ec: Modulus of the concrete.
        sr: Crack spacing.
        Es: Modulus of the steel.
    """
    prism = _Prism(phi, bond_modulus, rho, Es, Ec, sr)
    return 2 * sigma_s * prism.slip(0.0)


@model(
    source=f"{_SOURCE}, Eqs. (8) to (11)",
    example=_PRISM | {"position": 260, "through": 0.6},
    valid=[*_VALID, Range("through", 0, 1), Range("position", lower=0)],
    corrections=[
        "Eq. (9) should read σ″ − κ0² σ = −κ0² n σc.",
        "Eqs. (10) and (11) as printed are in equilibrium only for m1 = m2.",
    ],
)
def losberg_cut_off_stress(
    *,
    sigma_s: Stress,
    phi: Length,
    bond_modulus: BondStiffness,
    rho: Number,
    Ec: Stress,
    sr: Length,
    position: Length,
    through: Number,
    bar: Literal["cut-off", "through"] = "cut-off",
    Es: Stress = 200_000.0,
) -> Stress:
    """Stress in the bars of a cracked prism, some of which end at a crack.

    The cut-off bars are long compared with their transfer length.

    Args:
        sigma_s: Stress in the through bars where the cut-off bars end.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        rho: Area of all the bars over that of the prism's concrete.
        Ec: Modulus of the concrete.
        sr: Crack spacing.
        position: Distance from the cut-off bars' end; cracks recur every `sr`.
        through: The share of the bars that run through, m1/(m1 + m2).
        bar: Which bars' stress to give.
        Es: Modulus of the steel.
    """
    prism = _Prism(phi, bond_modulus, rho, Es, Ec, sr)
    at_end = choose("bar", bar, {"cut-off": 0.0, "through": 1.0})
    untransferred = (at_end - through) * jnp.exp(-_kappa_0(phi, bond_modulus, Es) * position)
    return sigma_s * (through * (1 - prism.relief(position)) + untransferred)


@model(source=f"{_SOURCE}, Eqs. (11) and (12)", example=_BAR, valid=[_SHARE])
def losberg_transfer_length(
    *,
    phi: Length,
    bond_modulus: BondStiffness,
    share: Number = 0.95,
    Es: Stress = 200_000.0,
) -> Length:
    """Length over which a cut-off bar picks up its stress: 3.0/κ0 for 95 %.

    Args:
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        share: The share of its final stress that the bar must reach.
        Es: Modulus of the steel.
    """
    return -jnp.log1p(-share) / _kappa_0(phi, bond_modulus, Es)


@model(source=f"{_SOURCE}, section 4", example=_BAR | {"z": 450, "web": "vertical"}, valid=[_SHARE])
def losberg_recharge_length(
    *,
    phi: Length,
    bond_modulus: BondStiffness,
    z: Length,
    web: Literal["none", "vertical", "inclined"],
    share: Number = 0.95,
    Es: Stress = 200_000.0,
) -> Length:
    """Length that a bar cut off on the moment curve needs before it is wanted in full.

    It is the transfer length plus the z effect of inclined cracks: z without web steel, z/2
    with vertical stirrups, and nothing with inclined ones.

    Args:
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        z: Lever arm.
        web: The beam's web steel; bent-up bars count as inclined.
        share: The share of its final stress that the bar must reach.
        Es: Modulus of the steel.
    """
    transfer = losberg_transfer_length(phi=phi, bond_modulus=bond_modulus, share=share, Es=Es)
    return transfer + _z_effect(z, web)


@model(source=f"{_SOURCE}, section 4", example=_BAR | {"lb": 350, "z": 450, "web": "vertical"})
def losberg_recharge_share(
    *,
    lb: Length,
    phi: Length,
    bond_modulus: BondStiffness,
    z: Length,
    web: Literal["none", "vertical", "inclined"],
    Es: Stress = 200_000.0,
) -> Number:
    """The share of its full stress that a bar cut off on the moment curve picks up.

    Args:
        lb: Recharge length u, from the bar's end to where it is wanted in full.
        phi: Bar diameter.
        bond_modulus: K, bond stress over slip; the paper uses 78 and 98 N/mm³.
        z: Lever arm.
        web: The beam's web steel; bent-up bars count as inclined.
        Es: Modulus of the steel.
    """
    effective = jnp.maximum(lb - _z_effect(z, web), 0.0)
    return -jnp.expm1(-_kappa_0(phi, bond_modulus, Es) * effective)


def _kappa_0(phi: Real, bond_modulus: Real, Es: Real) -> Array:
    return jnp.sqrt(4 * bond_modulus / (Es * phi))  # (9a)


def _z_effect(z: Real, web: str) -> Real:
    return choose("web", web, {"none": 1.0, "vertical": 0.5, "inclined": 0.0}) * z


class _Prism(NamedTuple):
    """The solution of Eq. (6) between cracks, for a unit steel stress at the cracks."""

    phi: Real
    bond_modulus: Real
    rho: Real
    Es: Real
    Ec: Real
    sr: Real

    def relief(self, position: Real) -> Array:
        """Return the steel stress that the concrete has taken over."""
        behind, ahead = self._decays(position)
        return (1 - behind - ahead) / self._stiffening

    def slip(self, position: Real) -> Array:
        behind, ahead = self._decays(position)
        return (behind - ahead) / (self.Es * self._kappa)

    @property
    def _stiffening(self) -> Real:
        return 1 + self.Es / self.Ec * self.rho

    @property
    def _kappa(self) -> Array:
        return _kappa_0(self.phi, self.bond_modulus, self.Es) * jnp.sqrt(self._stiffening)

    def _decays(self, position: Real) -> tuple[Array, Array]:
        """Return the two halves of Eq. (7)'s ratio of cosh, in a form that cannot overflow."""
        x = position - self.sr * jnp.floor(position / self.sr)
        scale = 1 + jnp.exp(-self._kappa * self.sr)
        return jnp.exp(-self._kappa * x) / scale, jnp.exp(-self._kappa * (self.sr - x)) / scale
