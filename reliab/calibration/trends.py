"""How an input enters the bias or the scatter."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from reliab import numerics
from reliab.calibration.parameters import Numbers, TrendKind, slope_name
from reliab.probability.distribution import traced


class Covariate(NamedTuple):
    """The form in which an input x enters a trend.

    It is ln(x/centre) if the input is positive in every test, and (x − centre)/spread if not.
    """

    centre: float
    spread: float | None = None

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        """Return the covariate that is zero on average over the tests' values of an input."""
        if (values > 0).all():
            return cls(float(np.exp(np.log(values).mean())))
        return cls(float(values.mean()), float(values.std()))

    def __call__(self, x: Numbers) -> Numbers:
        if self.spread is not None:
            return (x - self.centre) / self.spread
        if traced(x):
            return numerics.log(x / self.centre)
        with np.errstate(all="ignore"):
            value = np.log(np.asarray(x) / self.centre)
        return value if value.ndim else float(value)

    def text(self, name: str) -> str:
        """Return the covariate as a formula in the input's name."""
        if self.spread is None:
            return f"ln({name}/{self.centre:.6g})"
        return f"({name} − {self.centre:.6g})/{self.spread:.6g}"


def trend_term(
    kind: TrendKind, parameters: Mapping[str, Numbers], covariates: Mapping[str, Numbers]
) -> Numbers:
    """Return what the trends of one kind add to ln θ or to ln sigma."""
    total: Numbers = 0.0
    for name, covariate in covariates.items():
        if (slope := parameters.get(slope_name(kind, name))) is not None:
            total = total + slope * covariate
    return total
