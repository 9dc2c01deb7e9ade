"""Safety factors from design values, and where they come from."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from reliab.probability.problem import Cases
from reliab.reliability.inverse import first_order_levels

STANDARD_ALPHA = {"resistance": 0.8, "effect": 0.7}
"""EN 1990, Annex C: the sensitivity factors, without their signs."""


def design_probability(side: str, alpha: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """The probability with which the quantity stays below its design value."""
    return ndtr(np.abs(alpha) * beta * (-1 if side == "resistance" else 1))


def safety_factor(side: str, nominal: np.ndarray, design: np.ndarray) -> np.ndarray:
    """γ for design values, or for their intervals along a last axis; NaN unless it is positive."""
    is_interval = design.ndim > nominal.ndim
    nominal = nominal[:, None] if is_interval else nominal
    with np.errstate(all="ignore"):
        ratio = design / nominal
        gamma = np.where(ratio > 0, 1 / ratio if side == "resistance" else ratio, np.nan)
    if not is_interval:
        return gamma
    unbounded = np.inf if side == "resistance" else 0.0
    return np.sort(np.where(ratio <= 0, unbounded, gamma), axis=1)


def errors_of_ends(
    side: str, nominal: np.ndarray, ends: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """Return the errors of the ends of γ's interval, from those of the design value's interval."""
    with np.errstate(all="ignore"):
        relative = np.abs(errors / ends)
    is_reversed = (nominal > 0) == (side == "resistance")
    relative = np.where(is_reversed[:, None], relative[:, ::-1], relative)
    return relative * safety_factor(side, nominal, ends)


def importance(cases: Cases, z: np.ndarray, groups: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Σα² of each group of variables at the fractile Φ(z); NaN where FORM finds no such point."""
    level = first_order_levels(cases, np.arange(len(cases)), z)
    squares = np.where(level.converged[:, None], level.alpha**2, np.nan)
    shares = {group: np.zeros(len(cases)) for group in groups.values()}
    for name, column in zip(cases.names, squares.T, strict=True):
        if (owner := name.partition(":")[0]) in groups:
            shares[groups[owner]] += column
    return shares


def share_of_tests(median: np.ndarray, design: np.ndarray, unlimited: np.ndarray) -> np.ndarray:
    """The part of ln(median/design) that unlimited tests would remove."""
    with np.errstate(all="ignore"):
        return np.log(unlimited / design) / np.log(median / design)


def partial_factor(
    characteristic: np.ndarray, design_point: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    """What divides a resistance (α > 0), or multiplies a load, to give its design value."""
    with np.errstate(all="ignore"):
        ratio = design_point / characteristic
        return np.where(ratio > 0, np.where(alpha > 0, 1 / ratio, ratio), np.nan)
