"""Rank calibrations of the same tests by how well they predict tests that are left out.

The method is PSIS-LOO (Vehtari, Gelman and Gabry, 2017), with stacking (Yao et al., 2018). What is
left out at a time is called a unit here: one test, or one whole series.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import arviz_stats
import numpy as np
import xarray as xr
from jaxtyping import Float
from scipy.optimize import minimize
from scipy.special import logsumexp

from reliab.calibration.listing import listing
from reliab.calibration.validation import require_same_tests
from reliab.errors import InputError
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning, is_converged

_LARGEST_PARETO_K = 0.7  # the limit that Vehtari, Gelman and Gabry give
_CLEAR_LEAD = 2  # standard errors, which is about the 5 % level

# Smoothing is slow, so it is skipped for a unit whose log weights vary less than a limit. Among
# very many units the limit is higher: weights within about 10 % of each other need no smoothing.
_CONSTANT_VARIANCE = 1e-10
_SMALL_VARIANCE = 0.01
_MANY_UNITS = 5000

_SMALLEST_WEIGHT = 1e-12  # keeps the logarithm of the mixture finite
_WEIGHT_DECIMALS = 9  # rounds a weight at that lower limit to 0
_STACKING_TOLERANCES = {"ftol": 1e-14, "gtol": 1e-9}  # tight, as similar models make a flat optimum


@dataclass(frozen=True)
class Ranking:
    """The result of a comparison.

    Attributes:
        values: The scores over the dimension "calibration", with the best first.
        pointwise: The scores of each calibration for each unit.
    """

    values: xr.Dataset
    pointwise: xr.Dataset
    warnings: list[ResultWarning]


class _Scores(NamedTuple):
    """Arrays whose last axis runs over the units.

    Attributes:
        elpd: The log predictive density of a unit when it is left out of the fit.
        pareto_k: The shape of the tail of its weights, or NaN if they were not smoothed.
        lpd: Its log predictive density when it is part of the fit.
    """

    elpd: np.ndarray
    pareto_k: np.ndarray
    lpd: np.ndarray


def compare(fits: Mapping[str, xr.DataTree], group: np.ndarray | None = None) -> Ranking:
    """Return the ranking of calibrations, whose results are given by name.

    Whole series are left out if any calibration has series, or if `group` gives each test's.
    """
    _require_comparable(fits)
    series = _common_series(fits, group)
    stacked = np.stack([_leave_one_out(_log_likelihood(fit, series)) for fit in fits.values()], 1)
    order = np.argsort(-_Scores(*stacked).elpd.sum(axis=1), kind="stable")
    scores, names = _Scores(*(rows[order] for rows in stacked)), np.array(list(fits))[order]
    figures = _figures(scores)

    unit = "test" if series is None else "series"
    labels = np.arange(1, scores.elpd.shape[1] + 1) if series is None else np.unique(series)
    pareto_k = dict(zip(names, scores.pareto_k, strict=True))
    ranking_warnings = list(_reliability_warnings(fits, pareto_k, unit, labels))
    is_close = -figures["elpd_diff"][1:] <= _CLEAR_LEAD * figures["diff_se"][1:]
    if close := names[1:][is_close].tolist():
        ranking_warnings.append(
            WarningCode.NO_CLEAR_LEAD(best=str(names[0]), rivals=listing(close))
        )

    values = xr.Dataset(
        {f"ranking.{name}": ("calibration", figure) for name, figure in figures.items()}
        | {"n": len(labels), "converged": is_converged(ranking_warnings)},
        {"calibration": names},
        {"best": str(names[0]), "left_out": unit},
    )
    dimensions = ("calibration", unit)
    pointwise = xr.Dataset(
        {"elpd": (dimensions, scores.elpd), "pareto_k": (dimensions, scores.pareto_k)},
        {"calibration": names, unit: labels},
    )
    return Ranking(values, pointwise, ranking_warnings)


def _array(fit: xr.DataTree, path: str) -> np.ndarray:
    return np.asarray(fit[path])


def _require_comparable(fits: Mapping[str, xr.DataTree]) -> None:
    if len(fits) < 2:
        raise InputError("a comparison needs at least two calibrations")
    tests = {}
    for name, fit in fits.items():
        if "tests" not in fit:
            raise InputError(f"{name} has only a summary, and no tests to predict")
        tests[name] = _array(fit, "tests/observed"), _array(fit, "tests/censoring")
    require_same_tests(tests)


def _common_series(fits: Mapping[str, xr.DataTree], group: np.ndarray | None) -> np.ndarray | None:
    """Return the series of each test, on which all groupings must agree, or None."""
    groupings = [_array(fit, "tests/group") for fit in fits.values() if "group" in fit["tests"]]
    if group is not None:
        groupings.append(group)
    if not groupings:
        return None
    series, *others = (np.asarray(grouping).astype(str) for grouping in groupings)
    if not all(np.array_equal(other, series) for other in others):
        raise InputError("the tests are grouped in different ways, so no series can be left out")
    if len(np.unique(series)) < 2:
        raise InputError("all tests are in one series, so none can be left out")
    return series


def _log_likelihood(
    fit: xr.DataTree, series: np.ndarray | None
) -> Float[np.ndarray, "chains draws units"]:
    """Return the log likelihood of each unit. Series are sorted by their names."""
    if "series_log_likelihood" in fit:
        order = _array(fit, "series_log_likelihood/series").astype(str).argsort()
        return _array(fit, "series_log_likelihood/observed")[..., order].astype(float)
    by_test = _array(fit, "log_likelihood/observed").astype(float)
    if series is None:
        return by_test
    order = series.argsort(kind="stable")
    _, starts = np.unique(series[order], return_index=True)
    return np.add.reduceat(by_test[..., order], starts, axis=-1)


def _leave_one_out(log_likelihood: Float[np.ndarray, "chains draws units"]) -> _Scores:
    """Return the scores of one calibration."""
    log_draws = np.log(log_likelihood[..., 0].size)
    elpd = log_draws - logsumexp(-log_likelihood, axis=(0, 1))
    pareto_k = np.full_like(elpd, np.nan)
    limit = _SMALL_VARIANCE if len(elpd) > _MANY_UNITS else _CONSTANT_VARIANCE
    if (uneven := log_likelihood.var(axis=(0, 1)) > limit).any():
        group = xr.Dataset({"observed": (("chain", "draw", "unit"), log_likelihood[..., uneven])})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `_reliability_warnings` judges Pareto's k
            tree = xr.DataTree.from_dict({"log_likelihood": group})
            smoothed = arviz_stats.loo(tree, pointwise=True, reff=1.0)
        elpd[uneven], pareto_k[uneven] = smoothed.elpd_i.values, smoothed.pareto_k.values
    return _Scores(elpd, pareto_k, logsumexp(log_likelihood, axis=(0, 1)) - log_draws)


def _figures(scores: _Scores) -> dict[str, np.ndarray]:
    """Return the columns of the ranking, from scores that have the best calibration first."""

    def standard_error_of_sum(terms: np.ndarray) -> np.ndarray:
        return terms.std(axis=1, ddof=1) * np.sqrt(terms.shape[1])

    differences = scores.elpd - scores.elpd[0]
    return {
        "rank": np.arange(1, len(scores.elpd) + 1),
        "elpd": scores.elpd.sum(axis=1),
        "se": standard_error_of_sum(scores.elpd),
        "elpd_diff": differences.sum(axis=1),
        "diff_se": standard_error_of_sum(differences),
        "p_loo": (scores.lpd - scores.elpd).sum(axis=1),
        "pareto_k": np.fmax.reduce(scores.pareto_k, axis=1),
        "weight": _stacking_weights(scores.elpd),
    }


def _stacking_weights(
    elpd: Float[np.ndarray, "calibrations units"],
) -> Float[np.ndarray, " calibrations"]:
    """Return the weights of the mixture that best predicts what is left out.

    ArviZ offers these only within `compare`, which takes its own result objects and not an array
    of scores. The tests check these weights against it.
    """
    density = np.exp(elpd - elpd.max(axis=0))

    # With this penalty the optimum adds up to 1 by itself, so that it needs only bounds.
    def loss_and_gradient(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixture = weights @ density
        return weights.sum() - np.log(mixture).mean(), 1 - (density / mixture).mean(axis=1)

    weights = minimize(
        loss_and_gradient,
        np.full(len(elpd), 1 / len(elpd)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(_SMALLEST_WEIGHT, None)] * len(elpd),
        options=_STACKING_TOLERANCES,
    ).x
    return np.round(weights / weights.sum(), _WEIGHT_DECIMALS)


def _reliability_warnings(
    fits: Mapping[str, xr.DataTree],
    pareto_k: Mapping[str, np.ndarray],
    unit: str,
    labels: np.ndarray,
) -> Iterator[ResultWarning]:
    for name, fit in fits.items():
        if not fit["converged"]:
            yield WarningCode.RANKED_CALIBRATION_NOT_CONVERGED(name=name)
        if too_influential := labels[pareto_k[name] > _LARGEST_PARETO_K].tolist():
            yield WarningCode.LARGE_PARETO_K(
                name=name, limit=_LARGEST_PARETO_K, unit=unit, labels=listing(too_influential)
            )
