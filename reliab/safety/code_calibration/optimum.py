"""The partial factors that bring many reliability indices nearest to a target.

β is nearly linear in the factors, and costly. So it is linearised, the cheap problem is solved,
and that is repeated: three to five evaluations do. Where the steps do not settle, as at a kink,
SLSQP works on β itself.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from reliab.probability.point import Leaf

Penalty = Literal["squared", "asymmetric"]

# The asymmetric penalty follows Friis-Hansen and Sørensen (2002). This is the slope of −ln Pf
# against β at β ≈ 4.1.
_LOG_PF_SLOPE = 4.35
SHORTFALL_PRICE = 100.0  # A unit of β below the minimum costs far more than any distance can gain.
MOST_ROUNDS = 10  # This is twice what a smooth problem takes.
TOLERANCE = 1e-4  # The last step is at most this share of the factors, which are read to 0.01.
# The factors are undetermined along a direction in which doubling them changes β by less than the
# first number, as a root mean square. A factor is part of that direction above the second.
_LEAST_EFFECT, _LEAST_COMPONENT = 0.01, 0.05
_SMALLEST_SIZE = 0.01  # A factor near zero is measured against this share of its range.
_UNKNOWN_BETA_DROP = 100  # This drop in β turns the search back from factors with no design.
_PROBE_STEP = 1e-3  # An optimum at a kink is confirmed by steps of this share of each factor.

_Factors = Float[np.ndarray, " factors"]
_Bounds = Float[np.ndarray, "factors 2"]


class Betas(NamedTuple):
    """The reliability indices of a code's designs, and their derivatives by the factors."""

    beta: Float[np.ndarray, "*sets situations combinations"]
    slope: Float[np.ndarray, "*sets situations combinations factors"]

    def at(self, index: int | np.ndarray) -> "Betas":
        """Return some entries of the first axis."""
        return Betas(self.beta[index], self.slope[index])

    def moved(self, step: np.ndarray) -> "Betas":
        """Return the indices after a step in the factors, to first order."""
        return Betas(self.beta + self.slope @ step, self.slope)

    def lowest(self) -> "Betas":
        """Return the index of each situation's governing combination."""
        situations = np.arange(len(self.beta))
        governing = situations, self.beta.argmin(axis=1)
        return Betas(self.beta[governing], self.slope[governing])

    @property
    def are_known(self) -> bool:
        """Whether all indices and derivatives are finite."""
        return bool(np.isfinite(self.beta).all() and np.isfinite(self.slope).all())


@dataclass(frozen=True)
class Objective:
    """What the factors should achieve.

    Attributes:
        weights: They add up to 1.
        minimum_beta: The least β that any situation may have, whatever its weight.
    """

    target: float
    weights: Float[np.ndarray, " situations"]
    penalty: Penalty = "squared"
    minimum_beta: float | None = None

    def distance(self, beta: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the weighted penalty of the situations' β, and its derivative by each."""
        total, by_beta = weighted_penalty(beta - self.target, self.weights, self.penalty)
        return float(total), by_beta

    def shortfall(self, beta: np.ndarray) -> float:
        """Return how far the lowest β is below the minimum."""
        return 0.0 if self.minimum_beta is None else max(self.minimum_beta - beta.min(), 0.0)

    def cost(self, betas: Betas) -> float:
        """Return what is minimised. The logarithm moves no optimum, and keeps the slopes small."""
        if not betas.are_known:
            return np.inf
        distance, _ = self.distance(betas.lowest().beta)
        return np.log1p(distance) + SHORTFALL_PRICE * self.shortfall(betas.beta)


def weighted_penalty(excess: Leaf, weights: Leaf, penalty: Penalty) -> tuple[Leaf, Leaf]:
    """Return the weighted penalty of β − target, and its derivative by each. It can be traced."""
    if penalty == "squared":
        return weights @ excess**2, 2 * weights * excess
    xp = excess.__array_namespace__()
    risk = xp.expm1(xp.minimum(-_LOG_PF_SLOPE * excess, 600))
    return weights @ (_LOG_PF_SLOPE * excess + risk), -_LOG_PF_SLOPE * weights * risk


def minimise(
    evaluate: Callable[[np.ndarray, np.ndarray], Betas],
    objective: Objective,
    starts: Float[np.ndarray, "problems factors"],
    bounds: _Bounds,
    tolerance: float = TOLERANCE,
) -> tuple[np.ndarray, np.ndarray]:
    """Solve several problems side by side, such as one for each posterior draw.

    Args:
        evaluate: Gives the indices, from a row of factors for each of some numbered problems.
        tolerance: The size of the last step, relative to the factors.

    Returns:
        The factors, and whether each row is an optimum. A problem whose β is unknown at the
        start has NaN.
    """
    x = np.clip(starts, *bounds.T)
    best, least = np.full_like(x, np.nan), np.full(len(x), np.inf)
    settled, active = np.zeros(len(x), bool), np.ones(len(x), bool)
    for _ in range(MOST_ROUNDS):
        if not (problems := np.flatnonzero(active)).size:
            break
        betas = evaluate(x[problems], problems)
        for row, i in enumerate(problems):
            here = betas.at(row)
            if (cost := objective.cost(here)) < least[i]:
                best[i], least[i] = x[i], cost
            if here.are_known:
                proposed = linear_optimum(here, objective, x[i], bounds)
                settled[i] = (abs(proposed - x[i]) <= tolerance * factor_sizes(x[i], bounds)).all()
                x[i] = proposed
            active[i] = here.are_known and not settled[i]

    def alone(problem: int, factors: np.ndarray) -> Betas:
        return evaluate(factors[None], np.array([problem])).at(0)

    x[~settled] = np.nan
    for i in np.flatnonzero(~settled & np.isfinite(least)):
        own = functools.partial(alone, int(i))
        x[i] = _descend(own, objective, best[i], bounds)
        settled[i] = _is_lowest(own, objective, x[i], bounds)
    return x, settled


def linear_optimum(betas: Betas, objective: Objective, at: _Factors, bounds: _Bounds) -> np.ndarray:
    """Return the optimum if β were linear in the factors. `betas` hold at the factors `at`."""
    return _descend(lambda x: betas.moved(x - at), objective, at, bounds)


def undetermined(
    betas: Betas, objective: Objective, at: _Factors, bounds: _Bounds
) -> Bool[np.ndarray, " factors"]:
    """Return which factors can change, alone or together, while every weighted β stays as it is."""
    effect = np.sqrt(objective.weights)[:, None] * betas.lowest().slope * factor_sizes(at, bounds)
    strength, directions = np.linalg.eigh(effect.T @ effect)
    return np.linalg.norm(directions[:, strength < _LEAST_EFFECT**2], axis=1) > _LEAST_COMPONENT


def factor_sizes(x: Leaf, bounds: Leaf) -> Leaf:
    """Return what a change of each factor is measured against. It can be traced."""
    return x.__array_namespace__().maximum(abs(x), _SMALLEST_SIZE * (bounds[:, 1] - bounds[:, 0]))


def _descend(
    evaluate: Callable[[np.ndarray], Betas],
    objective: Objective,
    start: np.ndarray,
    bounds: _Bounds,
) -> np.ndarray:
    """Run SLSQP. The shortfall is its last variable, so that there is always a solution."""
    from scipy.optimize import minimize  # it is slow to import, and a cached run does not need it

    first = evaluate(start)
    effect = np.sqrt(2 * objective.weights @ first.lowest().slope ** 2)
    scale = 1 / np.maximum(effect, 1 / factor_sizes(start, bounds))
    best, least = start, objective.cost(first)

    def factors(y: np.ndarray) -> np.ndarray:
        x = start + scale * y[:-1]
        for bound in bounds.T:
            x = np.where(abs(x - bound) < 1e-9 * scale, bound, x)
        return np.clip(x, *bounds.T)

    @functools.lru_cache(maxsize=1)
    def betas_at(*y: float) -> Betas:
        nonlocal best, least
        betas = evaluate(x := factors(np.array(y)))
        if (cost := objective.cost(betas)) < least:
            best, least = x, cost
        return betas if betas.are_known else Betas(first.beta - _UNKNOWN_BETA_DROP, first.slope)

    def cost_and_slope(y: np.ndarray) -> tuple[float, np.ndarray]:
        beta, slope = betas_at(*y).lowest()
        distance, by_beta = objective.distance(beta)
        gradient = by_beta @ slope * scale / (1 + distance)
        return np.log1p(distance) + SHORTFALL_PRICE * y[-1], np.append(gradient, SHORTFALL_PRICE)

    def margin(y: np.ndarray) -> np.ndarray:
        return betas_at(*y).beta.ravel() + y[-1] - objective.minimum_beta

    def margin_slope(y: np.ndarray) -> np.ndarray:
        slope = betas_at(*y).slope.reshape(-1, len(start)) * scale
        return np.column_stack([slope, np.ones(len(slope))])

    has_minimum = objective.minimum_beta is not None
    minimize(
        cost_and_slope,
        np.append(np.zeros_like(start), objective.shortfall(first.beta)),
        jac=True,
        method="SLSQP",
        bounds=[*(bounds - start[:, None]) / scale[:, None], (0, None if has_minimum else 0)],
        constraints=[{"type": "ineq", "fun": margin, "jac": margin_slope}] if has_minimum else [],
        options={"ftol": 1e-13, "maxiter": 100},
    )
    return best


def _is_lowest(
    evaluate: Callable[[np.ndarray], Betas], objective: Objective, x: np.ndarray, bounds: _Bounds
) -> bool:
    """Return whether β is known all around `x`, and no small step of one factor gains anything."""
    steps = _PROBE_STEP * np.diag(factor_sizes(x, bounds))
    around = [objective.cost(evaluate(np.clip(x + step, *bounds.T))) for step in (*steps, *-steps)]
    return bool(np.isfinite(around).all() and min(around) > objective.cost(evaluate(x)) - 1e-7)
