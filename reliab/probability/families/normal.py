"""The normal distribution."""

import jax.numpy as jnp
from jax import Array

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.fitting import LOC_SCALE_KEY_SETS, LocationScaleFamily, normal_fractile
from reliab.probability.given import Given
from reliab.probability.parametric import FromNormal, Linear


class Normal(FromNormal, Linear):
    """A normal distribution with mean `loc` and standard deviation `scale`."""

    loc: Parameter
    scale: Parameter

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.asarray(self.loc)

    @property
    @compiled
    def std(self) -> Array:
        return jnp.asarray(self.scale)


class NormalFamily(LocationScaleFamily[Normal]):
    """The keys of `dist: normal`."""

    name = "normal"
    member_class = Normal
    key_sets = LOC_SCALE_KEY_SETS
    spellings = ("gauss", "gaussian")

    def with_moments(self, mean: Parameter, std: Parameter, given: Given) -> Normal:
        return Normal(mean, std)

    def fractile_factor(self, given: Given) -> Parameter:
        return normal_fractile(given)


FAMILY = NormalFamily()
