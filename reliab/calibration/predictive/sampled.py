"""The predictive distribution as a mixture over posterior draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr, ndtri

from reliab.calibration.predictive import bounded_exp, evenly_spread
from reliab.calibration.trends import Covariate, term
from reliab.numerics import in_float64
from reliab.probability.distribution import Distribution, traced
from reliab.probability.families import Normal, Uniform
from reliab.probability.joint import Values
from reliab.roots import increasing_root

# A Student-t is a normal over √w with w a χ²/df. These are nodes for ln w, in units of √(2/df).
_NODES = np.arange(-24, 6, 0.6)


@dataclass(frozen=True, eq=False)
class Sampled:
    """`values` holds each parameter's draws, those with the lowest tail of ln θ first."""

    values: Mapping[str, np.ndarray]
    covariates: Mapping[str, Covariate]
    effective_draws: float

    marginal = None

    @property
    def uncertainty(self) -> Mapping[str, Distribution]:
        return {"draw": Uniform(0.0, 1.0)}

    @property
    def scatter(self) -> Mapping[str, Distribution]:
        heavy = "df" in self.values
        names = ["scatter", *["tail"] * heavy, *["series"] * (heavy and "tau" in self.values)]
        return dict.fromkeys(names, Normal(0.0, 1.0))

    @property
    def draws(self) -> int:
        return len(self.values["mu"])

    def parameters(self, uncertainty: Values) -> Values:
        choice = uncertainty["draw"]
        index = jnp.clip((choice * self.draws).astype(jnp.int32), 0, self.draws - 1)
        return {
            name: jnp.asarray(values, choice.dtype)
            .at[index]
            .get(mode="promise_in_bounds", wrap_negative_indices=False)
            for name, values in self.values.items()
        }

    def draw(self, index: Array, stream: int = 0) -> Values:
        order = evenly_spread(self.draws, 2 * stream).argsort().argsort()
        index = jnp.asarray(order)[jnp.asarray(index).astype(int)]
        return {name: jnp.asarray(values)[index] for name, values in self.values.items()}

    def factor(self, parameters: Values, scatter: Values, at: Mapping[str, Any]) -> Array:
        centre, sigma = _normal(parameters, self._covariates(at))
        tau, u = parameters.get("tau"), scatter["scatter"]
        if "df" not in parameters:
            total = sigma if tau is None else jnp.sqrt(sigma * sigma + tau * tau)
            return bounded_exp(centre + total * u)
        # Bailey's polar method (1994) makes a Student-t of two normal numbers.
        x = jnp.clip((u * u + scatter["tail"] ** 2) / parameters["df"], 1e-12, 80)
        series = 0.0 if tau is None else tau * scatter["series"]
        return bounded_exp(centre + sigma * u * jnp.sqrt(jnp.expm1(x) / x) + series)

    @in_float64
    def statistic(self, p: Any, parameter: str | None, at: Mapping[str, Any]) -> Any:
        if parameter:
            values = self.values[parameter]
            return values.mean() if p is None else (jnp if traced(p) else np).quantile(values, p)
        arguments = dict(self.values), self._covariates(at), p
        if traced(arguments):
            return _statistic(*arguments)
        with jax.core.eval_context():  # once, and not within every kernel that samples
            return np.asarray(_statistic(*arguments))

    @in_float64
    def fractile_interval(self, p: float) -> np.ndarray:
        """The 95 % interval that the finite number of draws leaves around θ's central fractile."""
        below = _below(dict(self.values), {}, np.log(self.statistic(p, None, {})))
        reach = 1.96 * np.std(np.asarray(below)) / np.sqrt(self.effective_draws)
        ends = np.clip([p - reach, p + reach], 1e-12, 1 - 1e-12)
        return np.array([self.statistic(float(end), None, {}) for end in ends])

    def _covariates(self, at: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.covariates[name](value) for name, value in at.items()}


def _normal(parameters: Mapping[str, Any], covariates: Mapping[str, Any]) -> tuple[Array, Array]:
    """The centre of ln θ and its scale within a series."""
    centre = parameters["mu"] + term("trend", parameters, covariates)
    return centre, parameters["sigma"] * jnp.exp(term("scatter_trend", parameters, covariates))


def _mixture(values: Values, covariates: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """ln θ as normal parts: centres, scales, and weights that add up to 1 for each draw."""
    centre, sigma = _normal(values, covariates)
    log_w, weights = jnp.zeros((1, 1)), jnp.ones((1, 1))
    if "df" in values:
        log_w = _NODES[:, None] * jnp.sqrt(2 / values["df"])
        weights = jax.nn.softmax(values["df"] / 2 * (log_w - jnp.exp(log_w)), axis=0)
    return centre, jnp.sqrt(sigma**2 * jnp.exp(-log_w) + values.get("tau", 0.0) ** 2), weights


@jax.jit
def _below(values: Values, covariates: Mapping[str, Any], x: Array) -> Array:
    """Each draw's probability that ln θ is below x."""
    centre, scale, weights = _mixture(values, covariates)
    return (weights * ndtr((x - centre) / scale)).sum(axis=0)


@jax.jit
def _statistic(values: Values, covariates: Mapping[str, Any], p: Any) -> Array:
    def one(point: tuple[Mapping[str, Any], Any]) -> Array:
        covariates, p = point
        if p is None:
            centre, sigma = _normal(values, covariates)
            variance = jnp.median(sigma**2 + values.get("tau", 0.0) ** 2)
            return jnp.exp(centre.mean() + variance / 2)
        centre, scale, _ = _mixture(values, covariates)
        each = jax.lax.stop_gradient(centre + scale * ndtri(p))
        ends = jnp.clip(jnp.stack([each.min() - 1, each.max() + 1]), -300, 300)
        return jnp.exp(increasing_root(lambda x: _below(values, covariates, x).mean() - p, *ends))

    leaves, structure = jax.tree.flatten((covariates, p))
    shape = jnp.broadcast_shapes(*map(jnp.shape, leaves))
    if not shape:
        return one((covariates, p))
    flat = [jnp.broadcast_to(leaf, shape).ravel() for leaf in leaves]
    return jax.lax.map(one, jax.tree.unflatten(structure, flat)).reshape(shape)
