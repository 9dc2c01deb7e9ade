"""The Gumbel distribution of largest values."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.fitting import LOC_SCALE_KEY_SETS, LocationScaleFamily
from reliab.probability.given import Given
from reliab.probability.parametric import Extreme, Linear
from reliab.probability.reduced import Reduced

_UNIT_STD = math.pi / math.sqrt(6)  # the standard deviation at a scale of 1


class Gumbel(Extreme, Linear):
    """The extreme-value distribution of type I: F(x) = exp(−exp(−(x − loc)/scale))."""

    loc: Parameter
    scale: Parameter

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.asarray(self.loc + np.euler_gamma * self.scale)

    @property
    @compiled
    def std(self) -> Array:
        return jnp.asarray(_UNIT_STD * self.scale)


class GumbelFamily(LocationScaleFamily[Gumbel]):
    """The keys of `dist: gumbel`."""

    name = "gumbel"
    member_class = Gumbel
    key_sets = LOC_SCALE_KEY_SETS
    spellings = ("gumbelmax",)
    mirror_spellings = ("gumbelmin", "gumbell")

    def with_moments(self, mean: Parameter, std: Parameter, given: Given) -> Gumbel:
        return Gumbel(mean - np.euler_gamma * std / _UNIT_STD, std / _UNIT_STD)

    def fractile_factor(self, given: Given) -> Parameter:
        return (-given.xp.log(-given.xp.log(given["fractile"])) - np.euler_gamma) / _UNIT_STD

    def maximum(self, member: Gumbel, given: Given) -> Reduced:
        return Gumbel(member.loc + member.scale * given.xp.log(given["periods"]), member.scale)


FAMILY = GumbelFamily()
