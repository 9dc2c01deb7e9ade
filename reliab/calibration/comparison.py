"""Rank calibrations of the same tests by how well they predict tests that are left out.

The method is PSIS-LOO (Vehtari, Gelman and Gabry, 2017), with stacking (Yao et al., 2018).
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import arviz_stats
import numpy as np
import xarray as xr
from scipy.optimize import minimize
from scipy.special import logsumexp

from reliab.calibration.problem import listing, require_same
from reliab.errors import InputError

_WORST_K = 0.7
_MANY = 5000
_STEADY = 0.01  # a variance of the log weights that leaves nothing to smooth


@dataclass(frozen=True)
class Ranking:
    """`values` run over "calibration", the best first; `pointwise` also over what is left out."""

    values: xr.Dataset
    pointwise: xr.Dataset
    warnings: list[str]


def compare(fits: Mapping[str, Any], group: np.ndarray | None = None) -> Ranking:
    """Compare the trees of calibrations, by name.

    Whole series are left out if any calibration has them, or if `group` gives each test's.
    """
    _require_same_tests(fits)
    series = _series(fits, group)
    likelihoods = {name: _log_likelihood(fit, series) for name, fit in fits.items()}
    elpd, k, fitted = np.stack([_left_out(each) for each in likelihoods.values()], axis=1)
    order = np.argsort(-elpd.sum(axis=1), kind="stable")
    elpd, k, fitted, names = elpd[order], k[order], fitted[order], np.array(list(fits))[order]

    def error(terms: np.ndarray) -> np.ndarray:
        return terms.std(axis=1, ddof=1) * np.sqrt(terms.shape[1])

    figures = {
        "rank": np.arange(1, len(names) + 1),
        "elpd": elpd.sum(axis=1),
        "se": error(elpd),
        "elpd_diff": (elpd - elpd[0]).sum(axis=1),
        "diff_se": error(elpd - elpd[0]),
        "p_loo": (fitted - elpd).sum(axis=1),
        "pareto_k": np.fmax.reduce(k, axis=1),
        "weight": _stacking(elpd),
    }
    unit = "test" if series is None else "series"
    labels = np.arange(1, elpd.shape[1] + 1) if series is None else np.unique(series)
    doubts = [*_doubts(fits, dict(zip(names, k, strict=True)), unit, labels)]
    values = xr.Dataset(
        {f"ranking.{name}": ("calibration", each) for name, each in figures.items()}
        | {"n": len(labels), "converged": not doubts},
        {"calibration": names},
        {"best": str(names[0]), "left_out": unit},
    )
    dimensions = ("calibration", unit)
    pointwise = xr.Dataset(
        {"elpd": (dimensions, elpd), "pareto_k": (dimensions, k)},
        {"calibration": names, unit: labels},
    )
    close = names[1:][-figures["elpd_diff"][1:] <= 2 * figures["diff_se"][1:]].tolist()
    if close:
        doubts.append(f"{names[0]} leads {listing(close)} by less than two standard errors.")
    return Ranking(values, pointwise, doubts)


def _require_same_tests(fits: Mapping[str, Any]) -> None:
    if len(fits) < 2:
        raise InputError("a comparison needs at least two calibrations")
    for name, fit in fits.items():
        if "tests" not in fit:
            raise InputError(f"{name} has only a summary, and no tests to predict")
    tests = {name: fit["tests"] for name, fit in fits.items()}
    require_same({name: (t["observed"].values, t["censoring"].values) for name, t in tests.items()})


def _series(fits: Mapping[str, Any], group: np.ndarray | None) -> np.ndarray | None:
    found = [fit["tests"]["group"].values for fit in fits.values() if "group" in fit["tests"]]
    found = [np.asarray(each).astype(str) for each in found + ([] if group is None else [group])]
    if any(not np.array_equal(each, found[0]) for each in found):
        raise InputError("the tests are grouped in different ways, so no series can be left out")
    if found and len(np.unique(found[0])) < 2:
        raise InputError("all tests are in one series, so none can be left out")
    return found[0] if found else None


def _log_likelihood(fit: Any, series: np.ndarray | None) -> np.ndarray:
    """Over chain, draw and what is left out."""
    if "series_log_likelihood" in fit:
        whole = fit["series_log_likelihood"]["observed"]
        return whole.values[..., whole["series"].values.astype(str).argsort()].astype(float)
    each = fit["log_likelihood"]["observed"].values.astype(float)
    if series is None:
        return each
    order = series.argsort(kind="stable")
    return np.add.reduceat(each[..., order], np.unique(series[order], return_index=True)[1], -1)


def _left_out(likelihood: np.ndarray) -> np.ndarray:
    """For each unit: its log density when left out, Pareto's k, and its log density when in."""
    log_draws = np.log(likelihood[..., 0].size)
    elpd = log_draws - logsumexp(-likelihood, axis=(0, 1))
    k = np.full_like(elpd, np.nan)
    # Smoothing is slow, and among very many tests only a few have weights that need it.
    rough = likelihood.var(axis=(0, 1)) > (_STEADY if len(elpd) > _MANY else 1e-10)
    if rough.any():
        data = xr.Dataset({"observed": (("chain", "draw", "unit"), likelihood[..., rough])})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # k is judged by the caller
            tree = xr.DataTree.from_dict({"log_likelihood": data})
            found = arviz_stats.loo(tree, pointwise=True, reff=1.0)
        elpd[rough], k[rough] = found.elpd_i.values, found.pareto_k.values
    return np.stack([elpd, k, logsumexp(likelihood, axis=(0, 1)) - log_draws])


def _stacking(elpd: np.ndarray) -> np.ndarray:
    """The weights of the mixture that best predicts what is left out."""
    density = np.exp(elpd - elpd.max(axis=0))

    # With this penalty the optimum adds up to 1 by itself, so that bounds are all it needs.
    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixture = weights @ density
        return weights.sum() - np.log(mixture).mean(), 1 - (density / mixture).mean(axis=1)

    start, bounds = np.full(len(elpd), 1 / len(elpd)), [(1e-12, None)] * len(elpd)
    options = {"ftol": 1e-14, "gtol": 1e-9}
    weights = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return np.round(weights / weights.sum(), 9)


def _doubts(
    fits: Mapping[str, Any], k: Mapping[str, np.ndarray], unit: str, labels: np.ndarray
) -> Iterator[str]:
    for name, fit in fits.items():
        if not fit["converged"]:
            yield f"{name} has not converged, so its rank is unreliable."
        if (bad := k[name] > _WORST_K).any():
            yield (
                f"The score of {name} is unreliable: Pareto's k exceeds {_WORST_K} for {unit} "
                f"{listing(labels[bad].tolist())}, without which the fit would be quite different."
            )
