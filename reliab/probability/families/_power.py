"""What Weibull's and Fréchet's distributions share: both are powers of an exponential variable."""

import math
from types import ModuleType
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.fitting import SHAPE_SCALE_KEY_SETS, PositiveFamily, spread_key
from reliab.probability.given import Given
from reliab.probability.parametric import Extreme
from reliab.roots import increasing_root

# Between these CoVs the shape is solved for accurately. At the lower one, the logarithms of the
# gamma function already cancel half of their digits.
_MIN_COV, _MAX_COV = 1e-4, 100.0

# The search for 1/shape ends here. Weibull's CoV is then 430, and Fréchet's is infinite.
_MAX_INVERSE_SHAPE_OF_MINIMA, _MAX_INVERSE_SHAPE_OF_MAXIMA = 10, 0.5


class PowerOfExponential(Extreme):
    """A distribution of scale exp(y/shape), where y is one of Gumbel's reduced variates."""

    shape: Parameter
    scale: Parameter

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return 0.0, math.inf

    def expand(self, y: Array) -> Array:
        return self.scale * jnp.exp(y * (1 / self.shape))

    def contract(self, x: Array) -> tuple[Array, Array]:
        return self.shape * jnp.log(x / self.scale), jnp.log(self.shape / x)

    def _log_moment(self, order: int) -> Array:
        argument = 1 - self.sign * order / self.shape
        return jnp.where(argument <= 0, jnp.inf, gammaln(argument))

    @property
    @compiled
    def mean(self) -> Array:
        return self.scale * jnp.exp(self._log_moment(1))

    @property
    @compiled
    def std(self) -> Array:
        first, second = self._log_moment(1), self._log_moment(2)
        finite = self.mean * jnp.sqrt(jnp.expm1(second - 2 * first))
        return jnp.where(jnp.isinf(second), jnp.inf, finite)


Member = TypeVar("Member", bound=PowerOfExponential)


class PowerOfExponentialFamily(PositiveFamily[Member]):
    """A family whose shape must be solved for from the CoV."""

    key_sets = SHAPE_SCALE_KEY_SETS

    def check_cov(self, cov: Parameter, given: Given) -> None:
        cause = f"gives a CoV of {{}}, outside {_MIN_COV:g} to {_MAX_COV:g}: give shape and scale"
        given.require((cov >= _MIN_COV) & (cov <= _MAX_COV), spread_key(given), cause, cov)

    def with_moments(self, mean: Parameter, cov: Parameter, xp: ModuleType) -> Member:
        shape, unit_mean = map(xp.asarray, _shape_and_mean(cov, -self.member_class.sign))
        return self.member_class(shape, mean / unit_mean)


@jax.jit
def _shape_and_mean(cov: Array, sign: int) -> tuple[Array, Array]:
    """Return the shape, and the mean at a scale of 1, where E Xⁿ = Γ(1 + sign n/shape)."""

    def excess(inverse: Array) -> Array:
        return gammaln(1 + 2 * sign * inverse) - 2 * gammaln(1 + sign * inverse) - jnp.log1p(cov**2)

    zero = jnp.zeros_like(cov)
    most = jnp.where(sign > 0, _MAX_INVERSE_SHAPE_OF_MINIMA, _MAX_INVERSE_SHAPE_OF_MAXIMA)
    inverse = increasing_root(excess, zero, zero + most)
    return 1 / inverse, jnp.exp(gammaln(1 + sign * inverse))
