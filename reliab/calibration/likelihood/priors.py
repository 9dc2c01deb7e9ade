"""Priors, each as a map from an unbounded coordinate with the density of that coordinate."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr, ndtri

from reliab.probability.distribution import Distribution
from reliab.probability.families import LogNormal, Normal


class Prior(eqx.Module):
    def value(self, u: Array) -> Array:
        raise NotImplementedError

    def log_density(self, u: Array) -> Array:
        return -u * u / 2


class Chosen(Prior):
    """Any distribution; its own map from a standard normal number keeps it within its bounds."""

    distribution: Distribution
    shift: Any = 0.0

    def value(self, u: Array) -> Array:
        return self.shift + self.distribution.from_normal(u)


class HalfNormal(Prior):
    scale: Any

    def value(self, u: Array) -> Array:
        return -self.scale * ndtri(ndtr(-u) / 2)


class LogFlat(Prior):
    def value(self, u: Array) -> Array:
        return jnp.exp(u)

    def log_density(self, u: Array) -> Array:
        return jnp.zeros_like(u)


class Wide(eqx.Module):
    """A normal prior for mu that the tests outweigh; flat where `precision` is 0."""

    precision: Any
    centre: Any = 0.0


Described = tuple[Prior | Wide, str]

FLAT: dict[str, Described] = {
    "mu": (Wide(0.0), "flat"),
    "sigma": (LogFlat(), "flat in ln sigma"),
}


def weak(centre: float, scatter: float) -> dict[str, Described]:
    """Return proper priors for tests whose ln θ has this centre and standard deviation."""
    centre, width = round(centre), _rounded(max(25 * scatter, 5))
    return {
        "mu": (Wide(1 / width**2, float(centre)), f"normal(mean {centre}, std {width:g})"),
        "sigma": _half_normal(5 * scatter),
        "tau": _half_normal(2.5 * scatter),
        "df": (Chosen(LogNormal(2.0, 1.0), 2.0), "2 + lognormal(loc 2, scale 1)"),
    }


def of_trend(spread: float, covariate_sd: float) -> Described:
    """A slope of `spread / covariate_sd` would explain all the variation of ln θ."""
    return _normal(10 * spread / covariate_sd)


def of_scatter_trend(covariate_sd: float) -> Described:
    """Sigma may well change by a factor of e over one standard deviation of the input."""
    return _normal(1 / covariate_sd)


def _half_normal(scale: float) -> Described:
    return HalfNormal(_rounded(scale)), f"half-normal(scale {_rounded(scale):g})"


def _normal(sd: float) -> Described:
    return Chosen(Normal(0.0, _rounded(sd))), f"normal(mean 0, std {_rounded(sd):g})"


def _rounded(scale: float) -> float:
    """The recorded prior is then exactly the one that was used."""
    return float(f"{scale:.2g}")


def describe(distribution: Distribution) -> str:
    lower, median, upper = map(float, distribution.quantile(jnp.array([0.025, 0.5, 0.975])))
    return f"median {median:.4g}, 95 % between {lower:.4g} and {upper:.4g}"
