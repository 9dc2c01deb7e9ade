"""The uniform distribution."""

import math

import jax.numpy as jnp
from jax import Array

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.family import FRACTILE_KEY_SETS, MOMENT_KEY_SETS
from reliab.probability.fitting import LocationScaleFamily
from reliab.probability.given import Given
from reliab.probability.parametric import Bounded
from reliab.probability.tails import log_cdf_and_survival, normal_from_logs


class Uniform(Bounded):
    """A constant density between `lower` and `upper`."""

    lower: Parameter
    upper: Parameter

    def reduce(self, u: Array) -> Array:
        below, above = log_cdf_and_survival(u)
        return below - above

    def reduced_to_normal(self, y: Array) -> Array:
        return normal_from_logs(-jnp.logaddexp(0, -y), -jnp.logaddexp(0, y))

    def reduced_log_pdf(self, y: Array) -> Array:
        return -jnp.logaddexp(0, -y) - jnp.logaddexp(0, y)

    @property
    def samples_from_exponential(self) -> bool:
        return True

    @compiled
    def from_exponential(self, e: Array) -> Array:
        return self.lower + (self.upper - self.lower) * jnp.exp(-e)

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.asarray((self.lower + self.upper) / 2)

    @property
    @compiled
    def std(self) -> Array:
        return jnp.asarray((self.upper - self.lower) / math.sqrt(12))


class UniformFamily(LocationScaleFamily[Uniform]):
    """The keys of `dist: uniform`."""

    name = "uniform"
    member_class = Uniform
    key_sets = (("lower", "upper"), *MOMENT_KEY_SETS, *FRACTILE_KEY_SETS)
    is_bounded = True

    def with_moments(self, mean: Parameter, std: Parameter, given: Given) -> Uniform:
        return Uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


FAMILY = UniformFamily()
