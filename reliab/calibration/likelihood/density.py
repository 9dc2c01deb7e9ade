"""The posterior density of a calibration, in coordinates that are close to independent normals."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from reliab.calibration.likelihood.priors import Prior, Wide
from reliab.calibration.summary import Summary
from reliab.calibration.trends import slope, term
from reliab.probability.derived import Truncated
from reliab.probability.distribution import Distribution
from reliab.probability.families import Normal, StudentT
from reliab.probability.joint import Values
from reliab.probability.tails import log_cdf_and_survival


class Formula(eqx.Module):
    """The prediction for each test, as a function of the coefficients.

    Attributes:
        errors: The standard deviation of ln x for each input that is measured with error.
    """

    function: Callable[..., Any] = eqx.field(static=True)
    coefficients: tuple[str, ...] = eqx.field(static=True)
    inputs: Mapping[str, Any]
    errors: Mapping[str, Any]

    def __call__(self, values: Mapping[str, Any]) -> "Evaluated":
        given = {**self.inputs, **{name: values[name] for name in self.coefficients}}

        def moved(name: str, step: Any) -> Array:
            return jnp.log(self.function(**given | {name: given[name] * jnp.exp(step)}))

        # A difference over one standard deviation, unlike a derivative, sees a cap nearby.
        changes = {
            name: (moved(name, step) - moved(name, -step)) / 2
            for name, step in self.errors.items()
            if name in given
        }
        value = self.function(**given)
        return Evaluated(value, jnp.log(value), changes)


class Evaluated(eqx.Module):
    """`changes` are those of `log` with one standard deviation of each measurement error."""

    value: Any
    log: Any
    changes: Mapping[str, Any]

    def __call__(self, values: Mapping[str, Any]) -> "Evaluated":
        return self


class Rows(eqx.Module):
    """The tests. All that is observed is given by its logarithm.

    Attributes:
        censoring: +1 where the true value is larger than `y`, −1 where smaller, 0 where exact.
        covariate_changes: As `Evaluated.changes`, for the covariates.
        series: The number of each test's series, below `series_count`.
    """

    y: Any
    formula: Formula | Evaluated
    censoring: Any
    lower: Any
    upper: Any
    covariates: Mapping[str, Any]
    covariate_changes: Mapping[str, Any]
    series: Any
    series_count: int = eqx.field(static=True)

    def expected(self, values: Mapping[str, Any]) -> tuple[Array, Array, Array]:
        """The centre of `y` but for mu and the series, its scale, and the measuring variance."""
        found = self.formula(values)
        changes = dict(found.changes)
        for name, change in self.covariate_changes.items():
            changes[name] = changes.get(name, 0.0) + values[slope("trend", name)] * change
        noise = jnp.asarray(sum(change**2 for change in changes.values()), float)
        sigma = values["sigma"] * jnp.exp(term("scatter_trend", values, self.covariates))
        centre = found.log + term("trend", values, self.covariates)
        return centre, jnp.sqrt(sigma**2 + noise), noise.mean()

    def error(self, values: Values, centre: Array, scale: Array) -> Distribution:
        """The distribution of (y − centre)/scale."""
        base = StudentT(values["df"], 0.0, 1.0) if "df" in values else Normal(0.0, 1.0)
        bounds = {"lower": self.lower, "upper": self.upper}
        given = {side: (y - centre) / scale for side, y in bounds.items() if y is not None}
        return Truncated(base, **given) if given else base

    def log_likelihood(self, values: Values, centre: Array, scale: Array) -> Array:
        """Of each observed value itself, so that any two calibrations can be compared."""
        error, z = self.error(values, centre, scale), (self.y - centre) / scale
        density = error.log_pdf(z) - jnp.log(scale) - self.y
        if self.censoring is None:
            return density
        # An exact value may lie on the truncation, where the unused tail has no gradient.
        bound = jnp.where(self.censoring == 0, self._inside(centre, scale), z)
        tail, _ = log_cdf_and_survival(-self.censoring * error.to_normal(bound))
        return jnp.where(self.censoring == 0, density, tail)

    def by_series(self, x: Array) -> Array:
        """The sum for each series; one sum where there are none."""
        x = jnp.broadcast_to(x, self.y.shape)
        if self.series is None:
            return x.sum(keepdims=True)
        return jax.ops.segment_sum(x, self.series, self.series_count)

    def _inside(self, centre: Array, scale: Array) -> Array:
        lower = self.y - 1 if self.lower is None else self.lower
        upper = self.y + 1 if self.upper is None else self.upper
        return ((lower + upper) / 2 - centre) / scale


class State(NamedTuple):
    """The model at one point.

    Attributes:
        centre: Of each test's `y`, with its series' effect.
        log_prior: Of all but the series' effects, with the summary's likelihood.
        log_series: The prior density of each series' coordinate.
    """

    values: dict[str, Array]
    effects: Array
    centre: Array
    scale: Array
    log_prior: Array
    log_series: Array


class Model(eqx.Module):
    """A point has a coordinate for each of the `free` parameters, then one for each series.

    mu and the series' effects are measured from the normal distribution that they would have,
    given the rest, if all tests were exact. That change of variables removes the funnels and
    ridges on which a sampler would otherwise stumble.
    """

    free: tuple[str, ...] = eqx.field(static=True)
    priors: Mapping[str, Prior | Wide]
    fixed: Mapping[str, Any]
    rows: Rows | None
    summary: Summary | None

    @property
    def size(self) -> int:
        return len(self.free) + (self.rows.series_count if self.rows else 0)

    @property
    def has_normal_series(self) -> bool:
        """Whether the series' coordinates are exactly standard normal, whatever the others are."""
        rows = self.rows
        bounds = (rows.censoring, rows.lower, rows.upper) if rows else ()
        return all(each is None for each in bounds) and "df" not in (*self.free, *self.fixed)

    def state(self, point: Array) -> State:
        u, z = dict(zip(self.free, point, strict=False)), point[len(self.free) :]
        priors = {name: each for name, each in self.priors.items() if isinstance(each, Prior)}
        values = {**self.fixed, **{name: each.value(u[name]) for name, each in priors.items()}}
        log_prior = sum((each.log_density(u[name]) for name, each in priors.items()), jnp.zeros(()))

        rows, tau = self.rows, values.get("tau", 0.0)
        centre = scale = noise = weight = total = jnp.zeros(())
        if rows:
            centre, scale, noise = rows.expected(values)
            each = (1.0 if rows.censoring is None else rows.censoring == 0) / scale**2
            weight, total = rows.by_series(each), rows.by_series(each * (rows.y - centre))
        shrinking = 1 / (1 + weight * tau**2)
        variance = values["sigma"] ** 2 + tau**2 + noise

        if isinstance(wide := self.priors.get("mu"), Wide):
            count, mean, _ = self.summary or (0.0, 0.0, 0.0)
            precision = (weight * shrinking).sum() + count / variance + wide.precision
            mu = (total * shrinking).sum() + count * mean / variance + wide.precision * wide.centre
            values["mu"] = mu / precision + u["mu"] / jnp.sqrt(precision)
            log_prior -= (
                wide.precision * (values["mu"] - wide.centre) ** 2 + jnp.log(precision)
            ) / 2
        if self.summary:
            squares = self.summary.squares(values["mu"])
            log_prior -= (self.summary.n * jnp.log(variance) + squares / variance) / 2

        centre += values["mu"]
        if not rows or rows.series is None:
            return State(values, z, centre, scale, log_prior, z)
        reduced = (total - weight * values["mu"]) * tau * shrinking + z * jnp.sqrt(shrinking)
        log_series = (jnp.log(shrinking / (2 * jnp.pi)) - reduced**2) / 2
        effects = tau * reduced
        return State(values, effects, centre + effects[rows.series], scale, log_prior, log_series)

    def log_likelihood(self, state: State) -> Array:
        if not self.rows:
            return jnp.zeros(0)
        return self.rows.log_likelihood(state.values, state.centre, state.scale)

    def potential(self, point: Array) -> Array:
        """Minus the log density, but for a constant."""
        state = self.state(point)
        return -(state.log_prior + state.log_series.sum() + self.log_likelihood(state).sum())
