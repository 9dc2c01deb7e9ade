"""The parts from which the classes of distributions are put together.

A class takes its map between the reduced variate and the value from `Linear`, `Positive` or
`Bounded`. It takes the reduced variate from `FromNormal`, `Extreme` or `Incomplete`.
"""

import abc
import math
from collections.abc import Callable
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import log_ndtr

from reliab.numerics import log
from reliab.probability.distribution import Parameter, compiled
from reliab.probability.incomplete import LogGamma, LogitBeta
from reliab.probability.reduced import TABLE_NODES, Reduced
from reliab.probability.tails import gumbel_from_normal, normal_from_gumbel, normal_log_pdf


class Parametric(Reduced):
    """A distribution whose `to_normal` and `log_pdf` follow from those of its reduced variate."""

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        """The lowest and the highest value."""
        return -math.inf, math.inf

    @abc.abstractmethod
    def contract(self, x: Array) -> tuple[Array, Array]:
        """Return the inverse of `expand`, and the logarithm of its slope."""

    @abc.abstractmethod
    def reduced_to_normal(self, y: Array) -> Array:
        """Return the inverse of `reduce`."""

    @abc.abstractmethod
    def reduced_log_pdf(self, y: Array) -> Array:
        """Return the log density of the reduced variate."""

    @compiled
    def to_normal(self, x: Array) -> Array:
        return self._inside(x, lambda y, _: self.reduced_to_normal(y), above=math.inf)

    @compiled
    def log_pdf(self, x: Array) -> Array:
        return self._inside(x, lambda y, slope: self.reduced_log_pdf(y) + slope, above=-math.inf)

    def _inside(self, x: Array, function: Callable[[Array, Array], Array], above: float) -> Array:
        """Return `function(*contract(x))` in the open support, with finite gradients outside."""
        lower, upper = self.support
        outside = (x <= lower) | (x >= upper)
        value = function(*self.contract(jnp.where(outside, self.expand(jnp.zeros_like(x)), x)))
        return jnp.where(outside, jnp.where(x <= lower, -math.inf, above), value)


class Linear(Parametric):
    """The value is loc + scale y, where y is the reduced variate."""

    loc: eqx.AbstractVar[Parameter]
    scale: eqx.AbstractVar[Parameter]

    def expand(self, y: Array) -> Array:
        return self.loc + self.scale * y

    def contract(self, x: Array) -> tuple[Array, Array]:
        return (x - self.loc) / self.scale, -jnp.log(self.scale)


class Positive(Parametric):
    """The value is scale exp(y), where y is the reduced variate."""

    scale: eqx.AbstractVar[Parameter]

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return 0.0, math.inf

    def expand(self, y: Array) -> Array:
        return self.scale * jnp.exp(y)

    def contract(self, x: Array) -> tuple[Array, Array]:
        return jnp.log(x / self.scale), -jnp.log(x)


class Bounded(Parametric):
    """The reduced variate is the logit of the share of the way from `lower` to `upper`."""

    lower: eqx.AbstractVar[Parameter]
    upper: eqx.AbstractVar[Parameter]

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return self.lower, self.upper

    def expand(self, y: Array) -> Array:
        # Measured from the nearer bound, so that neither tail is rounded away.
        odds = jnp.exp(jnp.where(y < 0, y, -y))
        distance = (self.upper - self.lower) * odds / (1 + odds)
        return jnp.where(y < 0, self.lower + distance, self.upper - distance)

    def contract(self, x: Array) -> tuple[Array, Array]:
        below, above = jnp.log(x - self.lower), jnp.log(self.upper - x)
        return below - above, jnp.log(self.upper - self.lower) - below - above


class FromNormal(Parametric):
    """The reduced variate is the standard normal one itself."""

    def reduce(self, u: Array) -> Array:
        return u

    def reduced_to_normal(self, y: Array) -> Array:
        return y

    def reduced_log_pdf(self, y: Array) -> Array:
        return normal_log_pdf(y)

    @property
    def is_costly(self) -> bool:
        return False


class Extreme(Parametric):
    """The reduced variate is Gumbel's, for maxima if `sign` is 1 and for minima if it is −1."""

    sign: ClassVar[int] = 1

    @property
    def samples_from_exponential(self) -> bool:
        return True

    @compiled
    def from_exponential(self, e: Array) -> Array:
        return self.expand(-self.sign * log(e))

    def reduce(self, u: Array) -> Array:
        return self.sign * gumbel_from_normal(self.sign * u)

    def at_table_nodes(self) -> np.ndarray:
        # The reduced variate has no parameter, so nothing needs to be compiled.
        return -self.sign * np.log(-log_ndtr(self.sign * TABLE_NODES))

    def reduced_to_normal(self, y: Array) -> Array:
        return self.sign * normal_from_gumbel(self.sign * y)

    def reduced_log_pdf(self, y: Array) -> Array:
        return -self.sign * y - jnp.exp(-self.sign * y)


class Incomplete(Parametric):
    """The reduced variate needs an incomplete gamma or beta function."""

    @property
    @abc.abstractmethod
    def variate(self) -> LogGamma | LogitBeta:
        """The reduced variate."""

    def reduce(self, u: Array) -> Array:
        return self.variate.from_normal(u)

    def reduced_to_normal(self, y: Array) -> Array:
        return self.variate.to_normal(y)

    def reduced_log_pdf(self, y: Array) -> Array:
        return self.variate.log_pdf(y)
