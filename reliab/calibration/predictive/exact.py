"""The posterior of a lognormal sample in closed form, under a prior flat in mu and ln sigma."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import gammainccinv, ndtri, poch, stdtrit

from reliab.calibration.predictive import bounded_exp, evenly_spread
from reliab.calibration.summary import Summary
from reliab.probability.derived import Exp
from reliab.probability.distribution import Distribution, traced
from reliab.probability.families import Gamma, LogNormal, Normal, StudentT
from reliab.probability.joint import Values

_BITS = 12


@dataclass(frozen=True)
class Exact:
    """(sd/sigma)² is a χ² over its `df`, and mu is normal about `mean` with sigma/√count.

    `count` is infinite where mu is fixed, and `df` where sigma is.
    """

    mean: float
    sd: float
    count: float
    df: float

    draws = 2**_BITS
    effective_draws = math.inf

    @classmethod
    def of(cls, tests: Summary, mu: float | None = None, sigma: float | None = None) -> Self:
        mean, count = (tests.mean, tests.n) if mu is None else (mu, math.inf)
        if sigma is not None:
            return cls(mean, sigma, count, math.inf)
        df = tests.n - (mu is None)
        return cls(mean, math.sqrt(tests.squares(mean) / df), count, df)

    @property
    def marginal(self) -> Distribution:
        if self.df == math.inf:
            return LogNormal(self.mean, self._scale)
        return Exp(StudentT(self.df, self.mean, self._scale))

    @property
    def uncertainty(self) -> Mapping[str, Distribution]:
        inputs: dict[str, Distribution] = {"mu": Normal(0.0, 1.0)} if self.count < math.inf else {}
        return inputs | ({"precision": self._precision} if self.df < math.inf else {})

    @property
    def scatter(self) -> Mapping[str, Distribution]:
        return {"scatter": Normal(0.0, 1.0)}

    def parameters(self, uncertainty: Values) -> Values:
        one = jnp.ones_like(next(iter(uncertainty.values())))
        sigma = self.sd / jnp.sqrt(uncertainty.get("precision", one))
        shift = sigma * uncertainty.get("mu", one) / math.sqrt(self.count)
        return {"mu": self.mean + shift, "sigma": sigma}

    def draw(self, index: Array, stream: int = 0) -> Values:
        index = jnp.asarray(index).astype(int)
        return {name: jnp.asarray(values)[index] for name, values in self._draws(stream).items()}

    def factor(self, parameters: Values, scatter: Values, at: Mapping[str, Any]) -> Array:
        return bounded_exp(parameters["mu"] + parameters["sigma"] * scatter["scatter"])

    def statistic(self, p: Any, parameter: str | None, at: Mapping[str, Any]) -> Any:
        if p is None:
            centre = math.exp(self.mean + self.sd**2 / 2)
            return self.moments(parameter)[0] if parameter else centre
        if parameter == "sigma":
            return self._sigma(p)
        if parameter == "mu":
            return self.mean + self.sd / math.sqrt(self.count) * self._student(p)
        return (jnp if traced(p) else np).exp(self.mean + self._scale * self._student(p))

    def moments(self, parameter: str) -> tuple[float, float]:
        """The mean and the standard deviation, which is infinite below 3 degrees of freedom."""
        square = self.sd**2 / (1 - 2 / self.df) if self.df > 2 else math.inf
        if parameter == "mu":
            return self.mean, math.sqrt(square / self.count) if self.count < math.inf else 0.0
        if self.df == math.inf:
            return self.sd, 0.0
        mean = self.sd * math.sqrt(self.df / 2) / float(poch((self.df - 1) / 2, 0.5))
        return mean, math.sqrt(max(square - mean**2, 0.0))

    @property
    def _scale(self) -> float:
        return self.sd * math.sqrt(1 + 1 / self.count)

    @property
    def _precision(self) -> Distribution:
        return Gamma(self.df / 2, 2 / self.df)

    def _student(self, p: Any) -> Any:
        if self.df == math.inf:
            return Normal(0.0, 1.0).quantile(p) if traced(p) else ndtri(p)
        return StudentT(self.df, 0.0, 1.0).quantile(p) if traced(p) else stdtrit(self.df, p)

    def _sigma(self, p: Any) -> Any:
        if self.df == math.inf:
            return self.sd + 0 * p
        if traced(p):
            return self.sd / jnp.sqrt(self._precision.quantile(1 - p))
        return self.sd / np.sqrt(gammainccinv(self.df / 2, p) * 2 / self.df)

    def _draws(self, stream: int) -> dict[str, np.ndarray]:
        """The first stream takes van der Corput's sequence for sigma."""
        if stream:
            ranks = evenly_spread(self.draws, 2 * stream - 1).argsort().argsort()
        else:
            mirrored = np.arange(self.draws).reshape((2,) * _BITS).T.ravel()
            # A third has alternating binary digits: it keeps leading parts off the cells' edges.
            ranks = mirrored ^ (self.draws // 3)
        sigma = self._sigma((ranks + 0.5) / self.draws)
        shift = sigma * ndtri(evenly_spread(self.draws, 2 * stream)) / math.sqrt(self.count)
        return {"mu": self.mean + shift, "sigma": sigma}
