"""Sample a checked task, and gather its answers, diagnostics and groups for ArviZ."""

import math
from dataclasses import dataclass, replace
from typing import Any

import arviz_stats
import numpy as np
import xarray as xr

from reliab.calibration.annex_d import FIGURES, annex_d
from reliab.calibration.checks import information as diagnostics
from reliab.calibration.checks import residuals
from reliab.calibration.likelihood import pointwise
from reliab.calibration.likelihood.density import Model
from reliab.calibration.predictive import stored
from reliab.calibration.predictive.exact import Exact
from reliab.calibration.predictive.sampled import Sampled
from reliab.calibration.problem import Task, check_draws
from reliab.calibration.sampler import nuts
from reliab.calibration.summary import Summary
from reliab.numerics import in_float64
from reliab.probability import streams

_EFFORTS = (nuts.Effort(1, 0.85), nuts.Effort(4, 0.98))
_DRAWS = ("chain", "draw")
_TAILS = np.array([0.025, 0.975])
_INFLUENTIAL = 3

# For tables over draws and tests: the most cells, and the fewest draws of a chain.
_LIKELIHOODS = 2_000_000, 12
_REPLICATES = 200_000, 2


@dataclass(frozen=True)
class Fit:
    """A finished calibration.

    Attributes:
        values: The answers, with `converged` among them.
        groups: Those that ArviZ expects; `tests`, with a row for each; and `predictive`.
        predictive: The distribution of θ for a new member.
    """

    values: xr.Dataset
    groups: dict[str, xr.Dataset]
    predictive: Exact | Sampled
    warnings: list[str]

    @property
    def tree(self) -> xr.DataTree:
        """The values and groups, as ArviZ takes them."""
        return xr.DataTree.from_dict({"/": self.values, **self.groups})


@in_float64
def infer(
    task: Task, draws: int, seed: streams.Seed, v_rt: float, descriptions: dict[str, str]
) -> Fit:
    """`descriptions` say how to record the given priors; by default, by their fractiles."""
    check_draws(task, draws)
    model = task.model
    if task.is_exact and model.rows:  # the sampler needs only the sufficient statistics
        own = Summary.of(np.log(task.observed / task.predict({})))
        model = replace(model, rows=None, summary=own.pooled(task.summary))
    for effort in _EFFORTS:
        chains = nuts.sample(model, -(-draws // nuts.CHAINS), effort, seed)
        posterior, low = _posterior(task, model, chains.points)
        convergence = diagnostics.Convergence.of(
            posterior[list(task.free)] if model.has_normal_series else posterior,
            chains.stats["diverging"],
        )
        if not convergence.failures:
            break

    stats = {name: (_DRAWS, values) for name, values in chains.stats.items()}
    groups = {"posterior": posterior, "sample_stats": _drawn(stats)}
    if task.is_exact:
        assert model.summary
        groups["predictive"] = stored.of_exact(Exact.of(model.summary, **task.fixed))
    else:
        effective = min(convergence.ess, low.size) if convergence.ess > 1 else 1.0
        groups["predictive"] = stored.of_draws(low, task.fixed, task.covariates, effective)
    predictive = stored.restore(groups)

    warnings = [*convergence.failures, *diagnostics.information_warnings(task, chains.points)]
    means = {name: float(posterior[name].mean()) for name in task.free} | task.fixed
    values = _ratios(task, means, v_rt).merge(_estimates(task, posterior, predictive))
    values = values.assign(**vars(convergence), converged=not convergence.failures)
    warnings += diagnostics.unit_warnings(float(values["ratio_mean"]))
    if task.model.rows:
        groups |= _by_test(task, chains.points)
        found = _examine(task, chains.points, means, groups, seed, warnings)
        values = values.merge(found, combine_attrs="no_conflicts")
    if task.measurement_error:
        share = _measuring_share(task, means)
        values["measurement_share"] = share
        warnings += [
            f"Measurement error is said to make up {share:.0%} of the variance, which leaves "
            "little to the model. If those CoVs are too high, the result is unsafe."
        ] * (share > 0.5)
    return Fit(values.assign_attrs(_forms(task, descriptions)), groups, predictive, warnings)


def _drawn(variables: dict[str, Any], step: int = 1) -> xr.Dataset:
    """With the numbers of the chains and draws, of which every `step`th was kept."""
    chains, draws = next(iter(variables.values()))[1].shape[:2]
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(draws) * step})


def _posterior(task: Task, model: Model, points: np.ndarray) -> tuple[xr.Dataset, np.ndarray]:
    values, effects, low = pointwise.over_draws(pointwise.parameters, model, points)
    posterior = _drawn({name: (_DRAWS, values[name]) for name in task.free})
    if task.group is not None:
        posterior["series_effect"] = ((*_DRAWS, "series"), effects)
        posterior["series"] = task.series[0].astype(str)
    return posterior.assign_attrs(inference_library="numpyro"), low


def _ratios(task: Task, means: dict[str, float], v_rt: float) -> xr.Dataset:
    """The classical figures, which know nothing of bounds."""
    n, exact, attrs = len(task.observed), task.censoring == 0, {}
    figures = dict.fromkeys(FIGURES, math.nan)
    if n:
        predicted = task.predict(means)
        ratio = (task.observed / predicted)[exact]
        mean = ratio.mean() if ratio.size else math.nan
        cov = ratio.std(ddof=1) / mean if ratio.size > 1 else math.nan
        if exact.all() and not task.truncated:
            figures = annex_d(task.observed, predicted, v_rt)
        else:
            attrs["ratio_note"] = (
                f"ratio_mean and ratio_cov describe only the {ratio.size} exact results, and so "
                "are biased; mu and sigma allow for the censoring or truncation."
            )
    else:
        assert task.summary
        n, variance = int(task.summary.n), task.summary.sd**2
        mean, cov = math.exp(task.summary.mean + variance / 2), math.sqrt(math.expm1(variance))
    counts = {"n": n, "n_censored": int((~exact).sum())}
    counts |= {"n_summary": int(task.summary.n)} if task.summary else {}
    counts |= {} if task.group is None else {"n_series": len(task.series[0])}
    classical = {"ratio_mean": mean, "ratio_cov": cov, "annex_d": ("figure", [*figures.values()])}
    return xr.Dataset(counts | classical, {"figure": list(figures)}, attrs)


def _estimates(task: Task, posterior: xr.Dataset, predictive: Exact | Sampled) -> xr.Dataset:
    names = task.all_parameters
    fractile = float(predictive.statistic(0.05, None, {}))
    if isinstance(predictive, Exact):
        moments = [(*predictive.moments(name), 0.0) for name in names]
        interval = np.full(2, fractile)
    else:
        errors = arviz_stats.mcse(posterior[list(task.free)], method="mean")
        moments = [
            (task.fixed[name], 0.0, 0.0)
            if name in task.fixed
            else (posterior[name].values.mean(), posterior[name].values.std(), float(errors[name]))
            for name in names
        ]
        interval = predictive.fractile_interval(0.05)
    mean, sd, mcse = np.transpose(moments)
    credible = np.array([predictive.statistic(_TAILS, name, {}) for name in names])
    variables = {
        "parameters.mean": ("parameter", mean),
        "parameters.sd": ("parameter", sd),
        "parameters.credible": (("parameter", "bound"), credible),
        "parameters.credible_error": (("parameter", "bound"), _errors_of_ends(predictive, names)),
        "parameters.mcse": ("parameter", mcse),
        "fractile_05": fractile,
        "fractile_05_interval": ("bound", interval),
    }
    return xr.Dataset(variables, {"parameter": names, "bound": ["lower", "upper"]})


def _errors_of_ends(predictive: Exact | Sampled, names: list[str]) -> np.ndarray:
    """Return the 95 % error that the finite number of draws leaves in each credible interval."""
    if isinstance(predictive, Exact):
        return np.zeros((len(names), 2))
    reach = 1.96 * np.sqrt(_TAILS.prod() / predictive.effective_draws)
    around = np.clip([_TAILS - reach, _TAILS + reach], 0, 1)
    return np.array([np.ptp(predictive.statistic(around, name, {}), axis=0) / 2 for name in names])


def _forms(task: Task, descriptions: dict[str, str]) -> dict[str, str]:
    """The model and its priors, in words."""

    def trends(kind: str) -> str:
        names = getattr(task, kind)
        return "".join(f" + {kind}_{name} · {task.covariates[name].text(name)}" for name in names)

    scale = f"sigma · exp({trends('scatter_trend')[3:]})" if task.scatter_trend else "sigma"
    series = "" if task.group is None else " + tau · normal (one for each series)"
    error = "student-t(df)" if task.heavy_tails else "normal"
    texts = {name: text for name, (_, text) in task.chosen_priors.items()} | descriptions
    texts |= {name: f"fixed at {value:g}" for name, value in task.fixed.items()}
    return {
        "model": f"ln θ = mu{trends('trend')}{series} + {scale} · {error}",
        "priors": "; ".join(f"{name}: {texts[name]}" for name in task.all_parameters),
        "posterior_form": "exact" if task.is_exact else "sampled",
    }


def _thinned(points: np.ndarray, width: int, limits: tuple[int, int]) -> tuple[np.ndarray, int]:
    chains, draws, _ = points.shape
    step = math.ceil(draws / max(limits[0] // (chains * width), limits[1]))
    return points[:, ::step], step


def _by_test(task: Task, points: np.ndarray) -> dict[str, xr.Dataset]:
    n = len(task.observed)
    tests = {"test": np.arange(1, n + 1)}
    some, step = _thinned(points, n, _LIKELIHOODS)
    each = pointwise.over_draws(pointwise.log_likelihood, task.model, some)
    likelihood = _drawn({"observed": ((*_DRAWS, "test"), each)}, step)
    groups = {
        "log_likelihood": likelihood.assign_coords(tests),
        "observed_data": xr.Dataset({"observed": ("test", task.observed)}, tests),
    }
    if task.group is not None:
        each = pointwise.series_log_likelihood(task.model, some)
        whole = _drawn({"observed": ((*_DRAWS, "series"), each)}, step)
        groups["series_log_likelihood"] = whole.assign_coords(series=task.series[0].astype(str))
    return groups


def _examine(
    task: Task,
    points: np.ndarray,
    means: dict[str, float],
    groups: dict[str, xr.Dataset],
    seed: streams.Seed,
    warnings: list[str],
) -> xr.Dataset:
    """Hold the fit against the tests. Adds to `groups` and `warnings`, and gives the figures."""
    n, random = len(task.observed), np.random.default_rng(streams.key(seed, "replicates"))
    some, step = _thinned(points, n, _REPLICATES)
    noise = random.normal(size=(*some.shape[:2], n))
    scores, replicas = pointwise.over_draws(pointwise.replicate, task.model, some, noise)
    scores = diagnostics.completed(scores, task.censoring, random)
    residual, check = scores.mean((0, 1)), diagnostics.predictive_check(scores)
    influence = groups["log_likelihood"]["observed"].values.var((0, 1)).astype(float)

    tests, predicted = groups["observed_data"].coords, task.predict(means)
    replicated = {"observed": ((*_DRAWS, "test"), replicas.clip(max=1e38).astype(np.float32))}
    groups["posterior_predictive"] = _drawn(replicated, step).assign_coords(tests)
    columns = {
        "observed": task.observed,
        "predicted": predicted,
        "ratio": task.observed / predicted,
        "residual": residual,
        "censoring": task.censoring,
        "influence": influence,
    } | ({} if task.group is None else {"group": task.group.astype(str)})
    groups["tests"] = xr.Dataset({name: ("test", x) for name, x in columns.items()}, tests)

    warnings += diagnostics.repeat_warnings(task, means["sigma"])
    warnings += diagnostics.misfits(check, residual, task)
    found = xr.Dataset(
        {"predictive_check": ("statistic", list(check.values()))},
        {"statistic": list(check)},
        {"influential": "; ".join(task.names[i] for i in np.argsort(-influence)[:_INFLUENTIAL])},
    )
    if not task.examined:
        return found
    by_series = _series_means(task, groups["posterior"], means, residual)
    trends = residuals.correlations(residual, task.examined, by_series)
    warnings += residuals.trend_warnings(trends, task.examined, task.trend)
    return found.merge(trends)


def _series_means(
    task: Task, posterior: xr.Dataset, means: dict[str, float], scores: np.ndarray
) -> residuals.SeriesMeans | None:
    """The series' effects absorb any trend that lies between the series, so it is put back."""
    if (series := task.series[1]) is None:
        return None
    counts = np.bincount(series)
    within = means["sigma"] * np.bincount(series, scores) / counts
    variance = means["tau"] ** 2 + means["sigma"] ** 2 / counts
    effects = posterior["series_effect"].values.mean((0, 1), dtype=float)
    return residuals.SeriesMeans(series, effects + within, variance)


def _measuring_share(task: Task, means: dict[str, float]) -> float:
    assert task.model.rows
    _, scale, noise = task.model.rows.expected(means)
    return float(noise / np.mean(scale**2))
