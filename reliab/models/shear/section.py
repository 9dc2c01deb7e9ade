"""What the codes' shear models share: control section, stirrups and the variable-angle truss."""

import math

import jax
import jax.numpy as jnp
from jax import Array

from reliab.models.guards import needed, not_both
from reliab.models.quantities import Real
from reliab.models.registry import Range
from reliab.numerics import clamp, lesser, quotient


def lever_arm(d: Real, z: Real | None) -> Real:
    """Return `z` if it is given, or else 0.9 d."""
    return 0.9 * d if z is None else z


def control_moment_ratio(a: Real | None, M_over_V: Real | None, offset: Real) -> Array:
    """Return |M/V| as given, or at `offset` from the load but no nearer the support than a/2."""
    if M_over_V is None:
        a = needed(a, "a", "unless 'M_over_V' is given")
        return jnp.maximum(a - offset, a / 2)
    not_both(a=a, M_over_V=M_over_V)
    return jnp.abs(M_over_V)


def strain_per_force(Es: Real, As: Real) -> Array:
    """Return the strain at mid-depth, half the chord's, per unit force; NaN without a chord."""
    return 0.5 / jnp.where(As > 0, Es * As, jnp.nan)


def stirrup_ratio(bw: Real, Asw: Real, s: Real | None) -> Real:
    """Return Asw/(bw s). It is 0 for Asw = s = 0, as tables write a beam without stirrups."""
    if s is None and _left_out(Asw):
        return 0.0
    s = needed(s, "s", "with Asw")
    return Asw / (bw * jnp.where((Asw == 0) & (s == 0), 1.0, s))


def stirrup_stress(bw: Real, Asw: Real, s: Real | None, fyw: Real | None) -> Real:
    """Return the stirrups' yield force, smeared over the web: Asw fyw/(bw s)."""
    if fyw is None and _left_out(Asw):
        return 0.0
    return stirrup_ratio(bw, Asw, s) * needed(fyw, "fyw", "with Asw")


def _left_out(Asw: Real) -> bool:
    return isinstance(Asw, int | float) and Asw == 0


@jax.custom_jvp
def cotangent(theta: Real) -> Array:
    """Return cot θ from 15° to 75°, to rounding. XLA's own tangent is a slow scalar call."""
    x = jnp.asarray(theta - math.pi / 4)
    y = x * x
    # The Padé approximant of order (7, 6) gives tan x as sine/cosine.
    sine = x * (135135 + y * (-17325 + y * (378 - y)))
    cosine = 135135 + y * (-62370 + y * (3150 - 28 * y))
    return quotient(cosine - sine, cosine + sine)


cotangent.defjvps(lambda change, cot, _: -(1 + cot * cot) * change)


def strength_ratio(strut: Real, steel: Real) -> Array:
    """Return strut/steel, kept finite without steel so that gradients are too."""
    return strut / jnp.maximum(steel, 1e-6)


def best_cot(strut: Real, steel: Real, cot_max: Real) -> Array:
    """Return the cot θ, from 1 to `cot_max`, that gives the truss its greatest strength."""
    return jnp.sqrt(jnp.clip(strength_ratio(strut, steel) - 1, 1.0, cot_max * cot_max))


def truss_stress(strut: Real, steel: Real, cot: Real, cot_alpha: Real = 0.0) -> Array:
    """Return V/(bw z) when the web steel yields or the struts crush, whichever comes first.

    `strut` is the struts' strength, and `steel` is Asw fyw sin α/(bw s).
    """
    return lesser(clamp(steel, 0.0), strut / (1 + cot * cot)) * (cot + cot_alpha)


# The least stirrups of EN 1992-1-1, Eq. (9.5N).
LEAST_STIRRUPS = Range(
    "Asw fyw/(bw s √fc)",
    lower=0.08,
    of=lambda bw, Asw, s, fyw, fc: stirrup_stress(bw, Asw, s, fyw) / jnp.sqrt(fc),
)
