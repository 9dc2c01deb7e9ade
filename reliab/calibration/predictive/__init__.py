"""What a calibration predicts for a new member. Importing this needs neither NumPyro nor ArviZ."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.probability.distribution import Distribution
from reliab.probability.joint import Values


class Predictive(Protocol):
    """The posterior and the model factor θ as elementwise, traceable maps from random inputs."""

    @property
    def marginal(self) -> Distribution | None:
        """The predictive distribution of θ, where it has a closed form."""

    @property
    def uncertainty(self) -> Mapping[str, Distribution]:
        """The inputs that choose the parameters.

        An exact posterior has smooth ones. Otherwise there is one, "draw", uniform on (0, 1),
        which picks a draw; the draws are sorted so that nearby values are alike in the tails.
        """

    @property
    def scatter(self) -> Mapping[str, Distribution]:
        """The inputs that make one member differ from the next; θ rises with the first."""

    @property
    def draws(self) -> int:
        """How many draws `draw` can give. Every leading part of them is a fair sample."""

    @property
    def effective_draws(self) -> float:
        """Their effective sample size; infinite where `uncertainty` is exact."""

    def parameters(self, uncertainty: Values) -> Values:
        """The parameters that these inputs choose."""

    def draw(self, index: Array, stream: int = 0) -> Values:
        """The parameters of one posterior draw. Different streams are independent of each other."""

    def factor(self, parameters: Values, scatter: Values, at: Mapping[str, Any]) -> Array:
        """θ for a new member of a new series; `at` holds the inputs of any trend."""

    def statistic(self, p: Any, parameter: str | None, at: Mapping[str, Any]) -> Any:
        """The p-fractile of θ, or of a parameter; with p None, the mean.

        A Student-t in ln θ has no mean: θ's is taken at the posterior's centre.
        """


def bounded_exp(x: Array) -> Array:
    """exp(x), kept so far inside the floats that a product with it is still a number."""
    limit = math.log(jnp.finfo(x.dtype).max) / 2
    return jnp.exp(jnp.clip(x, -limit, limit))


def evenly_spread(count: int, dimension: int = 0) -> np.ndarray:
    """Numbers in (0, 1) of which every leading part is evenly spread, also across dimensions.

    They are multiples of the golden ratio in dimension 0, and then of the roots of primes.
    """
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, n)) and n != 5)
    root = math.sqrt(next(itertools.islice(primes, dimension - 1, None))) if dimension else 0
    return (0.5 + np.arange(count) * (root or (math.sqrt(5) - 1) / 2)) % 1
