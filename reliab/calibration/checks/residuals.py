"""Whether the residuals follow an input, from test to test or from series to series."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtr

from reliab.calibration.trends import Covariate

_SIGNIFICANT = 0.01  # for all inputs together
_SLIGHT = 0.1  # a correlation that explains a hundredth of the variance
_FEWEST_TESTS = 8  # below that, ranks agree perfectly by chance
_FEWEST_SERIES = 4


class SeriesMeans(NamedTuple):
    """Each test's series, and each series' mean residual in ln θ with its variance."""

    series: np.ndarray
    residual: np.ndarray
    variance: np.ndarray


def with_ratios(
    inputs: Mapping[str, np.ndarray], ratios: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return the inputs, and those ratios that vary and are not multiples of an input."""
    examined = dict(inputs)
    for name, x in ratios.items():
        x = np.where(np.isfinite(x), x, np.nan)
        with np.errstate(all="ignore"):
            if all(_varies(each) for each in (x, *(x / other for other in examined.values()))):
                examined[name] = _rounded(x)
    return examined


def _varies(x: np.ndarray) -> bool:
    known = x[~np.isnan(x)]
    if np.isinf(known).any():
        return True
    return bool(known.size and np.ptp(known) > 1e-9 * np.abs(known).max())


def _rounded(x: np.ndarray) -> np.ndarray:
    """Equal ratios must tie in rank, whatever the rounding of the division."""
    return x.astype(np.float32).astype(float)


def correlations(
    residual: np.ndarray, inputs: Mapping[str, np.ndarray], means: SeriesMeans | None = None
) -> xr.Dataset:
    """Return the correlations of the residuals with each input, and their two-sided p-values.

    Among tests they are Spearman's. Among series, which are few, they are Pearson's, weighted
    by the precision of each series' mean.
    """
    rows = [_among_tests(residual, x) for x in inputs.values()]
    columns = dict(zip(("correlation", "p"), np.transpose(rows), strict=True))
    if means:
        rows = [_among_series(means, x) for x in inputs.values()]
        columns |= dict(zip(("series_correlation", "series_p"), np.transpose(rows), strict=True))
    variables = {f"residual_trends.{name}": ("input", x) for name, x in columns.items()}
    return xr.Dataset(variables, {"input": np.array(list(inputs), str)})


def _among_tests(residual: np.ndarray, x: np.ndarray) -> tuple[float, float]:
    known = np.isfinite(x)
    ranks = pd.DataFrame({"x": x[known], "residual": residual[known]}).rank()
    return _correlation(ranks["x"].to_numpy(), ranks["residual"].to_numpy(), np.ones(len(ranks)))


def _among_series(means: SeriesMeans, x: np.ndarray) -> tuple[float, float]:
    known = np.isfinite(x)
    if not _varies(x[known]):
        return np.nan, np.nan
    centres = pd.Series(Covariate.of(x[known])(x[known])).groupby(means.series[known]).mean()
    if len(centres) < _FEWEST_SERIES or np.ptp(centres) < 1e-9:
        return np.nan, np.nan
    series = centres.index.to_numpy()
    return _correlation(centres.to_numpy(), means.residual[series], 1 / means.variance[series])


def _correlation(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    df = len(x) - 2
    if df < 1:
        return np.nan, np.nan
    (xx, xy), (_, yy) = np.cov(x, y, aweights=weights)
    with np.errstate(all="ignore"):
        r = xy / np.sqrt(xx * yy)
        return r, 2 * stdtr(df, -np.abs(r) * np.sqrt(df / np.maximum(1 - r**2, 0)))


def trend_warnings(
    table: xr.Dataset, inputs: Mapping[str, np.ndarray], modelled: Collection[str]
) -> Iterator[str]:
    """Warn of trends, by Bonferroni's rule. `modelled` are the inputs that already have one."""
    keys = [key for key in ("", "series_") if f"residual_trends.{key}p" in table]
    r, p = (
        np.stack([table[f"residual_trends.{key}{figure}"].values for key in keys])
        for figure in ("correlation", "p")
    )
    marked = (p * np.isfinite(p).sum() < _SIGNIFICANT) & (np.abs(r) > _SLIGHT)
    marked[0] &= np.array([np.isfinite(x).sum() >= _FEWEST_TESTS for x in inputs.values()])
    new: list[str] = []
    remaining: list[str] = []
    for i, name in enumerate(inputs):
        if marked[:, i].any():
            figure = f"{r[0, i]:+.2f}" if marked[0, i] else f"{r[1, i]:+.2f} between series"
            text = f"{name.removesuffix(' in %')} ({figure})"
            (remaining if name in modelled else new).append(text)
    if new:
        kind = "correlation" if marked[1:].any() else "rank correlation"
        advice = "Add the input to trend:" if modelled else "Consider trend:"
        yield (
            f"The residuals show a trend ({kind}) with {', '.join(new)}: the bias differs across "
            f"the tests. {advice}, or {'use ' * bool(modelled)}where: to keep tests like your "
            "member."
        )
    if remaining:
        yield (
            f"The fitted trend leaves a trend in the residuals with {', '.join(remaining)}. Its "
            "slope is held back by a prior or a fixed value, or one slope does not suit all the "
            "tests. Check the slope, or change the formula."
        )
