"""The exponential distribution."""

from collections.abc import Mapping

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.family import MOMENT_KEY_SETS, Family
from reliab.probability.fitting import above_shift, given_std, spread_key
from reliab.probability.given import Given
from reliab.probability.parametric import Extreme, Positive

# A std beside the mean must agree with it to this share, which passes seven typed digits.
_STD_TOLERANCE = 1e-6


class Exponential(Extreme, Positive):
    """The distribution with F(x) = 1 − exp(−x/scale)."""

    scale: Parameter

    sign = -1

    @compiled
    def from_exponential(self, e: Array) -> Array:
        return self.scale * e

    @compiled
    def log_pdf(self, x: Array) -> Array:
        return jnp.where(x < 0, -jnp.inf, -x / self.scale - jnp.log(self.scale))

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.asarray(self.scale)

    @property
    def std(self) -> Array:
        return self.mean


class ExponentialFamily(Family[Exponential]):
    """The keys of `dist: exponential`. The mean fixes the standard deviation."""

    name = "exponential"
    member_class = Exponential
    key_sets = (
        ("mean",),
        *MOMENT_KEY_SETS,
        ("characteristic", "fractile"),
        ("scale",),
        ("scale", "loc"),
    )
    shift_keys = ("shift", "loc")

    def fit(self, given: Given) -> Exponential:
        scale = above_shift(self.name, given)
        if "characteristic" in given:
            return Exponential(scale / -given.xp.log1p(-given["fractile"]))
        if "std" in given or "cov" in given:
            std = given_std(given, given["mean"])
            cause = "must match: an exponential's std is its mean less its shift, {}, not {}"
            matches = given.xp.abs(std - scale) <= _STD_TOLERANCE * scale
            given.require(matches, spread_key(given), cause, scale, std)
        return Exponential(scale)

    def free_moments(self, values: Mapping[str, ArrayLike]) -> tuple[str, ...]:
        return ("mean",)


FAMILY = ExponentialFamily()
