"""Robinson's 45° truss for the ties across a lap splice."""

import math

import jax.numpy as jnp

from reliab.models.quantities import Area, Length, Number, Stress
from reliab.models.registry import Range, model

_SOURCE = "Robinson, IABSE Congress Report 7 (1964), IVa7"
_SPLICE = {"phi": 25, "fy": 441, "lb": 750, "s": 100, "fyw": 235, "neighbours": 2}
_VALID = [
    Range("lb/phi", 20, 40, of=lambda lb, phi: lb / phi),
    Range("neighbours", 1, 2),
    Range(
        "s/lb", upper=0.5, of=lambda s, lb: s / lb, note="Every tested lap had at least two ties."
    ),
]


@model(source=f"{_SOURCE}, Eq. (1)", example=_SPLICE, valid=_VALID)
def robinson_tie_area(
    *, phi: Length, fy: Stress, lb: Length, s: Length, fyw: Stress, neighbours: Number
) -> Area:
    """Area of one tie leg that lets the truss transfer the lapped bar's whole yield force.

    In Robinson's tests half of this always sufficed.

    Args:
        phi: Diameter of the lapped bars.
        fy: Yield strength of the lapped bars.
        lb: Effective lap length: the lap less the distance between the bars' axes.
        s: Spacing of the ties.
        fyw: Yield strength of the ties.
        neighbours: Bars that one bar passes its force to: 1 in an ordinary lap, 2 in
            Robinson's specimens and in the equation as printed.
    """
    return jnp.divide(math.pi / 4 * phi**2 * fy * s, neighbours * lb * fyw)


@model(
    source=f"{_SOURCE}, Eq. (2)",
    example=_SPLICE | {"At": 28.3},
    valid=_VALID,
)
def robinson_tie_fraction(
    *, phi: Length, fy: Stress, lb: Length, At: Area, s: Length, fyw: Stress, neighbours: Number
) -> Number:
    """The ties provided, over those that the truss needs.

    Args:
        phi: Diameter of the lapped bars.
        fy: Yield strength of the lapped bars.
        lb: Effective lap length: the lap less the distance between the bars' axes.
        At: Area of one leg of a tie.
        s: Spacing of the ties.
        fyw: Yield strength of the ties.
        neighbours: Bars that one bar passes its force to: 1 in an ordinary lap, 2 in
            Robinson's specimens and in the equation as printed.
    """
    return At / robinson_tie_area(phi=phi, fy=fy, lb=lb, s=s, fyw=fyw, neighbours=neighbours)


@model(
    source=f"{_SOURCE}, Eq. (2)",
    example={"tie_fraction": 0.25, "fy": 441},
    valid=[Range("tie_fraction", lower=0.125)],
)
def robinson_splice_strength(*, tie_fraction: Number, fy: Stress) -> Stress:
    """Stress in the lapped bars when the ties yield, by the truss alone; at most fy.

    Each of Robinson's 36 splices, 20 to 40 diameters long, carried at least 1.8 times as much at
    its nominal fraction. The true fractions are uncertain, since the ties' strength is not
    printed: with 235 MPa and a spacing of lb over the number of ties, the least ratio is 1.4.
    Bond is not checked, so the result is too high for a short lap with many ties.

    Args:
        tie_fraction: The ties provided, over those that the truss needs.
        fy: Yield strength of the lapped bars.
    """
    return jnp.clip(tie_fraction, 0.0, 1.0) * fy
