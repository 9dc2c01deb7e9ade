"""The equations of Collins, Vecchio, Adebar and Mitchell (1991), and how they are solved.

Every capacity is a root in one unknown, chosen so that the web's state follows from it directly.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from reliab.models.guards import zeros_for
from reliab.models.quantities import Real
from reliab.models.shear.collins_tables import STRAINS, WITH_STIRRUPS, WITHOUT_STIRRUPS, Web
from reliab.numerics import clamp, greater, lesser, quotient, stored
from reliab.roots import bracketed_root, results_at_root, root_near

CRUSHING = WITH_STIRRUPS.keys[-1]
"""The greatest v/fc."""

_PEAK_STRAIN = 0.002
_SPACING_WITH_STIRRUPS = 300.0
_USUAL_ROOT = 0.05  # √ε1 at the failure of a usual beam without stirrups
# Newton's steps within one interval of a table. With stirrups θ turns by 8° at most. Without
# them it turns by up to 18°, and β enters too.
_REINFORCED_STEPS, _PLAIN_STEPS = 4, 6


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
    flexibility: Real  # of the chord: its strain under a unit force
    chord_strength: Real | None

    def strain(self, V: Real, cot: Real) -> Array:
        """Return εx by Eq. (1)."""
        return clamp(self.signed_strain(V, cot), 0.0)

    def signed_strain(self, V: Real, cot: Real) -> Array:
        force = V * (self.slenderness + cot / 2) + (self.tension - self.prestress)
        return jnp.asarray(force * self.flexibility)

    def concrete_share(self, web: Web) -> Array:
        return web.beta * jnp.sqrt(self.fc) * self.area

    def resistance(self, web: Web, steel: Real) -> Array:
        """Return the least of Eq. (3), crushing and Eq. (6); `steel` is Asw fyw/(bw s)."""
        stirrups = steel * self.area * web.cot
        crushing = CRUSHING * self.fc * self.area
        V = lesser(self.concrete_share(web) + stirrups, crushing) + self.Vp
        if self.chord_strength is not None:
            V = lesser(V, self._chord_limit(self.chord_strength, web.cot, stirrups))
        return clamp(V, 0.0)

    def _chord_limit(self, strength: Real, cot: Array, stirrups: Array) -> Array:
        """Solve Eq. (6) for V, with the stirrups yielding or carrying no more than V − Vp."""
        spare = strength - self.tension
        yielding = (spare + (stirrups / 2 + self.Vp) * cot) / (self.slenderness + cot)
        elastic = (spare + self.Vp * cot / 2) / (self.slenderness + cot / 2)
        return lesser(yielding, elastic)


@jax.jit
def capacity(section: Section, steel: Real, least: Real) -> Array:
    """Return the capacity with stirrups. Below the `least` amount, it is interpolated."""
    amount, V = steel / least, with_stirrups(section, greater(steel, least))
    # Most beams have more than the least amount, and then the web without stirrups is not solved.
    plain = lax.cond(
        jnp.all(amount > 1),
        lambda: zeros_for(section).astype(V.dtype),
        lambda: without_stirrups(section)[0].astype(V.dtype),
    )
    V = jnp.where(amount > 1, V, plain + lesser(amount, 1.0) * (V - plain))
    for size in (section.sx, section.dg):
        V *= 1.0 if size is None else jnp.where((size >= 0) & (size < jnp.inf), 1.0, jnp.nan)
    return V


@jax.jit
def needs_stirrups(section: Section, V: Real) -> tuple[Array, Array]:
    """Return whether V exceeds the capacity without stirrups, and a number that shows any NaN."""
    if section.dg is not None:
        plain = without_stirrups(section)[0]
        return plain < V, plain
    # β falls as εx rises. So V is too much if it causes more than the εx at which β still suffices.
    row = WITHOUT_STIRRUPS.row(section.sx)
    beta = (V - section.Vp) / (jnp.sqrt(section.fc) * section.area)
    allowed = stored(row.strain_at(beta))
    caused = section.strain(V, row.at(allowed).cot)
    exceeds = ((caused > allowed) & (beta > row.betas[-1])) | (beta > row.betas[0])
    return exceeds & (V > 0), caused


@jax.jit
def strain_at_failure(section: Section, steel: Real | None, least: Real) -> Array:
    """Return εx at the capacity. Any stirrups count as at least the `least` amount."""
    plain = section.strain(*without_stirrups(section))
    if steel is None:
        return plain
    V = with_stirrups(section, greater(steel, least))
    return jnp.where(steel > 0, section.strain(V, web_with_stirrups(section, V).cot), plain)


@jax.jit
def without_stirrups(section: Section) -> tuple[Array, Array]:
    """Return the capacity, and cot θ at that load."""
    if section.dg is not None:
        return _by_equations(section, section.dg)
    row, edge = WITHOUT_STIRRUPS.row(section.sx), STRAINS[-1]
    if section.chord_strength is None:
        web = row.compatible(lambda web: _strain_before_crushing(section, web), _PLAIN_STEPS)
        return section.resistance(web, 0.0), web.cot

    def equation(strain: Array) -> tuple[Array, tuple[Array, Array]]:
        web = row.at(strain)
        V = section.resistance(web, 0.0)
        return strain - lesser(section.strain(V, web.cot), edge), (V, web.cot)

    return results_at_root(equation, zeros_for(section) - 1e-5, 1.01 * edge)


def _strain_before_crushing(section: Section, web: Web) -> Array:
    """Return εx under the concrete's share. Crushing caps the result, and need not enter here."""
    V = section.concrete_share(web) + section.Vp
    return section.signed_strain(jnp.where(V < 0, 0.0, V), web.cot)


def _by_equations(section: Section, dg: Real) -> tuple[Array, Array]:
    def equation(root_strain: Array) -> tuple[Array, tuple[Array, Array]]:
        web, strain = balanced_web(root_strain, section.sx, dg, section.fc)
        V = section.resistance(web, 0.0)
        return (strain - section.strain(V, web.cot)) * (1 / _USUAL_ROOT), (V, web.cot)

    if section.chord_strength is not None:
        return results_at_root(equation, zeros_for(section), 0.5)
    return root_near(equation, zeros_for(section) + _USUAL_ROOT, 0.0, 0.5)[1]


@jax.jit
def with_stirrups(section: Section, steel: Real) -> Array:
    """Return the capacity."""

    def excess(V: Array) -> Array:
        return V - section.resistance(web_with_stirrups(section, clamp(V, 0.0)), steel)

    def shear(beta: float, cot: float) -> Array:
        return (beta * jnp.sqrt(section.fc) + cot * steel) * section.area

    # No β or cot θ gives more than the first pair. The second is the middle of Table 1.
    most, usual = shear(0.6, 2.5), shear(0.16, 1.4)
    lift = jnp.where(section.fc > 0, clamp(section.Vp, 0.0), jnp.nan) + zeros_for(section, steel)
    if section.chord_strength is None:
        return root_near(lambda V: (excess(V), ()), usual + lift, -most, most + lift)[0]
    # The chord's limit can rise faster than V, and Newton's method may then stall.
    V = bracketed_root(excess, 0 * lift - 1e-3 * most, most + lift)
    return clamp(V, 0.0)


def web_with_stirrups(section: Section, V: Real) -> Web:
    """Return β and cot θ under a given shear. θ always comes from Table 1."""
    intensity = (V - section.Vp) * (1 / (section.area * section.fc))
    row = WITH_STIRRUPS.row(intensity)
    beta, cot = row.compatible(lambda web: section.signed_strain(V, web.cot), _REINFORCED_STEPS)
    if section.dg is not None:
        cot = stored(cot)
        beta = residual_tension(section.strain(V, cot), cot, intensity, section.dg)
    return Web(beta, cot)


def residual_tension(strain: Real, cot: Real, intensity: Real, dg: Real) -> Array:
    """Return β with stirrups, by Eqs. (2), (4) and (5); `intensity` is v/fc."""
    load = clamp(intensity, 0.0, CRUSHING) * quotient(1 + cot**2, cot)  # f2/fc
    # With q = √(1 − f2/f2max), Eq. (2) is ε1 = at_peak − relief × q, so q solves a quadratic.
    relief = _PEAK_STRAIN * cot**2
    at_peak = strain * (1 + cot**2) + relief
    half = 85 * load * relief
    softened = half + _sqrt_above_zero(half**2 + 1 - load * (0.8 + 170 * at_peak))
    principal = stored(at_peak - relief * lesser(softened, jnp.sqrt(1 - load)))
    interlock = quotient(0.18, 0.3 + 24 * _SPACING_WITH_STIRRUPS / (dg + 16) * principal)  # (4)
    return lesser(interlock, quotient(0.33 * cot, 1 + _sqrt_above_zero(500 * principal)))  # (5)


def balanced_web(root_strain: Array, sx: Real, dg: Real, fc: Real) -> tuple[Web, Array]:
    """Return the web without stirrups where Eqs. (4) and (5) agree at a given √ε1, and its εx."""
    principal = root_strain**2
    tension = quotient(0.33, 1 + 500**0.5 * root_strain)  # β tan θ by (5)
    # Equal to (4) when tan θ = p + q/sin θ.
    p = tension * (0.3 / 0.18)
    q = tension * (24 / 0.18) * principal * (sx / (dg + 16))
    cot = 1 / _balanced_tangent(p, q)
    beta = tension * cot
    load = beta * cot * (1 / jnp.sqrt(fc)) * clamp(0.8 + 170 * principal, 1.0)  # f2/f2max
    shortening = _PEAK_STRAIN * (1 - _sqrt_above_zero(1 - load))
    return Web(beta, cot), quotient(principal - shortening * cot**2, 1 + cot**2)  # (2)


@jax.custom_jvp
def _balanced_tangent(p: Array, q: Array) -> Array:
    """Return the tan θ that equals p + q/sin θ, for 0 < p ≤ 0.55 and q ≥ 0."""
    # From this lower bound, four of Newton's steps reach rounding for any p and q.
    tan = greater(p + q, (p + jnp.sqrt(p * p + 4 * q)) / 2)
    for _ in range(4):
        secant = jnp.sqrt(1 + tan * tan)
        tan -= tan * secant * (tan * (tan - p) - q * secant) / (tan * tan * secant + q)
    return stored(tan)


@_balanced_tangent.defjvp
def _balanced_tangent_jvp(
    primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    (p, q), (p_change, q_change) = primals, tangents
    tan = _balanced_tangent(p, q)
    secant = jnp.sqrt(1 + tan * tan)
    rate = quotient(tan * secant, tan * tan * secant + q)
    return tan, rate * (tan * p_change + secant * q_change)


def _sqrt_above_zero(x: Real) -> Array:
    # The floor keeps the slope finite.
    return jnp.sqrt(clamp(x, 1e-20))
