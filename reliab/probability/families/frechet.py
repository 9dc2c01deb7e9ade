"""The Fréchet distribution of largest values."""

from collections.abc import Mapping

import numpy as np
from jax.typing import ArrayLike

from reliab.probability.families._power import PowerOfExponential, PowerOfExponentialFamily
from reliab.probability.given import Given
from reliab.probability.reduced import Reduced


class Frechet(PowerOfExponential):
    """The extreme-value distribution of type II: F(x) = exp(−(x/scale)^−shape)."""


class FrechetFamily(PowerOfExponentialFamily[Frechet]):
    """The keys of `dist: frechet`."""

    name = "frechet"
    member_class = Frechet
    spellings = ("frechetmax",)
    mirror_spellings = ("frechetmin",)

    def maximum(self, member: Frechet, given: Given) -> Reduced:
        return Frechet(member.shape, member.scale * given["periods"] ** (1 / member.shape))

    def free_moments(self, values: Mapping[str, ArrayLike]) -> tuple[str, ...]:
        has_variance = np.all(np.greater(values.get("shape", np.inf), 2))
        return ("mean", "std") if has_variance else ()


FAMILY = FrechetFamily()
