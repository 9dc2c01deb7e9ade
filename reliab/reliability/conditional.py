"""Reliability given an observation: P(failure and observation) / P(observation)."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from reliab.numerics import in_float64
from reliab.probability.joint import Values
from reliab.probability.problem import Cases, Problem
from reliab.reliability import posterior
from reliab.reliability.credible import (
    BATCHES,
    SAMPLED_DRAWS,
    Credible,
    half_width,
    over_draws,
    unknown,
)
from reliab.reliability.estimate import DEFAULT_COV, Z95, Estimate
from reliab.reliability.methods.registry import estimate
from reliab.reliability.profile import quantiles

_UNLIKELY = 0.01
_DRAW_COVS = 0.1, 0.03  # under one draw: of failure with the observation, and of the observation


@in_float64
def assess_given(
    failure: Cases, observation: Cases, method: str = "auto", **options: Any
) -> tuple[posterior.Assessment, np.ndarray]:
    """The assessment, and the prior probability of the observation.

    Both families have the same inputs and points; the observation holds where its function is ≤ 0.
    It updates the variables and the posterior alike, as both are inputs.
    """
    both = _intersection(failure, observation)
    seed = options.pop("seed", 0)
    if options.get("target_cov") is None and options.get("samples") is None:
        options["target_cov"] = DEFAULT_COV
    # The two errors add in quadrature, and the observation's is the cheaper one to lower.
    shares = [
        options | ({"target_cov": share * options["target_cov"]} if options["target_cov"] else {})
        for share in (0.95, 0.3)
    ]
    joint = estimate(both, method, seed=seed, **shares[0])
    seen = estimate(observation, method, seed=(*np.atleast_1d(seed), "given"), **shares[1])
    result = _ratio(joint, seen)
    credible = unknown(len(both))
    if both.draws and posterior.varies_within_draw(both):
        draws, stands_for = _likely_draws(observation)
        above, below = (
            estimate(each.per_draw(draws), seed=seed, target_cov=cov).pf.reshape(draws.shape)
            for each, cov in zip((both, observation), _DRAW_COVS, strict=True)
        )
        for i, count in enumerate(stands_for):
            credible.ends[i], credible.error[i] = _updated_interval(
                above[i] * count, below[i] * count, result.pf[i], both.effective_draws
            )
        if np.isfinite(both.effective_draws):
            result = posterior.with_draw_error(result, np.nan_to_num(above), both, stands_for)
        for i in np.flatnonzero(np.isnan(credible.ends).any(axis=1)).tolist():
            result.warnings[i].append(
                "β has no credible interval: too few posterior draws agree with the observation, "
                "or some gave no answer."
            )
    return posterior.Assessment(result, credible, both), seen.pf


def _intersection(failure: Cases, observation: Cases) -> Cases:
    """Each function is scaled by its spread, so that neither hides the other from a search."""
    spreads = {}
    for name, cases in ((":failure", failure), (":observation", observation)):
        spread = np.diff(quantiles(cases, np.array([0.05, 0.95])), axis=1)[:, 0]
        spreads[name] = np.where((spread > 0) & np.isfinite(spread), spread, 1.0)

    def joined(problem: Problem, point: Values) -> Problem:
        other = observation.build(point).function

        def function(x: Values) -> Array:
            g, h = problem.function(x), other(x)
            return jnp.maximum(g / point[":failure"], h / point[":observation"])

        return replace(problem, function=function)

    return failure.take(np.arange(len(failure)), **spreads).derive(joined)


def _likely_draws(observation: Cases) -> tuple[np.ndarray, np.ndarray]:
    """A few draws for each case, picked by FORM's probability of the observation.

    Also the number of draws that each stands for, which makes up for FORM's error.
    """
    pf = posterior.by_draw(observation).pf
    chance = np.nan_to_num(pf, nan=1.0).reshape(len(observation), -1) + 1e-300
    chance = 0.8 * chance / chance.sum(axis=1, keepdims=True) + 0.2 / chance.shape[1]
    steps = (np.arange(SAMPLED_DRAWS).reshape(-1, BATCHES).T.ravel() + 0.5) / SAMPLED_DRAWS
    draws = np.array(
        [
            order[np.searchsorted(np.cumsum(row[order]), steps)]
            for row, order in zip(chance, np.argsort(chance, axis=1), strict=True)
        ]
    )
    return draws, 1 / (len(steps) * np.take_along_axis(chance, draws, 1))


def _ratio(joint: Estimate, seen: Estimate) -> Estimate:
    with np.errstate(all="ignore"):
        reach = np.abs(np.log(seen.interval[:, ::-1] / seen.pf[:, None]))
        ratio = replace(
            joint,
            pf=np.minimum(joint.pf / seen.pf, 1),
            interval=np.minimum(joint.interval / seen.pf[:, None], 1),
            evaluations=joint.evaluations + seen.evaluations,
            warnings=[list(each) for each in joint.warnings],
            history=None,
        )
    # An observation that every sample meets is merely no news.
    known = seen.converged | (seen.interval[:, 0] > 0.99)
    for i in np.flatnonzero(~known):
        ratio.warnings[i].append("The probability of the observation (given) could not be found.")
    for i in np.flatnonzero(known & (seen.pf < _UNLIKELY)):
        ratio.warnings[i].append(
            f"The study gives the observation a probability of only {seen.pf[i]:.2g}: check its "
            "units, and whether the variables describe this member."
        )
    return replace(posterior.widened(ratio, reach), converged=joint.converged & known)


def _updated_interval(
    joint: np.ndarray, seen: np.ndarray, pf: float, effective_draws: float
) -> Credible:
    """Each draw counts in proportion to the probability that it gives the observation."""
    weights = np.where(np.isnan(joint), 0, np.nan_to_num(seen))
    lost = np.nansum(seen) - weights.sum() + np.isnan(seen).sum() * np.nanmin(seen, initial=1)
    if weights.sum() ** 2 <= 40 * (weights**2).sum() or lost > 0.005 * weights.sum():
        return unknown()
    kept = weights > 0
    joint, seen = joint[kept], seen[kept]
    # The draws share their random numbers, and so an error. Where they are alike enough for
    # their mean to be sure, the predictive Pf shows that error.
    if pf > 0 and joint.sum() ** 2 > len(joint) / 2 * (joint**2).sum():
        joint = joint * pf * seen.sum() / joint.sum()
    reach = Z95 * np.hypot(*_DRAW_COVS) * np.array([0, -1, 1])
    beta = -ndtri(np.minimum(np.outer(joint / seen, np.exp(reach)), 1))
    return over_draws(beta[:, 0], effective_draws, half_width(beta[:, 1:]), weights[kept])
