"""Plots of a calibration, and of a comparison."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from scipy.special import ndtri

from reliab.report.drawing import canvas
from reliab.report.drawing.canvas import BLUE, GREY, RED, axis_label, literal, opened, shown
from reliab.report.points import Points, child, spread
from reliab.report.readings.calibration import has_trend

_TRACED = 250
_MANY_REPLICATES = 100


def predictions(group: xr.DataTree, ax: Axes | None = None) -> Axes:
    """A calibration's tests against the model, with the most influential ones named.

    A censored test is a triangle that points to where its true result lies.
    """
    points, ax = opened(group, "tests"), canvas.axes(ax)
    tests = child(group, "tests")
    unit = tests["observed"].attrs.get("units")
    x, y = (shown(tests[name].values, unit) for name in ("predicted", "observed"))
    _scatter(ax, x, y, tests["censoring"].values)
    ends = np.array([min(x.min(), y.min()) / 1.15, max(x.max(), y.max()) * 1.15])
    ax.plot(ends, ends, color=GREY, linewidth=1, label="test = model")
    if not has_trend(points):
        low = ends * points[0]["fractile_05"]
        ax.plot(ends, low, color=RED, linestyle="--", linewidth=1, label="5 % fractile")
    if "label" in tests:
        _name(ax, x, y, tests)
    for which in "xy":
        canvas.logarithmic(ax, which, ends)
    ax.set(xlim=ends, ylim=ends, xlabel=axis_label("model", unit), ylabel=axis_label("test", unit))
    canvas.legend(ax)
    return ax


def residuals(group: xr.DataTree, ax: Axes | None = None, *, against: str | None = None) -> Axes:
    """A calibration's residuals, as normal scores, against one input.

    Args:
        against: By default the input with which they have the strongest rank correlation.
    """
    points, tests = opened(group, "tests"), child(group, "tests")
    columns = inputs(group)
    against = canvas.chosen("input", against, list(columns))
    column, ax = tests[columns[against]], canvas.axes(ax)
    unit = column.attrs.get("units")
    x = shown(column.values, unit)
    _scatter(ax, x, tests["residual"].values, tests["censoring"].values)
    ax.axhline(0, color=GREY, linewidth=1)
    if 0 < 20 * x.min() < x.max():
        canvas.logarithmic(ax, "x", x)
    if np.isfinite(r := _correlations(points).get(against, np.nan)):
        ax.set_title(f"rank correlation {r:+.2f}", loc="right", fontsize="medium")
    ax.set(xlabel=axis_label(against, unit), ylabel="residual")
    return ax


def probability(group: xr.DataTree, ax: Axes | None = None) -> Axes:
    """A calibration's test/model ratios on lognormal paper, in the band that the fit predicts."""
    opened(group, "tests", "posterior_predictive")
    tests, ax = child(group, "tests"), canvas.axes(ax)
    order = np.argsort(tests["ratio"].values, kind="stable")
    ratio, censoring = tests["ratio"].values[order], tests["censoring"].values[order]
    n = len(ratio)
    replicates = child(group, "posterior_predictive")["observed"].values.reshape(-1, n)
    ranks = np.union1d(spread(n, 150), np.r_[: min(n, 25), max(n - 25, 0) : n])
    replicated = np.sort(replicates / tests["predicted"].values, axis=1)[:, ranks]
    many = len(replicated) >= _MANY_REPLICATES
    low, middle, high = np.quantile(replicated, [0.025, 0.5, 0.975] if many else [0, 0.5, 1], 0)
    z = _scores(ranks + 1, n)
    band = "predicted, 95 %" if many else f"range of {len(replicated)} predictions"
    ax.fill_betweenx(z, low, high, color="#DDDDDD", linewidth=0, label=band)
    ax.plot(middle, z, color=GREY, linewidth=1)
    _scatter(ax, ratio, _scores(_ranks(censoring), n), censoring, "><")
    canvas.logarithmic(ax, "x", [*ratio[[0, -1]], low[0], high[-1]])
    percents = np.array([0.01, 0.1, 1, 5, 20, 50, 80, 95, 99, 99.9, 99.99])
    percents = percents[np.abs(ndtri(percents / 100)) < z[-1] + 0.3]
    ax.set_yticks(ndtri(percents / 100), [f"{each:g}" for each in percents])
    ax.set(xlabel="test/model", ylabel="probability [%]")
    canvas.legend(ax)
    return ax


def posterior(group: xr.DataTree, ax: Axes | None = None, *, parameter: str | None = None) -> Axes:
    """The posterior draws of one parameter, by default the first, with its credible interval."""
    points, parameter, draws = _draws(group, parameter)
    ax, point = canvas.axes(ax), points[0]
    counts, edges = np.histogram(draws, 32, tuple(np.quantile(draws, [0.001, 0.999])))
    ax.stairs(counts, edges, fill=True, color=BLUE, alpha=0.6)
    for end in point["parameters.credible"][points.labels("parameter").index(parameter)]:
        ax.axvline(end, color=GREY, linestyle="--", linewidth=1)
    ax.set(xlabel=literal(parameter), yticks=[])
    ax.locator_params(axis="x", nbins=5)
    ax.spines["left"].set_visible(False)
    canvas.say_where(ax, point)
    return ax


def trace(group: xr.DataTree, ax: Axes | None = None, *, parameter: str | None = None) -> Axes:
    """Each chain's draws of one parameter, by default the first. Long chains are thinned."""
    points, parameter, draws = _draws(group, parameter)
    ax, kept = canvas.axes(ax), spread(draws.shape[1], _TRACED)
    for chain, colour in zip(draws, canvas.COLOURS, strict=False):
        ax.plot(kept, chain[kept], color=colour, linewidth=0.5, alpha=0.8)
    ax.set(xlabel="draw", ylabel=literal(parameter, 15))
    ax.locator_params(nbins=4)
    canvas.say_where(ax, points[0])
    return ax


def ranking(group: xr.DataTree, ax: Axes | None = None) -> Axes:
    """A comparison: each score less the best, with one and two standard errors of that gap."""
    points, ax = opened(group, "ranking.elpd_diff"), canvas.axes(ax)
    names, point = points.labels("calibration"), points[0]
    gap, error = (point[f"ranking.{key}"][: canvas.MOST_BARS] for key in ("elpd_diff", "diff_se"))
    rows = np.arange(len(gap))
    ax.axvline(0, color=GREY, linestyle="--", linewidth=1)
    for times, width in ((2, 1), (1, 3)):
        ax.hlines(rows, gap - times * error, gap + times * error, color=BLUE, linewidth=width)
    ax.plot(gap, rows, "o", color=BLUE, markerfacecolor="white")
    canvas.name_rows(ax, names[: len(rows)], len(names))
    ax.set_xlabel("elpd less that of the best (further right is better)")
    canvas.say_where(ax, point)
    return ax


def inputs(group: xr.DataTree) -> dict[str, str]:
    """Each input's column among the tests, the strongest trend first; else the prediction's."""
    columns = child(group, "tests").variables
    found = {c.attrs["input"]: str(name) for name, c in columns.items() if "input" in c.attrs}
    strength = {name: np.nan_to_num(abs(r)) for name, r in _correlations(Points(group)).items()}
    order = sorted(found, key=lambda name: -strength.get(name, 0))
    return {name: found[name] for name in order} or {"predicted": "predicted"}


def parameters(group: xr.DataTree) -> list[str]:
    """Those that were sampled."""
    return [
        name for name in Points(group).labels("parameter") if name in group["posterior"].data_vars
    ]


def _correlations(points: Points) -> dict[str, float]:
    names = points.labels("input")
    return dict(zip(names, points[0]["residual_trends.correlation"], strict=True)) if names else {}


def _draws(group: xr.DataTree, parameter: str | None) -> tuple[Points, str, np.ndarray]:
    points = opened(group, "posterior")
    parameter = canvas.chosen("parameter", parameter, parameters(group))
    return points, parameter, points.array(parameter, "posterior")[0]


def _scatter(
    ax: Axes, x: np.ndarray, y: np.ndarray, censoring: np.ndarray, arrows: str = "^v"
) -> None:
    size = 5 if len(x) < 100 else 3.5 if len(x) <= canvas.VECTOR_POINTS else 1.5
    filled = {"color": BLUE, "alpha": 0.6, "markeredgewidth": 0, "markersize": size}
    hollow = {"color": RED, "markerfacecolor": "none", "markersize": size + 1}
    kinds = (
        (0, "o", "test", filled),
        (1, arrows[0], "censored: lower bound", hollow),
        (-1, arrows[1], "censored: upper bound", hollow),
    )
    for side, marker, label, style in kinds:
        if (rows := censoring == side).any():
            many = len(x) > canvas.VECTOR_POINTS
            ax.plot(x[rows], y[rows], marker, label=label, rasterized=many, **style)


def _name(ax: Axes, x: np.ndarray, y: np.ndarray, tests: xr.Dataset) -> None:
    """In a legend of their own, since names beside the points would hide other tests."""
    rings, names = [], []
    for i, marker in zip(np.argsort(-tests["influence"].values), "osD", strict=False):
        rings += ax.plot(x[i], y[i], marker, color="black", fillstyle="none", markeredgewidth=0.7)
        label, row = str(tests["label"].values[i]), f"row {tests['row'].values[i]}"
        if label and ((tests["label"].values == label).sum() > 1 or len(label) > 36):
            names.append(f"{literal(label, 36)} ({row})")
        else:
            names.append(literal(label or row))
    key = Legend(ax, rings, names, title="most influential", loc="lower right", frameon=False)
    ax.add_artist(key).set_in_layout(False)


def _scores(ranks: np.ndarray, n: int) -> np.ndarray:
    return ndtri((ranks - 0.3) / (n + 0.4))  # Benard's approximation to the median rank


def _ranks(censoring: np.ndarray) -> np.ndarray:
    """Of sorted tests, by Kaplan and Meier: a lower bound passes its share to those above it."""
    n = len(censoring)
    if (censoring < 0).sum() > (censoring > 0).sum():
        return n + 1 - _ranks(-censoring[::-1])[::-1]
    above = n - np.arange(n)
    left = np.cumprod(np.where(censoring > 0, 1, above / (above + 1)))
    return np.maximum((n + 1) * (1 - left), 1)
