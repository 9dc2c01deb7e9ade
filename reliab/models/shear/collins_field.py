"""The equations of Collins, Vecchio, Adebar and Mitchell (1991), and how they are solved.

Every capacity is a root in one unknown, chosen so that the web's state follows from it directly.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from reliab.models.quantities import Real
from reliab.models.shear.collins_tables import STRAINS, WITH_STIRRUPS, WITHOUT_STIRRUPS
from reliab.roots import bracketed_root

CRUSHING = WITH_STIRRUPS.keys[-1]
"""The greatest v/fc."""

_PEAK_STRAIN = 0.002
_SPACING_WITH_STIRRUPS = 300.0


class Web(NamedTuple):
    """The tension factor β of a cracked web, and the cotangent of its strut angle."""

    beta: Array
    cot: Array


class Section(NamedTuple):
    """A section whose moment grows with its shear, while N and the prestress stay constant."""

    area: Real  # bw z
    fc: Real
    sx: Real  # crack spacing parameter
    dg: Real | None  # None takes β and θ from the tables
    slenderness: Real  # M/(V z)
    tension: Real  # the chord's share of the axial force
    prestress: Real
    Vp: Real
    stiffness: Real  # of the chord
    chord_strength: Real | None

    def strain(self, V: Real, cot: Real) -> Array:
        """Return εx by Eq. (1)."""
        return jnp.maximum(self.strain_without_web(V) + V * cot / (2 * self.stiffness), 0.0)

    def strain_without_web(self, V: Real) -> Real:
        return (V * self.slenderness + self.tension - self.prestress) / self.stiffness

    def concrete_share(self, web: Web) -> Array:
        return web.beta * jnp.sqrt(self.fc) * self.area

    def resistance(self, web: Web, steel: Real) -> Array:
        """Return the least of Eq. (3), crushing and Eq. (6); `steel` is Asw fyw/(bw s)."""
        stirrups = steel * self.area * web.cot
        crushing = CRUSHING * self.fc * self.area
        V = jnp.minimum(self.concrete_share(web) + stirrups, crushing) + self.Vp
        if self.chord_strength is not None:
            V = jnp.minimum(V, self._chord_limit(self.chord_strength, web.cot, stirrups))
        return jnp.maximum(V, 0.0)

    def _chord_limit(self, strength: Real, cot: Array, stirrups: Array) -> Array:
        """Solve Eq. (6) for V, with the stirrups yielding or carrying no more than V − Vp."""
        spare = strength - self.tension
        yielding = (spare + (stirrups / 2 + self.Vp) * cot) / (self.slenderness + cot)
        elastic = (spare + self.Vp * cot / 2) / (self.slenderness + cot / 2)
        return jnp.minimum(yielding, elastic)


def without_stirrups(section: Section) -> tuple[Array, Array]:
    """Return the capacity, and εx at that load."""
    if section.dg is None:
        row = WITHOUT_STIRRUPS.row(section.sx)
        edge = STRAINS[-1]
        return _compatible(section, lambda e: (Web(*row.at(e)), e), -1e-5, 1.01 * edge, edge)
    dg = section.dg
    return _compatible(section, lambda u: balanced_web(u, section.sx, dg, section.fc), 0.0, 0.5)


def with_stirrups(section: Section, steel: Real) -> tuple[Array, Array]:
    """Return the capacity, and εx at that load."""

    def resistance(V: Array) -> Array:
        return section.resistance(web_with_stirrups(section, V), steel)

    # No β or cot θ gives more than these; the margin keeps a root at either end inside.
    most = (0.6 * jnp.sqrt(section.fc) + 2.5 * steel) * section.area
    upper = most + jnp.maximum(section.Vp, 0.0)
    root = bracketed_root(lambda V: resistance(V) - V, -1e-3 * most, upper)
    web = web_with_stirrups(section, root)
    V = section.resistance(web, steel)
    return V, section.strain(V, web.cot)


def web_with_stirrups(section: Section, V: Real) -> Web:
    """Return β and cot θ under a given shear. θ always comes from Table 1."""
    intensity = (V - section.Vp) / (section.area * section.fc)
    row = WITH_STIRRUPS.row(intensity)
    beta, cot = row.at(row.strain(section.strain_without_web(V), V / (2 * section.stiffness)))
    if section.dg is not None:
        beta = residual_tension(section.strain(V, cot), cot, intensity, section.dg)
    return Web(beta, cot)


def residual_tension(strain: Real, cot: Real, intensity: Real, dg: Real) -> Array:
    """Return β with stirrups, by Eqs. (2), (4) and (5); `intensity` is v/fc."""
    load = jnp.clip(intensity, 0.0, CRUSHING) * (cot + 1 / cot)  # f2/fc
    # With q = √(1 − f2/f2max), Eq. (2) is ε1 = at_peak − relief × q, so q solves a quadratic.
    relief = _PEAK_STRAIN * cot**2
    at_peak = strain * (1 + cot**2) + relief
    half = 85 * load * relief
    softened = half + _sqrt_above_zero(half**2 + 1 - load * (0.8 + 170 * at_peak))
    principal = at_peak - relief * jnp.minimum(softened, jnp.sqrt(1 - load))
    interlock = 0.18 / (0.3 + 24 * _SPACING_WITH_STIRRUPS * principal / (dg + 16))  # (4)
    return jnp.minimum(interlock, 0.33 * cot / (1 + _sqrt_above_zero(500 * principal)))  # (5)


def balanced_web(root_strain: Array, sx: Real, dg: Real, fc: Real) -> tuple[Web, Array]:
    """Return the web without stirrups where Eqs. (4) and (5) agree at a given √ε1, and its εx."""
    principal = root_strain**2
    tension = 0.33 / (1 + 500**0.5 * root_strain)  # β tan θ by (5)
    # Equal to (4) when tan θ = p + q/sin θ. Newton's method rises to that from a lower bound.
    p = tension * (0.3 / 0.18)
    q = tension * (24 / 0.18) * principal * sx / (dg + 16)
    tan = jnp.maximum(p + q, (p + jnp.sqrt(p * p + 4 * q)) / 2)
    for _ in range(4):
        secant = jnp.sqrt(1 + tan * tan)
        tan = tan - tan * secant * (tan * (tan - p) - q * secant) / (tan * tan * secant + q)
    cot = 1 / tan
    beta = tension * cot
    load = beta * cot / jnp.sqrt(fc) * jnp.maximum(0.8 + 170 * principal, 1.0)  # f2/f2max
    shortening = _PEAK_STRAIN * (1 - _sqrt_above_zero(1 - load))
    return Web(beta, cot), (principal - shortening * cot**2) / (1 + cot**2)  # (2)


def _compatible(
    section: Section,
    state: Callable[[Array], tuple[Web, Array]],
    lower: float,
    upper: float,
    edge: float = jnp.inf,
) -> tuple[Array, Array]:
    """Return the capacity and εx in the `state` whose εx is the one that its resistance causes."""

    def response(web: Web) -> tuple[Array, Array]:
        V = section.resistance(web, 0.0)
        return V, section.strain(V, web.cot)

    def misfit(unknown: Array) -> Array:
        web, strain = state(unknown)
        return strain - jnp.minimum(response(web)[1], edge)

    return response(state(bracketed_root(misfit, lower, upper))[0])


def _sqrt_above_zero(x: Real) -> Array:
    # The floor keeps the slope finite.
    return jnp.sqrt(jnp.maximum(x, 1e-20))
