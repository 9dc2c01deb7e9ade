"""Losberg's bond problem with a linear, parabolic, rigid–plastic or Model Code bond–slip law."""

import functools
from collections.abc import Callable
from typing import Any, Literal, get_args

import jax.numpy as jnp
from jax import Array
from jax.tree_util import Partial

from reliab.errors import InputError
from reliab.models.bond.mc2010 import Failure, mc2010_bond_stress, mc2010_lap_strength
from reliab.models.bond.nonlinear_bar import Bar, Point, anchorage, greatest_strain, prism
from reliab.models.choices import choose
from reliab.models.guards import keep_nan, needed
from reliab.models.materials import concrete_modulus
from reliab.models.quantities import BondStiffness, Length, Number, Real, Stress
from reliab.models.registry import Range, model

Law = Literal[
    "linear",
    "parabolic",
    "rigid-plastic",
    "mc2010-pull-out",
    "mc2010-splitting",
    "mc2010-splitting-stirrups",
]
Conditions = Literal["good", "other"]
_FAILURES: dict[str, Failure] = {f"mc2010-{failure}": failure for failure in get_args(Failure)}

_SOURCE = "Losberg, IABSE Congress Report 7 (1964), IVa6, Eqs. (4) and (13)"
_CORRECTIONS = ["Eq. (13) divides only its first term by Es; both terms need it."]
_BAR: dict[str, float | str] = {
    "law": "parabolic", "phi": 12, "bond_modulus": 98, "tau_max": 12, "fc": 30,
}  # fmt: skip
_PRISM = _BAR | {"sigma_s": 250, "rho": 0.02}
_KTR = {"mc2010-splitting": 0.0, "mc2010-splitting-stirrups": 0.02}


def _splitting_strength(law: str, phi: Real, lb: Real, fc: Real, bond: Conditions) -> Real:
    """Return Eq. (6.1-19) for the cover and links that give Table 6.1-1 at lb = 5 phi."""
    strength = mc2010_lap_strength(
        fc=fc, phi=phi, lb=lb, c_min=phi, c_max=2 * phi, Ktr=_KTR[law], km=12.0
    )
    return strength * (1.0 if bond == "good" else 0.7)


def _stress_over_splitting(
    law: str, member: str, sigma_s: Real, phi: Real, lb: Real, fc: Real, bond: Conditions
) -> Real | None:
    if law not in _KTR or member != "anchorage":
        return None
    return sigma_s / _splitting_strength(law, phi, lb, fc, bond)


def _strength_over_splitting(**arguments: Any) -> Real | None:
    if arguments["law"] not in _KTR:
        return None
    bar = {name: arguments[name] for name in ("law", "phi", "lb", "fc", "bond")}
    return nonlinear_anchorage_strength(**arguments) / _splitting_strength(**bar)


def _unsplit(ratio: Callable[..., Real | None]) -> Range:
    note = (
        "The Model Code's splitting laws are for a bond length of 5 diameters and a cover of one, "
        "and overestimate a longer anchorage. Use mc2010_lap_strength, which takes the length and "
        "the cover."
    )
    # The table's rounding and its single bar size account for 10 %.
    return Range("bar stress/splitting strength by Eq. (6.1-19)", upper=1.1, of=ratio, note=note)


_MATERIALS = [
    Range("rho", 0, 0.2),
    Range(
        "fc with a Model Code law",
        15,
        110,
        of=lambda fc, law: fc if law.startswith("mc2010") else None,
    ),
]
_VALID = [*_MATERIALS, Range("sigma_s", 0), _unsplit(_stress_over_splitting)]


@model(
    source=_SOURCE,
    example=_PRISM | {"lb": 200, "position": 40},
    valid=_VALID,
    corrections=_CORRECTIONS,
    has_solver=True,
)
def nonlinear_bond_stress(
    *,
    law: Law,
    sigma_s: Stress,
    phi: Length,
    lb: Length,
    position: Length,
    member: Literal["prism", "anchorage"] = "prism",
    stress: Literal["steel", "concrete", "bond"] = "steel",
    bond_modulus: BondStiffness | None = None,
    tau_max: Stress | None = None,
    fc: Stress | None = None,
    bond: Conditions = "good",
    rib_spacing: Length = 10.0,
    rho: Number | None = None,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Stress:
    """Steel, concrete or bond stress along an elastic bar with any of several bond–slip laws.

    Tension is positive. The result is NaN off the bonded length, and where an anchorage cannot
    hold `sigma_s`.

    Args:
        law: Linear; a parabola with that initial slope, level after its peak (our reading of the
            paper's); constant; or that of Model Code 2010 for one mode of failure.
        sigma_s: Tensile steel stress at the crack or the loaded end.
        phi: Bar diameter.
        lb: Bond length; in a prism, half the crack spacing.
        position: Distance from the crack or the loaded end, up to `lb`.
        member: A prism in tension between two cracks, or a bar with a free end, pulled against
            the face of the concrete.
        stress: Which stress to give.
        bond_modulus: K, the slope of the linear and parabolic laws at zero slip.
        tau_max: Bond strength of the parabolic and rigid–plastic laws.
        fc: Mean cylinder strength, for the Model Code's laws and in place of `Ec`.
        bond: Bond conditions, for the Model Code's laws.
        rib_spacing: Clear distance between ribs, for the Model Code's laws.
        rho: Steel area over concrete area; the concrete is rigid if left out.
        Ec: Modulus of the concrete, with `rho`; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    tau = _law(law, bond_modulus, tau_max, fc, bond, rib_spacing)
    n_rho = _relative_stiffness(rho, fc, Ec, Es)
    at = _solve(member, tau, sigma_s, phi, lb, position, n_rho, Es)
    carried = sigma_s if member == "prism" else 0.0  # the section's force, over As
    steel = (Es * at.strain + n_rho * carried) / (1 + n_rho)  # (13)
    stresses: dict[str, Callable[[], Real]] = {
        "steel": lambda: steel,
        "concrete": lambda: needed(rho, "rho", "for the concrete's stress") * (carried - steel),
        "bond": lambda: jnp.where(at.slip == 0, 0.0, tau(at.slip)),
    }
    return choose("stress", stress, stresses)()


@model(
    source=_SOURCE,
    example=_PRISM | {"lb": 200, "position": 40},
    valid=_VALID,
    corrections=_CORRECTIONS,
    has_solver=True,
)
def nonlinear_bond_slip(
    *,
    law: Law,
    sigma_s: Stress,
    phi: Length,
    lb: Length,
    position: Length = 0.0,
    member: Literal["prism", "anchorage"] = "prism",
    bond_modulus: BondStiffness | None = None,
    tau_max: Stress | None = None,
    fc: Stress | None = None,
    bond: Conditions = "good",
    rib_spacing: Length = 10.0,
    rho: Number | None = None,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Length:
    """Slip along an elastic bar; a prism's crack width is twice the slip at the crack.

    The result is NaN off the bonded length, and where an anchorage cannot hold `sigma_s`.

    Args:
        law: The bond–slip law, as in `nonlinear_bond_stress`.
        sigma_s: Tensile steel stress at the crack or the loaded end.
        phi: Bar diameter.
        lb: Bond length; in a prism, half the crack spacing.
        position: Distance from the crack or the loaded end, up to `lb`.
        member: A prism in tension between two cracks, or a bar with a free end, pulled against
            the face of the concrete.
        bond_modulus: K, the slope of the linear and parabolic laws at zero slip.
        tau_max: Bond strength of the parabolic and rigid–plastic laws.
        fc: Mean cylinder strength, for the Model Code's laws and in place of `Ec`.
        bond: Bond conditions, for the Model Code's laws.
        rib_spacing: Clear distance between ribs, for the Model Code's laws.
        rho: Steel area over concrete area; the concrete is rigid if left out.
        Ec: Modulus of the concrete, with `rho`; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    tau = _law(law, bond_modulus, tau_max, fc, bond, rib_spacing)
    n_rho = _relative_stiffness(rho, fc, Ec, Es)
    return _solve(member, tau, sigma_s, phi, lb, position, n_rho, Es).slip


@model(
    source=_SOURCE,
    example=_BAR | {"lb": 120, "slip_limit": 0.1},
    valid=[*_MATERIALS, _unsplit(_strength_over_splitting)],
    corrections=_CORRECTIONS,
    has_solver=True,
)
def nonlinear_anchorage_strength(
    *,
    law: Law,
    phi: Length,
    lb: Length,
    slip_limit: Length | None = None,
    bond_modulus: BondStiffness | None = None,
    tau_max: Stress | None = None,
    fc: Stress | None = None,
    bond: Conditions = "good",
    rib_spacing: Length = 10.0,
    rho: Number | None = None,
    Ec: Stress | None = None,
    Es: Stress = 200_000.0,
) -> Stress:
    """The greatest steel stress that bond can anchor, with or without a limit on the slip.

    The bar is taken as elastic at any stress: it can use no more than the lesser of this and its
    yield strength. There is no partial factor.

    The Model Code's laws take no cover. The pull-out law is for concrete that is confined so well
    that it cannot split. The splitting laws are for 5 diameters of bond, a cover of one diameter
    and, with stirrups, Ktr = 0.02. Over 20 diameters the law with stirrups gives 1.7 times the
    code's own splitting strength: for a real anchorage, use `mc2010_lap_strength`.

    Args:
        law: The bond–slip law, as in `nonlinear_bond_stress`.
        phi: Bar diameter.
        lb: Bond length.
        slip_limit: Greatest slip at the loaded end. The linear law, which has no peak, needs it.
        bond_modulus: K, the slope of the linear and parabolic laws at zero slip.
        tau_max: Bond strength of the parabolic and rigid–plastic laws.
        fc: Mean cylinder strength, for the Model Code's laws and in place of `Ec`.
        bond: Bond conditions, for the Model Code's laws.
        rib_spacing: Clear distance between ribs, for the Model Code's laws.
        rho: Steel area over concrete area; the concrete is rigid if left out.
        Ec: Modulus of the concrete, with `rho`; 4700 √fc if left out.
        Es: Modulus of the steel.
    """
    if law == "linear" and slip_limit is None:
        raise InputError("the argument 'slip_limit' is needed with the linear law")
    tau = _law(law, bond_modulus, tau_max, fc, bond, rib_spacing)
    n_rho = _relative_stiffness(rho, fc, Ec, Es)
    return greatest_strain(_bar(tau, phi, lb, n_rho, Es), slip_limit) * Es / (1 + n_rho)


def _law(
    law: str,
    bond_modulus: Real | None,
    tau_max: Real | None,
    fc: Real | None,
    bond: Conditions,
    rib_spacing: Real,
) -> Partial:
    """Return the bond stress as a function of a slip that is not negative."""

    def given(value: Real | None, name: str) -> Array:
        value = needed(value, name, f"with the law {law!r}")
        return jnp.where(value > 0, value, jnp.nan)

    choose("law", law, dict.fromkeys(get_args(Law)))
    choose("bond", bond, dict.fromkeys(get_args(Conditions)))
    if law == "linear":
        return Partial(_linear, given(bond_modulus, "bond_modulus"))
    if law == "parabolic":
        return Partial(_parabolic, given(bond_modulus, "bond_modulus"), given(tau_max, "tau_max"))
    if law == "rigid-plastic":
        return Partial(keep_nan, given(tau_max, "tau_max"))
    strength = keep_nan(given(fc, "fc"), rib_spacing)  # which one of the laws does not use
    return Partial(_model_code(_FAILURES[law], bond), strength, rib_spacing)


def _linear(bond_modulus: Real, slip: Array) -> Array:
    return bond_modulus * slip


def _parabolic(bond_modulus: Real, tau_max: Real, slip: Array) -> Array:
    share = jnp.minimum(bond_modulus * slip / (2 * tau_max), 1.0)
    return tau_max * share * (2 - share)


@functools.cache  # the same function each time, so that it is compiled once
def _model_code(failure: Failure, bond: Conditions) -> Callable[..., Real]:
    return lambda fc, rib_spacing, slip: mc2010_bond_stress(
        slip=slip, fc=fc, rib_spacing=rib_spacing, failure=failure, bond=bond
    )


def _relative_stiffness(rho: Real | None, fc: Real | None, Ec: Real | None, Es: Real) -> Real:
    """Return Losberg's n μ."""
    return 0.0 if rho is None else rho * Es / concrete_modulus(fc, Ec)


def _bar(tau: Partial, phi: Real, lb: Real, n_rho: Real, Es: Real) -> Bar:
    c = 4 * (1 + n_rho) / (Es * phi)
    return Bar(tau, jnp.where((lb >= 0) & (c > 0), c, jnp.nan), lb)


def _solve(
    member: str,
    tau: Partial,
    sigma_s: Real,
    phi: Real,
    lb: Real,
    position: Real,
    n_rho: Real,
    Es: Real,
) -> Point:
    # At a crack the concrete is free of stress; at the loaded face it carries the bar's force.
    solver, factor = choose(
        "member", member, {"prism": (prism, 1.0), "anchorage": (anchorage, 1 + n_rho)}
    )
    strain = factor * sigma_s / Es + 1e-20  # the solvers take its logarithm
    at = solver(_bar(tau, phi, lb, n_rho, Es), strain, position)
    on_bar = (position >= 0) & (position <= lb) & (sigma_s >= 0)
    return Point(*(jnp.where(on_bar, value, jnp.nan) for value in at))
