"""The lognormal distribution."""

import math
from collections.abc import Mapping
from types import ModuleType

import jax.numpy as jnp
from jax import Array

from reliab.probability.distribution import Parameter, compiled
from reliab.probability.fitting import LOC_SCALE_KEY_SETS, PositiveFamily, normal_fractile
from reliab.probability.given import Given
from reliab.probability.parametric import FromNormal
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

_MAX_LOC = 700  # e⁷⁰⁹ is the largest float64

# These values of `loc` and `scale` suggest the moments of X in place of those of ln X. They are
# judgements. A median of e²³ is 1e10, which hardly any quantity reaches in N and mm. A scale of 2
# is a CoV of 7. A scale of 1 is a CoV of 1.3, which is doubted only with a median above e³ = 20.
_DOUBTFUL_LOC = 23
_DOUBTFUL_SCALE = 2
_JOINTLY_DOUBTFUL_LOC, _JOINTLY_DOUBTFUL_SCALE = 3, 1


class LogNormal(FromNormal):
    """ln X is normal, with mean `loc` and standard deviation `scale`."""

    loc: Parameter
    scale: Parameter

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return 0.0, math.inf

    def expand(self, y: Array) -> Array:
        return jnp.exp(self.loc + self.scale * y)

    def contract(self, x: Array) -> tuple[Array, Array]:
        return (jnp.log(x) - self.loc) / self.scale, -jnp.log(self.scale * x)

    @property
    @compiled
    def mean(self) -> Array:
        return jnp.exp(self.loc + self.scale**2 / 2)

    @property
    @compiled
    def std(self) -> Array:
        return self.mean * jnp.sqrt(jnp.expm1(self.scale**2))


class LogNormalFamily(PositiveFamily[LogNormal]):
    """The keys of `dist: lognormal`. Its `loc` and `scale` describe ln X, and so have no unit."""

    name = "lognormal"
    member_class = LogNormal
    key_sets = LOC_SCALE_KEY_SETS
    shift_keys = ("shift",)
    keys_without_unit = ("loc", "scale")

    def with_moments(self, mean: Parameter, cov: Parameter, xp: ModuleType) -> LogNormal:
        variance = xp.log1p(cov**2)
        return LogNormal(xp.log(mean) - variance / 2, xp.sqrt(variance))

    def with_fractile(self, value: Parameter, cov: Parameter, given: Given) -> LogNormal:
        scale = self.with_moments(1.0, cov, given.xp).scale
        return LogNormal(given.xp.log(value) - scale * normal_fractile(given), scale)

    def check(self, member: LogNormal, given: Given) -> None:
        if "loc" in given:
            cause = "of a lognormal is the mean of ln X, and cannot be {}; did you mean 'mean'?"
            given.require(abs(given["loc"]) < _MAX_LOC, "loc", cause, given["loc"])

    def slips(self, largest: Mapping[str, float]) -> dict[str, ResultWarning]:
        if "loc" not in largest:
            return {}
        loc, scale = largest["loc"], largest["scale"]
        both_large = loc > _JOINTLY_DOUBTFUL_LOC and scale >= _JOINTLY_DOUBTFUL_SCALE
        if loc > _DOUBTFUL_LOC or scale >= _DOUBTFUL_SCALE or both_large:
            median = math.exp(min(loc, _MAX_LOC))
            return {"loc": WarningCode.LOGNORMAL_LOC_AS_MEAN(median=median)}
        return {}


FAMILY = LogNormalFamily()
