"""The second-order reliability method, in the form of Hohenbichler and Rackwitz (1988)."""

import jax
import numpy as np
from jax import Array
from scipy.special import erfcx, ndtr

from reliab.numerics import in_float64
from reliab.probability.problem import Cases, Problem
from reliab.reliability import points
from reliab.reliability.estimate import Estimate
from reliab.reliability.methods.form import approximation, doubts
from reliab.reliability.multistart import DesignPoints, continuous, design_points

_NEGLIGIBLE = 1e-3  # a design point's share of Pf
_AGREEMENT = 1.2  # with Breitung's formula, which is the same for large β


@in_float64
def sorm(cases: Cases) -> Estimate:
    """FORM's probability at each design point, corrected for curvature, and added up."""
    found = design_points(cases)
    shares, distance = found.shares(), np.abs(found.beta)
    refined, asymptotic = np.zeros((2, len(cases)))
    for k in range(shares.shape[1]):
        for rows in points.groups(
            np.flatnonzero(shares[:, k] > _NEGLIGIBLE), len(cases.names) ** 2
        ):
            curvatures, beta = _curvatures(cases, found, rows, k), distance[rows, k]
            hazard = np.sqrt(2 / np.pi) / erfcx(beta / np.sqrt(2))
            refined[rows] += shares[rows, k] * _correction(hazard, curvatures)
            asymptotic[rows] += shares[rows, k] * _correction(beta, curvatures)

    beyond = ndtr(-distance[:, 0]) * refined
    beyond[beyond > 1] = np.nan
    warnings = doubts(cases, found)
    with np.errstate(all="ignore"):
        agree = np.isfinite(beyond) & (np.abs(np.log(refined / asymptotic)) < np.log(_AGREEMENT))
    for i in np.flatnonzero(~agree & np.isfinite(distance[:, 0])):
        warnings[i].append("The limit state is too strongly curved for SORM.")
    pf = np.where(found.beta[:, 0] < 0, 1 - beyond, beyond)
    return approximation(cases, found, "sorm", pf, warnings)


def _correction(scale: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
    terms = 1 + scale[:, None] * curvatures
    return np.exp(-np.log(np.where(terms > 0, terms, np.nan)).sum(axis=1) / 2)


def _curvatures(cases: Cases, found: DesignPoints, rows: np.ndarray, k: int) -> np.ndarray:
    """The principal curvatures, positive where the surface bends away from the origin."""
    slope = np.linalg.norm(found.gradient[rows, k], axis=1)
    normal = found.gradient[rows, k] / slope[:, None]
    tangent = np.diag(continuous(cases)) - normal[:, :, None] * normal[:, None]
    hessian = cases.map(_hessian, rows=rows, batch=16, u=found.u[rows, k])
    sound = np.isfinite(hessian).all(axis=(1, 2))
    values = np.linalg.eigvalsh(tangent @ np.where(sound[:, None, None], hessian, 0) @ tangent)
    side = np.where(found.beta[rows, k] < 0, -1, 1)
    return values * np.where(sound, side / slope, np.nan)[:, None]


def _hessian(problem: Problem, u: Array) -> Array:
    return jax.hessian(problem)(u)
