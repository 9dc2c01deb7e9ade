"""Safety factors from design values, and the shares that make them up."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from jaxtyping import Float
from scipy.special import ndtr

from reliab.probability.batch import ProblemBatch
from reliab.reliability.design_points.inverse_form import first_order_fractiles

Side = Literal["resistance", "effect"]
_ByCase = Float[np.ndarray, " cases"]
_Ends = Float[np.ndarray, "cases 2"]

STANDARD_ALPHA: dict[Side, float] = {"resistance": 0.8, "effect": 0.7}
"""The sensitivity factors of EN 1990, Annex C, without their signs."""

CHARACTERISTIC_FRACTILE: dict[Side, float] = {"resistance": 0.05, "effect": 0.95}
"""The fractiles of EN 1990 (4.2 and 4.1.2) for a strength, and for a permanent action."""


def design_probability(side: Side, alpha: _ByCase, beta: _ByCase) -> _ByCase:
    """Return the probability with which the quantity stays below its design value."""
    return ndtr(np.abs(alpha) * beta * (-1 if side == "resistance" else 1))


def safety_factor(side: Side, nominal: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Return γ, which is NaN if the nominal value and the design value differ in sign."""
    with np.errstate(all="ignore"):
        ratio = design / nominal
        return np.where(ratio > 0, 1 / ratio if side == "resistance" else ratio, np.nan)


def safety_factor_interval(side: Side, nominal: _ByCase, design: _Ends) -> _Ends:
    """Return the interval of γ from that of the design value. An end past zero is unbounded."""
    with np.errstate(all="ignore"):
        is_past_zero = design / nominal[:, None] <= 0
    unbounded = np.inf if side == "resistance" else 0.0
    gamma = safety_factor(side, nominal[:, None], design)
    return np.sort(np.where(is_past_zero, unbounded, gamma), axis=1)


def errors_of_ends(side: Side, nominal: _ByCase, ends: _Ends, errors: _Ends) -> _Ends:
    """Return the errors of the ends of γ's interval, from those of the design value's interval."""
    with np.errstate(all="ignore"):
        relative = np.abs(errors / ends)
    is_reversed = (nominal > 0) == (side == "resistance")
    relative = np.where(is_reversed[:, None], relative[:, ::-1], relative)
    return relative * safety_factor_interval(side, nominal, ends)


def shares_of_groups(
    problems: ProblemBatch, z: _ByCase, groups: Mapping[str, str]
) -> dict[str, _ByCase]:
    """Return Σα² of each group of variables at the fractile Φ(z), or NaN where FORM fails."""
    fractile = first_order_fractiles(problems, problems.rows, z)
    squares = np.where(fractile.converged[:, None], fractile.alpha**2, np.nan)
    shares = {group: np.zeros(len(problems)) for group in groups.values()}
    for owner, column in zip(problems.layout.owners, squares.T, strict=True):
        if owner in groups:
            shares[groups[owner]] += column
    return shares


def share_of_tests(median: _ByCase, design: _ByCase, unlimited: _ByCase) -> _ByCase:
    """Return the part of ln(median/design) that an unlimited number of tests would remove."""
    with np.errstate(all="ignore"):
        return np.log(unlimited / design) / np.log(median / design)


def partial_factor(characteristic: _ByCase, design_point: _ByCase, alpha: _ByCase) -> _ByCase:
    """Return what divides a resistance (α > 0), or multiplies a load, to give its design value."""
    as_resistance = safety_factor("resistance", characteristic, design_point)
    return np.where(alpha > 0, as_resistance, safety_factor("effect", characteristic, design_point))
