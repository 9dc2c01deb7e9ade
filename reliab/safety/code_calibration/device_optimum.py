"""The whole search for the best factors as one kernel, so that a GPU never waits for the host.

The rounds are those of `optimum.minimise`. Each designs every member, finds its design point,
and solves the problem in which β is linear. Only the smooth case is handled: at a corner of the
limit state, without a design, or where the rounds do not settle, the result is NaN. The caller
then uses `minimise`, which handles all of these.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import log_ndtr, logsumexp, ndtri
from jaxtyping import Bool, Float, Int

from reliab.execution import devices
from reliab.probability.batch import Build
from reliab.probability.point import Point
from reliab.reliability.design_points.search import search
from reliab.safety.code_calibration.designs import DesignCode, DesignEquation
from reliab.safety.code_calibration.optimum import (
    MOST_ROUNDS,
    SHORTFALL_PRICE,
    Objective,
    Penalty,
    factor_sizes,
    weighted_penalty,
)

# These are for a CPU, and are multiplied by an accelerator's batch factor. The searches that run
# together hold at most the first number of matrix entries. β and its slopes are kept for at most
# the second number of cases, which is a few GB on the largest card.
_MOST_METRIC_ENTRIES, _MOST_CASES = 2**14, 2**16
_SMALLEST_ANGLE = 1e-4  # A larger angle between u and the gradient, in radians, shows a corner.

# The interior-point method multiplies its barrier by the second number in each full step, from the
# first number down to the third. That takes 13 steps; the rest are for steps that are cut short.
_FIRST_BARRIER, _BARRIER_DECAY, _LAST_BARRIER, _NEWTON_STEPS = 1e-2, 0.2, 1e-11, 60
_TO_BOUNDARY = 0.99  # A step goes at most this share of the way to a constraint.
_NEWTON_TOLERANCE = 1e-7  # The last step changes β by less than this.
# This price on the step keeps factors that have no effect where they are. It is zero at the
# optimum, where there is no step, and is far below the curvature of any factor that is determined.
_STEP_PRICE = 1e-6


class _Arguments(NamedTuple):
    """All the numbers of one call."""

    points: Point
    numbers: Float[Array, " numbers"]
    equation_numbers: Float[Array, " equation_numbers"]
    starts: Float[Array, "problems factors"]
    draws: Int[Array, "problems draws"] | None
    bounds: Float[Array, "factors 2"]
    weights: Float[Array, " situations"]
    target: Array
    minimum_beta: Array | None
    tolerance: Array


def minimise_on_device(
    code: DesignCode,
    objective: Objective,
    factors: tuple[str, ...],
    starts: Float[np.ndarray, "problems factors"],
    draws: Int[np.ndarray, "problems draws"] | None,
    bounds: Float[np.ndarray, "factors 2"],
    tolerance: float,
) -> Float[np.ndarray, "problems factors"]:
    """Return the optimum from each start, or NaN where `minimise` must be used.

    A CPU always gets NaN. It has no transfers to save, it would compile the search a second time,
    and one kernel would use only one of its cores.

    Args:
        draws: For each problem, the posterior draws whose mean Pf gives its β.
    """
    # The kernel replaces these constants. The problems cannot be inspected without them.
    varied = (*factors, code.equation.unknown) if code.equation else factors
    ones = np.ones(len(code.situations))
    situations = code.situations.with_constants(dict.fromkeys(varied, ones))
    batch_factor = devices.batch_factor()
    cases = len(situations) * code.combinations * (len(starts) if draws is None else draws.size)
    if batch_factor == 1 or cases > _MOST_CASES * batch_factor or not situations.is_differentiable:
        return np.full(starts.shape, np.nan)
    width = max(_MOST_METRIC_ENTRIES * batch_factor // max(situations.dimension, 8) ** 2, 1)
    optimiser = _Optimiser(
        situations.build, code.equation, code.combinations, factors, objective.penalty, width
    )
    arguments = (
        situations.points,
        situations.numbers,
        code.equation.numbers if code.equation else np.empty(0),
        np.clip(starts, *bounds.T),
        draws,
        bounds,
        objective.weights,
        float(objective.target),
        objective.minimum_beta,
        tolerance,
    )
    kernel = situations.compiler.kernel(optimiser, optimiser.optimise_factors, None, True)
    return kernel(jax.tree.map(lambda x: np.asarray(x)[None], _Arguments._make(arguments)))[0]


@dataclass(frozen=True)
class _Optimiser:
    """All that is compiled into the kernel. `width` is the most searches that run together."""

    build: Build
    equation: DesignEquation | None
    combinations: int
    factors: tuple[str, ...]
    penalty: Penalty
    width: int

    def optimise_factors(self, given: _Arguments) -> Float[Array, "problems factors"]:
        """Repeat the rounds until every problem has settled or is NaN."""

        def unfinished(state: tuple[Array, Array, Array]) -> Array:
            rounds, x, is_settled = state
            return (rounds < MOST_ROUNDS) & (jnp.isfinite(x).all(axis=1) & ~is_settled).any()

        def step(x: Array, beta: Array, slope: Array) -> tuple[Array, Array]:
            proposed, is_solved = _linear_optimum(beta, slope, x, self.penalty, given)
            is_small = abs(proposed - x) <= given.tolerance * factor_sizes(x, given.bounds)
            is_known = jnp.isfinite(beta).all() & jnp.isfinite(slope).all()
            return jnp.where(is_known, proposed, jnp.nan), is_known & is_solved & is_small.all()

        def advance(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            rounds, x, was_settled = state
            proposed, is_settled = jax.vmap(step)(x, *self._betas(x, given))
            return (
                rounds + 1,
                jnp.where(was_settled[:, None], x, proposed),
                was_settled | is_settled,
            )

        first = jnp.int32(0), given.starts, jnp.zeros(len(given.starts), bool)
        _, x, is_settled = lax.while_loop(unfinished, advance, first)
        return jnp.where(is_settled[:, None], x, jnp.nan)

    def _betas(
        self, x: Float[Array, "problems factors"], given: _Arguments
    ) -> tuple[
        Float[Array, "problems situations combinations"],
        Float[Array, "problems situations combinations factors"],
    ]:
        """Return β of the mean Pf over each problem's draws, and its derivatives."""
        draws = 1 if given.draws is None else given.draws.shape[1]
        shape = len(x), draws, len(given.weights), self.combinations
        count = math.prod(shape)

        def case(index: Array) -> tuple[Array, Array]:
            problem, draw, situation, combination = jnp.unravel_index(index, shape)
            point = replace(
                jax.tree.map(lambda column: column[situation], given.points),
                alternative=combination,
                numbers=given.numbers,
                draw=None if given.draws is None else given.draws[problem, draw],
            )
            return self._beta(point, given.equation_numbers, x[problem])

        blocks = -(-count // self.width)
        indices = jnp.minimum(jnp.arange(blocks * -(-count // blocks)), count - 1)
        beta, slope = (
            part.reshape(len(indices), -1)[:count].reshape(*shape, -1)
            for part in lax.map(jax.vmap(case), indices.reshape(blocks, -1))
        )
        if draws == 1:
            return beta[:, 0, ..., 0], slope[:, 0]
        mean = -ndtri(jnp.exp(logsumexp(log_ndtr(-beta), axis=1, keepdims=True)) / draws)
        return mean[:, 0, ..., 0], (jnp.exp((mean**2 - beta**2) / 2) * slope).mean(axis=1)

    def _beta(
        self, point: Point[Array], equation_numbers: Array, at: Float[Array, " factors"]
    ) -> tuple[Array, Array]:
        """Design one member, and return its β with the derivatives from the envelope theorem."""

        def with_factors(x: Array) -> dict[str, Array]:
            return {**point.constants, **dict(zip(self.factors, x, strict=True))}

        if self.equation:
            solved, by_factor = self.equation.solve_one(
                with_factors(at), equation_numbers, self.factors
            )

        def designed(x: Array) -> Point[Array]:
            constants = with_factors(x)
            if self.equation:
                constants[self.equation.unknown] = solved + (by_factor * (x - at)).sum()
            return replace(point, constants=constants)

        problem = self.build(designed(at))
        end = search(problem, jnp.zeros(problem.layout.dimension))
        steepness = jnp.linalg.norm(end.gradient)
        across = jnp.linalg.norm(end.u + end.beta * end.gradient / steepness)
        is_smooth = across < _SMALLEST_ANGLE * jnp.maximum(abs(end.beta), 1)
        is_found = end.converged & is_smooth & (end.initial * end.beta >= 0)
        slope = jax.grad(lambda x: self.build(designed(x))(end.u))(at) / steepness
        return jnp.where(is_found, end.beta, jnp.nan), slope


def _linear_optimum(
    beta: Float[Array, "situations combinations"],
    slope: Float[Array, "situations combinations factors"],
    at: Float[Array, " factors"],
    penalty: Penalty,
    given: _Arguments,
) -> tuple[Float[Array, " factors"], Bool[Array, ""]]:
    """Return the optimum if β were linear in the factors, and whether it was reached.

    This is a primal-dual interior-point method, whose steps are all alike and so suit a GPU. Its
    variables z are the scaled steps of the factors, and last the shortfall below the minimum β.
    """
    count = len(at)
    effect = jnp.sqrt(2 * given.weights @ (slope**2).max(axis=1))
    scale = 1 / jnp.maximum(effect, 1 / factor_sizes(at, given.bounds))
    slope = jnp.concatenate([slope * scale, jnp.zeros((*beta.shape, 1))], axis=2)

    # The constraints are rows · z ≥ limits: the bounds, a shortfall of at least 0, and the minimum.
    identity = np.eye(count + 1)
    shortfall, (lower, upper) = identity[-1], (given.bounds.T - at) / scale
    rows = jnp.asarray(np.concatenate([identity[:-1], -identity[:-1], [shortfall]]))
    limits = jnp.concatenate([lower, -upper, jnp.zeros(1)])
    if given.minimum_beta is not None:
        rows = jnp.concatenate([rows, slope.reshape(-1, count + 1) + shortfall])
        limits = jnp.concatenate([limits, given.minimum_beta - beta.ravel()])

    def gradient_and_hessian(z: Array) -> tuple[Array, Array]:
        moved = beta + (slope * z).sum(axis=2)
        lowest = jnp.take_along_axis(slope, moved.argmin(axis=1)[:, None, None], axis=1)[:, 0]
        (distance, first), (_, second) = jax.jvp(
            lambda excess: weighted_penalty(excess, given.weights, penalty),
            (moved.min(axis=1) - given.target,),
            (jnp.ones(len(beta)),),
        )
        gradient = (first[:, None] * lowest).sum(axis=0) / (1 + distance)
        return (
            gradient + SHORTFALL_PRICE * shortfall + _STEP_PRICE * z,
            _weighted_squares(lowest, second) / (1 + distance) + _STEP_PRICE * identity,
        )

    def newton(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        z, slack, multiplier, _ = state
        barrier = jnp.maximum(_BARRIER_DECAY * (slack * multiplier).mean(), _LAST_BARRIER)
        gap = (rows * z).sum(axis=1) - limits - slack
        gradient, hessian = gradient_and_hessian(z)
        step = _solve(
            hessian + _weighted_squares(rows, multiplier / slack),
            (rows * ((barrier - multiplier * gap) / slack)[:, None]).sum(axis=0) - gradient,
        )
        slack_step = (rows * step).sum(axis=1) + gap
        multiplier_step = (barrier - multiplier * slack_step) / slack - multiplier
        nearest = jnp.maximum(-slack_step / slack, -multiplier_step / multiplier).max()
        # No step changes β by more than about 1, as the asymmetric penalty is exponential.
        share = 1 / jnp.maximum(jnp.maximum(nearest / _TO_BOUNDARY, abs(step[:-1]).max()), 1)
        is_solved = (barrier == _LAST_BARRIER) & (abs(step).max() < _NEWTON_TOLERANCE)
        return (
            z + share * step,
            slack + share * slack_step,
            multiplier + share * multiplier_step,
            is_solved,
        )

    z = (jnp.maximum(limits[2 * count :].max(), 0) + 1) * shortfall
    slack = jnp.maximum((rows * z).sum(axis=1) - limits, math.sqrt(_FIRST_BARRIER))
    first = z, slack, _FIRST_BARRIER / slack, jnp.array(False)
    z, slack, multiplier, is_solved = lax.fori_loop(0, _NEWTON_STEPS, newton, first)
    x = at + scale * z[:-1]
    # A factor at a bound gets the bound's exact value, by which the caller recognises it.
    is_lower, is_upper = (multiplier > slack)[: 2 * count].reshape(2, count)
    x = jnp.where(is_lower, given.bounds[:, 0], jnp.where(is_upper, given.bounds[:, 1], x))
    return jnp.clip(x, *given.bounds.T), is_solved


def _weighted_squares(rows: Float[Array, "rows n"], weights: Float[Array, " rows"]) -> Array:
    """Return the weighted sum of each row's outer product with itself."""
    return (weights[:, None, None] * rows[:, :, None] * rows[:, None, :]).sum(axis=0)


def _solve(matrix: Float[Array, "n n"], right: Float[Array, " n"]) -> Float[Array, " n"]:
    """Solve a small positive definite system by elimination, which needs no library call."""
    table = jnp.column_stack([matrix, right])
    for i in range(len(right)):
        pivot = table[i] / table[i, i]
        table = (table - table[:, i, None] * pivot).at[i].set(pivot)
    return table[:, -1]
