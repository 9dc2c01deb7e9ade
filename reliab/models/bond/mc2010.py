"""Bond of ribbed bars to fib Model Code 2010, 6.1."""

from typing import Literal

import jax.numpy as jnp

from reliab.models.choices import choose
from reliab.models.guards import needed, power_from_zero
from reliab.models.quantities import Length, Number, Stress
from reliab.models.registry import Range, model
from reliab.numerics import power

# Table 6.1-1. Pull-out: τmax/√fc, s1 and s2. Splitting: τmax/(fc/25)^0.25.
_PULL_OUT = {"good": (2.5, 1.0, 2.0), "other": (1.25, 1.8, 3.6)}
Failure = Literal["pull-out", "splitting", "splitting-stirrups"]

_SPLITTING = {
    "pull-out": None,
    "splitting": {"good": 7.0, "other": 5.0},
    "splitting-stirrups": {"good": 8.0, "other": 5.5},
}


@model(
    source="fib Model Code 2010, 6.1.1.1, Eqs. (6.1-1) to (6.1-4), Table 6.1-1",
    example={"slip": 0.5, "fc": 38},
    valid=[Range("fc", 15, 110)],
)
def mc2010_bond_stress(
    *,
    slip: Length,
    fc: Stress,
    rib_spacing: Length = 10.0,
    failure: Failure = "pull-out",
    bond: Literal["good", "other"] = "good",
) -> Stress:
    """Mean local bond stress of a ribbed bar below yield, with the sign of the slip.

    It rises with slip^0.4, stays level (pull-out only) and falls linearly to a residual value.
    The true slope at zero slip is infinite; the derivative there is returned as zero. Our
    assumptions: splitting never gives more than pull-out, and ribs so close that the fall would
    end before it starts give a sudden drop. Checked against structuralcodes, not against the
    printed code.

    Pull-out needs concrete that is confined so well that it cannot split. The peaks for splitting
    agree with `mc2010_lap_strength` for a 25 mm bar with 5 diameters of bond, a cover of one
    diameter and, with stirrups, Ktr = 0.02. They are too high for less cover or a longer bond.

    Args:
        slip: Slip of the bar against the concrete.
        fc: Mean cylinder strength.
        rib_spacing: Clear distance between ribs, which sets the end of the falling branch.
        failure: Pull-out, splitting of unconfined cover, or splitting held by stirrups.
        bond: Bond conditions.
    """
    factor, s1, s2 = choose("bond", bond, _PULL_OUT)
    splitting = choose("failure", failure, _SPLITTING)
    pull_out = factor * jnp.sqrt(fc)
    size = jnp.abs(slip)
    rising = pull_out * power_from_zero(size / s1, 0.4)
    if splitting is None:
        peak, start, end, residual = pull_out, jnp.asarray(s2), rib_spacing, 0.4
    else:
        peak = jnp.minimum(splitting[bond] * power(fc / 25, 0.25), pull_out)
        start = s1 * power(peak / pull_out, 2.5)
        end, residual = (1.2 * start, 0.0) if failure == "splitting" else (0.5 * rib_spacing, 0.4)
    fallen = jnp.clip((size - start) / jnp.maximum(end - start, 1e-6), 0.0, 1.0)
    return jnp.sign(slip) * jnp.minimum(rising, peak * (1 - (1 - residual) * fallen))


@model(
    source="fib Model Code 2010, 6.1.3, Eqs. (6.1-19) and (6.1-6)",
    example={"fc": 38, "phi": 20, "lb": 400, "c_min": 30, "c_max": 60, "Ktr": 0.02, "km": 12},
    valid=[
        Range("fc", 15, 110),
        Range("c_min/phi", 0.5, 3.5, of=lambda c_min, phi: c_min / phi),
        Range("c_max/c_min", 1, 5, of=lambda c_max, c_min: c_max / c_min),
        Range("km", 0, 12),
    ],
)
def mc2010_lap_strength(
    *,
    fc: Stress,
    phi: Length,
    lb: Length,
    c_min: Length,
    c_max: Length,
    Ktr: Number | None = None,
    km: Number | None = None,
    fy: Stress | None = None,
) -> Stress:
    """Mean bar stress at which a lap or anchorage of ribbed bars splits, in good bond conditions.

    A fit to tests, with no partial factor. Checked against structuralcodes, which does not cap
    25/phi at 2 as we do. That cap and the definitions of c_min, c_max and km were not checked
    against the printed code.

    Args:
        fc: Mean cylinder strength.
        phi: Bar diameter.
        lb: Lap or anchorage length.
        c_min: The least of the side cover, the bottom cover and half the clear bar spacing.
        c_max: The greater of the side cover and half the clear bar spacing.
        Ktr: Area of the legs of one set of links across the splitting plane, divided by their
            spacing, by phi and by the number of bars or lapped pairs; counts up to 0.05. No
            links if left out.
        km: Efficiency of the links: 12 for a bar close to a leg, else 6 or 0; needed with Ktr.
        fy: Yield strength, which caps the result; no cap if left out.
    """
    confinement = power(c_min / phi, 0.25) * power(c_max / c_min, 0.1)
    if Ktr is not None:
        confinement = confinement + needed(km, "km", "with Ktr") * jnp.minimum(Ktr, 0.05)
    size = power(jnp.minimum(25 / phi, 2.0), 0.2)
    stress = 54 * power(fc / 25, 0.25) * size * power_from_zero(lb / phi, 0.55) * confinement
    return stress if fy is None else jnp.minimum(stress, fy)
