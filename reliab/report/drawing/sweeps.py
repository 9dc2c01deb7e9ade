"""A result over a sweep."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reliab.characters import percent
from reliab.errors import InputError
from reliab.report.drawing import canvas
from reliab.report.drawing.canvas import axis_label, literal, opened, shown
from reliab.report.points import Points, interval_names, spread
from reliab.report.quantities import NO_VALUE
from reliab.report.tables import CREDIBLE, NUMERICAL

_RESULTS = {
    "value": "{solve}",
    "beta": "β",
    "gamma": "γ",
    "values": "fractile",
    "fractile_05": "5 % fractile of θ",
    "total": "total Sobol index",
    "factors": "factor",
    "beta_mean": "mean β",
}
"""The first of these that a group has is plotted by default."""

_MARKED = 30
_VECTOR = 400


@dataclass(frozen=True)
class _Curve:
    """`rows` are points of the sweep; `column` is a fractile, a variable or a factor."""

    label: str
    rows: np.ndarray
    column: int


def sweep(group: xr.DataTree, ax: Axes | None = None, *, of: str | None = None) -> Axes:
    """A result along the sweep's longest axis, with up to six curves for the other axes.

    The darker band is the 95 % numerical interval, and the lighter one the credible interval.
    A cross marks what has not converged, and a triangle the bound of an unbounded β.

    Args:
        of: The result's name, such as `pf`. By default β, γ, the fractiles, or the like.
    """
    points = opened(group)
    if not points.axes:
        raise InputError("this plot needs a sweep, which this analysis does not have")
    variables = points.data.data_vars.items()
    numbers = [str(n) for n, v in variables if v.dtype.kind in "fi" and "bound" not in v.dims]
    of = canvas.chosen("result", of, [*(name for name in _RESULTS if name in numbers), *numbers])
    along = int(np.argmax(points.shape))
    axis, ax = points.axes[along], canvas.axes(ax)
    x, curves = shown(np.sort(axis.values), axis.unit), list(_curves(points, of, along))
    kept = spread(len(curves), len(canvas.COLOURS))
    for index, each in enumerate(kept):
        _draw(ax, points, of, x, curves[each], index)
    if x[0] > 0 and x[-1] > 50 * x[0] and np.median(x) < x[-1] / 4:
        canvas.logarithmic(ax, "x", x)
    if of == "pf" and (points.array(of) > 0).any():
        canvas.logarithmic(ax, "y", points.array(of))
    name = _RESULTS[of].format_map(points.attrs) if of in _RESULTS else of
    ax.set(xlabel=axis_label(axis.name, axis.unit), ylabel=axis_label(name, points.unit(of)))
    title = f"{len(kept)} of {len(curves)} curves" if len(kept) < len(curves) else None
    canvas.legend(ax, title, outside=True)
    return ax


def _curves(points: Points, name: str, along: int) -> Iterator[_Curve]:
    swept = [axis.dimension for axis in points.axes]
    own = [str(d) for d in points.data[name].dims if d not in swept]
    columns = [percent(c) if own == ["p"] else str(c) for d in own for c in points.labels(d)]
    rows = np.moveaxis(np.arange(len(points)).reshape(points.shape), along, -1)
    rows = rows[..., np.argsort(points.axes[along].values)]
    others = [axis for i, axis in enumerate(points.axes) if i != along]
    for indices, column in itertools.product(np.ndindex(rows.shape[:-1]), range(len(columns) or 1)):
        labels = [axis.label(i) for axis, i in zip(others, indices, strict=True)]
        yield _Curve(", ".join([*columns[column : column + 1], *labels]), rows[indices], column)


def _draw(ax: Axes, points: Points, name: str, x: np.ndarray, curve: _Curve, index: int) -> None:
    def stored(key: str, *bounds: int) -> np.ndarray:
        if key not in points:
            return np.full((len(x), *bounds), np.nan)
        cells = points.array(key).reshape(len(points), -1, *bounds)[curve.rows, curve.column]
        return shown(cells, points.unit(name))

    y, style = stored(name), canvas.line(index)
    numerical, credible = (stored(key, 2) for key in interval_names(name))
    marker, colour = "o" if len(x) <= _MARKED else "", style["color"]
    ax.plot(x, y, marker=marker, markersize=4, label=literal(curve.label), **style)
    _band(ax, x, credible, CREDIBLE, color=colour, alpha=0.12)
    _band(ax, x, numerical, NUMERICAL, color=colour, alpha=0.35)
    low, high = numerical.T
    failed = ~points.converged[curve.rows] & np.isfinite(y)
    _mark(ax, x, low, y == np.inf, "at least this", marker="^", color=colour)
    _mark(ax, x, high, y == -np.inf, "at most this", marker="v", color=colour)
    _mark(ax, x, y, failed, "not converged", marker="x", color="black")
    foot = {"transform": ax.get_xaxis_transform(), "marker": "|", "color": "black"}
    _mark(ax, x, np.full(len(x), 0.03), np.isnan(y), NO_VALUE, **foot)


def _band(ax: Axes, x: np.ndarray, band: np.ndarray, label: str, **style: Any) -> None:
    if (known := np.isfinite(band).all(axis=1)).any():
        style["rasterized"] = len(x) > _VECTOR
        # Two points are often alternatives, with nothing between them.
        joined = (np.r_[False, known[:-1]] | np.r_[known[1:], False]) & (len(x) > 2)
        low, high = band.T
        ax.fill_between(x, low, high, known & joined, linewidth=0, label=_once(ax, label), **style)
        alone = known & ~joined
        ax.vlines(x[alone], low[alone], high[alone], linewidth=5, **style)


def _mark(
    ax: Axes, x: np.ndarray, y: np.ndarray, rows: np.ndarray, label: str, **style: Any
) -> None:
    if rows.any():
        style |= {"linestyle": "", "markersize": 7, "rasterized": rows.sum() > _VECTOR}
        ax.plot(x[rows], y[rows], label=_once(ax, label), **style)


def _once(ax: Axes, label: str) -> str:
    return "" if any(each.get_label() == label for each in canvas.drawn(ax)) else label
