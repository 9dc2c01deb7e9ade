"""Whether the residuals follow an input, from test to test or from series to series."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from jaxtyping import Bool, Float, Int
from scipy.special import stdtr

from reliab.calibration.trends import Covariate
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

_SIGNIFICANCE = 0.01  # for all inputs together, so one sound calibration in a hundred warns
_SLIGHT_CORRELATION = 0.1  # it explains a hundredth of the variance, which is not worth a warning
_FEWEST_TESTS = 8  # with fewer, ranks agree perfectly by chance too often for the t approximation
_FEWEST_SERIES = 4  # three series leave a correlation only one degree of freedom
_ROUNDING = 1e-9  # a relative variation that rounding alone can cause

_Inputs = Mapping[str, Float[np.ndarray, " tests"]]


class SeriesMeans(NamedTuple):
    """The residuals of whole series.

    Attributes:
        series: The number of each test's series.
        residual: The mean residual of each series, in ln θ.
        variance: The variance of that mean.
    """

    series: Int[np.ndarray, " tests"]
    residual: Float[np.ndarray, " series"]
    variance: Float[np.ndarray, " series"]


class Correlations(NamedTuple):
    """The correlation of the residuals with each input, and its two-sided p-value."""

    r: Float[np.ndarray, " inputs"]
    p: Float[np.ndarray, " inputs"]

    def are_marked(self, comparisons: int) -> Bool[np.ndarray, " inputs"]:
        """Return which are more than slight, and significant by Bonferroni's rule."""
        return (self.p * comparisons < _SIGNIFICANCE) & (np.abs(self.r) > _SLIGHT_CORRELATION)


class ResidualTrends(NamedTuple):
    """The correlations with the named inputs among the tests, and among any series."""

    inputs: list[str]
    among_tests: Correlations
    among_series: Correlations | None

    def to_dataset(self) -> xr.Dataset:
        """Return the variables of `residual_trends` in the results."""
        columns = {"correlation": self.among_tests.r, "p": self.among_tests.p}
        if self.among_series:
            columns |= {"series_correlation": self.among_series.r, "series_p": self.among_series.p}
        variables = {f"residual_trends.{name}": ("input", x) for name, x in columns.items()}
        return xr.Dataset(variables, {"input": np.array(self.inputs, str)})


def with_ratios(inputs: _Inputs, ratios: _Inputs) -> dict[str, np.ndarray]:
    """Return the inputs, and those ratios that vary and are not multiples of an input."""
    examined = dict(inputs)
    for name, values in ratios.items():
        ratio = np.where(np.isfinite(values), values, np.nan)
        with np.errstate(all="ignore"):
            if _varies(ratio) and all(_varies(ratio / other) for other in examined.values()):
                # Equal ratios must tie in rank, whatever the rounding of their division.
                examined[name] = ratio.astype(np.float32).astype(float)
    return examined


def correlations(
    residual: Float[np.ndarray, " tests"], inputs: _Inputs, means: SeriesMeans | None = None
) -> ResidualTrends:
    """Return the correlations of the residuals with each input.

    Among tests they are Spearman's. Among series, which are few, they are Pearson's, weighted
    by the precision of each series' mean.
    """
    among_tests = Correlations(*np.transpose([_among_tests(residual, x) for x in inputs.values()]))
    if means is None:
        return ResidualTrends(list(inputs), among_tests, None)
    among_series = Correlations(*np.transpose([_among_series(means, x) for x in inputs.values()]))
    return ResidualTrends(list(inputs), among_tests, among_series)


def trend_warnings(
    trends: ResidualTrends, inputs: _Inputs, modelled: Collection[str]
) -> Iterator[ResultWarning]:
    """Warn of marked trends in the residuals.

    Args:
        modelled: The inputs for which the calibration already has a trend.
    """
    tests = trends.among_tests
    series = trends.among_series or Correlations(*np.full((2, len(inputs)), np.nan))
    comparisons = int(np.isfinite([tests.p, series.p]).sum())
    has_enough_tests = np.array([np.isfinite(x).sum() >= _FEWEST_TESTS for x in inputs.values()])
    among_tests = tests.are_marked(comparisons) & has_enough_tests
    among_series = series.are_marked(comparisons)

    new: list[str] = []
    remaining: list[str] = []
    for i in np.flatnonzero(among_tests | among_series):
        name = trends.inputs[i]
        figure = f"{tests.r[i]:+.2f}" if among_tests[i] else f"{series.r[i]:+.2f} between series"
        (remaining if name in modelled else new).append(f"{name.removesuffix(' in %')} ({figure})")
    if new:
        code = WarningCode.FURTHER_RESIDUAL_TREND if modelled else WarningCode.RESIDUAL_TREND
        measure = "correlation" if among_series.any() else "rank correlation"
        yield code(measure=measure, inputs=", ".join(new))
    if remaining:
        yield WarningCode.TREND_NOT_REMOVED(inputs=", ".join(remaining))


def _varies(x: np.ndarray) -> bool:
    known = x[~np.isnan(x)]
    if np.isinf(known).any():
        return True
    return bool(known.size and np.ptp(known) > _ROUNDING * np.abs(known).max())


def _among_tests(residual: np.ndarray, x: np.ndarray) -> tuple[float, float]:
    known = np.isfinite(x)
    ranks = pd.DataFrame({"x": x[known], "residual": residual[known]}).rank()
    return _correlation(ranks["x"].to_numpy(), ranks["residual"].to_numpy(), np.ones(len(ranks)))


def _among_series(means: SeriesMeans, x: np.ndarray) -> tuple[float, float]:
    known = np.isfinite(x)
    if not _varies(x[known]):
        return np.nan, np.nan
    centres = pd.Series(Covariate.of(x[known])(x[known])).groupby(means.series[known]).mean()
    if len(centres) < _FEWEST_SERIES or np.ptp(centres) < _ROUNDING:
        return np.nan, np.nan
    series = centres.index.to_numpy()
    return _correlation(centres.to_numpy(), means.residual[series], 1 / means.variance[series])


def _correlation(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Return the weighted correlation and the p-value of its t test. SciPy's takes no weights."""
    df = len(x) - 2
    if df < 1:
        return np.nan, np.nan
    (xx, xy), (_, yy) = np.cov(x, y, aweights=weights)
    with np.errstate(all="ignore"):
        r = xy / np.sqrt(xx * yy)
        return r, 2 * stdtr(df, -np.abs(r) * np.sqrt(df / np.maximum(1 - r**2, 0)))
