"""The gamma distribution."""

from types import ModuleType

import jax.numpy as jnp
from jax import Array

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.fitting import SHAPE_SCALE_KEY_SETS, PositiveFamily, check_shape
from reliab.probability.given import Given
from reliab.probability.incomplete import LogGamma
from reliab.probability.parametric import Incomplete, Positive


class Gamma(Incomplete, Positive):
    """The density is proportional to x^(shape − 1) exp(−x/scale)."""

    shape: Parameter
    scale: Parameter

    @property
    def variate(self) -> LogGamma:
        return LogGamma(jnp.asarray(self.shape))

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.asarray(self.shape * self.scale)

    @property
    @compiled
    def std(self) -> Array:
        return jnp.sqrt(self.shape) * self.scale


class GammaFamily(PositiveFamily[Gamma]):
    """The keys of `dist: gamma`."""

    name = "gamma"
    member_class = Gamma
    key_sets = SHAPE_SCALE_KEY_SETS

    def with_moments(self, mean: Parameter, cov: Parameter, xp: ModuleType) -> Gamma:
        return Gamma(cov**-2, mean * cov**2)

    def check(self, member: Gamma, given: Given) -> None:
        check_shape("shape", member.shape, given)


FAMILY = GammaFamily()
