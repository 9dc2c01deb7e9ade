"""Whether the chains have converged, and whether the fitted model suits the tests."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import arviz_stats
import numpy as np
import xarray as xr
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from reliab.calibration.checks.repeats import repeated_rows
from reliab.calibration.likelihood import pointwise
from reliab.calibration.likelihood.priors import Chosen, HalfNormal
from reliab.calibration.problem import Task, listing
from reliab.calibration.trends import slope

STATISTICS = ("lowest", "highest", "skewness")

_R_HAT, _ESS = 1.01, 400  # Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021)
_SIGNIFICANT = 0.01
_MARKED = 0.5  # in posterior standard deviations, or as a share of the prior's
_FEWEST_SERIES = 5
_UNITS = 7  # a ratio of 9.81 or 10 is a unit; deep beams do reach 5


@dataclass(frozen=True)
class Convergence:
    """The worst R-hat and effective sample size, bulk or tail, of any parameter."""

    r_hat: float
    ess: float
    divergences: int

    @classmethod
    def of(cls, posterior: xr.Dataset, diverging: np.ndarray) -> Self:
        def flat(found: xr.Dataset) -> np.ndarray:
            return np.concatenate([np.ravel(each) for each in found.data_vars.values()])

        with np.errstate(all="ignore"):
            bulk = flat(arviz_stats.ess(posterior, method="bulk"))
            tail = flat(arviz_stats.ess(posterior, method="tail", prob=(0.05, 0.95)))
            r_hat = flat(arviz_stats.rhat(posterior, method="rank")).max()
        return cls(float(r_hat), float(np.minimum(bulk, tail).min()), int(diverging.sum()))

    @property
    def failures(self) -> list[str]:
        checks = {
            f"R-hat is {self.r_hat:.3f} (at most {_R_HAT})": self.r_hat <= _R_HAT,
            f"the effective sample size is {self.ess:.0f} (at least {_ESS})": self.ess >= _ESS,
            f"{self.divergences} draws diverged": self.divergences == 0,
        }
        if failed := [text for text, passed in checks.items() if not passed]:
            return [
                f"The sampler has not converged: {'; '.join(failed)}. Take more draws or tighter "
                "priors, or fewer parameters."
            ]
        return []


def completed(scores: np.ndarray, censoring: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Normal scores, with a draw from beyond its bound in place of each censored one."""
    scores, side = np.clip(scores, -37, 37), censoring[censoring != 0]
    bounds = scores[..., censoring != 0]
    beyond = log_ndtr(-side * bounds) - random.exponential(size=bounds.shape)
    scores[..., censoring != 0] = -side * ndtri_exp(beyond)
    return scores


def predictive_check(scores: np.ndarray) -> dict[str, float]:
    """The probability that replicated tests are as extreme in each of `STATISTICS`."""
    n = scores.shape[-1]
    lowest = -np.expm1(n * log_ndtr(-scores.min(-1))).mean()
    highest = -np.expm1(n * log_ndtr(scores.max(-1))).mean()
    with np.errstate(all="ignore"):
        centred = scores - scores.mean(-1, keepdims=True)
        skewness = (centred**3).mean(-1) / centred.var(-1) ** 1.5
        z = skewness / np.sqrt(6 * max(n - 2, 0) / ((n + 1) * (n + 3)))
    skewed = 2 * np.minimum(ndtr(z).mean(), ndtr(-z).mean())
    return dict(zip(STATISTICS, (lowest, highest, skewed), strict=True))


def misfits(check: Mapping[str, float], residual: np.ndarray, task: Task) -> Iterator[str]:
    for name, row in (("lowest", residual.argmin()), ("highest", residual.argmax())):
        if check[name] < _SIGNIFICANT:
            hint = "" if task.heavy_tails else ", or try likelihood: student-t"
            yield (
                f"The {name} test, {task.names[int(row)]}, lies further out than the fitted "
                f"distribution explains (p ≤ {max(check[name], 0.001):.1g}). Check it{hint}."
            )
    if check["skewness"] < _SIGNIFICANT:
        yield (
            f"The residuals are skewed (p ≤ {max(check['skewness'], 0.001):.1g}), so the "
            "fitted distribution "
            "is too wide in one tail and too narrow in the other."
        )


def repeat_warnings(task: Task, scatter: float) -> Iterator[str]:
    described = [task.predict(task.medians), *task.inputs.values()]
    exact = np.flatnonzero(task.censoring == 0)  # many tests may well stop at one bound
    labels = None if task.labels is None else task.labels[exact]
    pairs = exact[
        repeated_rows(task.observed[exact], (x[exact] for x in described), scatter, labels)
    ]
    if len(pairs):
        examples = [
            f"{task.names[later]} repeats {task.names[first]}" for later, first in pairs[:3]
        ]
        yield (
            f"{len(pairs):,} of {len(task.observed):,} rows repeat an earlier row: "
            f"{'; '.join(examples)}. A test that is counted twice makes the result look more "
            "certain, and safer, than it is. Remove the copies."
        )


def unit_warnings(ratio: float) -> Iterator[str]:
    if ratio > _UNITS or ratio < 1 / _UNITS:
        yield (
            f"The tests are on average {ratio:.3g} times the prediction, which suggests an error "
            "of units. Columns without a unit are taken as N, mm and MPa; give others in units:."
        )


def information_warnings(task: Task, points: np.ndarray) -> Iterator[str]:
    """Where the priors decide the answer, or clash with the tests."""
    tied = _tied(task, points)
    if tied:
        hint = " Fix the bias with mu: 0, or drop the leading factor." * ("mu" in tied)
        yield (
            f"Not identified: {listing(tied, 10)}. The tests cannot tell "
            f"{'them apart' if tied[1:] else 'its value'}, so the priors decide.{hint}"
        )
    for i, name in enumerate(task.free):
        if name in task.parameters or name in task.priors:
            u = points[..., i]  # standard normal under the prior
            if abs(u.mean()) > 3:
                yield f"The tests push {name} far into the tail of its prior: check the prior."
            elif u.std() > 0.85 and name in task.parameters and name not in tied:
                yield f"{name} is hardly identified: its posterior is nearly as wide as its prior."
    if task.is_scarce:
        yield (
            f"With {task.uncensored:.0f} uncensored tests for {len(task.free)} parameters, the "
            "priors have a marked effect."
        )
    if {"sigma", "tau"} <= set(task.free) and len(task.series[0]) == len(task.observed):
        yield "Not identified: sigma, tau. Each series has one test, so only their sum is known."
    if "tau" in task.free and (count := len(task.series[0])) < _FEWEST_SERIES:
        yield f"With {count} series, the scatter between series (tau) rests largely on its prior."
        tied = [*tied, "tau"]
    # Tests that are close to normal never settle df, and then it hardly matters.
    told = (*tied, *task.parameters, *task.priors, "df")
    decided = [
        name for i, name in enumerate(task.free) if _rests_on_prior(task, name, points[..., i])
    ]
    if not task.is_scarce and (rest := [name for name in decided if name not in told]):
        yield (
            f"The tests say little about {listing(rest)}, so the default prior has a marked "
            "effect. Give a prior from what you know, or add tests."
        )


def _rests_on_prior(task: Task, name: str, u: np.ndarray) -> bool:
    """Return whether a prior has a marked effect on a parameter's mean or spread.

    For a normal prior and likelihood, with the parameter in the prior's standard deviations,
    the posterior's variance is the prior's share of the information. Its mean times its
    standard deviation is the shift that the prior causes, in posterior standard deviations.
    """
    prior = task.model.priors[name]
    if isinstance(prior, HalfNormal):
        u = -ndtri(ndtr(-u) / 2)
        return max(u.std() / np.sqrt(1 - 2 / np.pi), u.mean() * u.std()) > _MARKED
    return isinstance(prior, Chosen) and max(1, abs(u.mean())) * u.std() > _MARKED


def _tied(task: Task, points: np.ndarray) -> list[str]:
    """The parameters whose effect on every test the others can undo."""
    slopes = [slope("trend", name) for name in task.trend]
    names = [name for name in (*task.parameters, *slopes) if name in task.free]
    if not names:
        return []
    columns = pointwise.sensitivities(task.model, np.median(points[0], axis=0), names)
    if "mu" in task.free:
        names, columns = ["mu", *names], np.column_stack([np.ones(len(columns)), columns])
    columns = np.nan_to_num(columns, posinf=0, neginf=0)
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)

    def rank(matrix: np.ndarray) -> int:
        return int(np.linalg.matrix_rank(matrix, tol=1e-7)) if matrix.size else 0

    whole = rank(columns)
    return [name for i, name in enumerate(names) if rank(np.delete(columns, i, axis=1)) == whole]
