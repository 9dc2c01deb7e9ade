"""Sketches of distributions, from the rough quantiles that a run stores."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reliab.characters import percent
from reliab.errors import InputError
from reliab.report.drawing import canvas
from reliab.report.drawing.canvas import GREY, RED, axis_label, literal, opened, shown
from reliab.report.points import Point, Points, child, spread
from reliab.report.quantities import Quantity

_MARKS = 7
_LONGEST = 24  # a longer expression gives way to the name of its analysis
_REACH = 3  # beyond a quartile, in interquartile ranges: a heavy tail must not hide the body


def distribution(group: xr.DataTree, ax: Axes | None = None) -> Axes:
    """The density of a quantity, with its fractiles or its design and nominal values.

    A sweep gives up to four curves, with dots in place of the labelled lines. For a reliability
    analysis these are resistance and load, or the limit state if it is not their difference; of a
    sweep, at the least safe of the few points whose distributions were stored.
    """
    points = opened(group, "profile")
    if "quantity" not in child(group, "profile"):
        return _resistance_and_load(points, canvas.axes(ax))
    unit, name = points.attrs.get("unit"), points.attrs["of"]
    curves, ax = list(_curves(points, "quantity", unit)), canvas.axes(ax)
    ax.set_xlabel(axis_label(name if len(name) <= _LONGEST else group.name or name, unit))
    return _several(ax, curves, unit) if curves[1:] else _single(ax, *curves[0], unit)


def _single(ax: Axes, point: Point, curve: np.ndarray, unit: str | None) -> Axes:
    """The labels fall from left to right, so that no line crosses one."""
    x, density = _density(curve)
    _fill(ax, x, density, **canvas.line(0))
    for index, each in enumerate(_marks(point)):
        at, height = float(shown(each.value, unit)), 0.97 - 0.075 * index
        ax.axvline(at, ymax=height, color=GREY, linewidth=0.8)
        place: dict[str, Any] = {
            "xycoords": ax.get_xaxis_transform(),
            "textcoords": "offset points",
        }
        ax.annotate(f"{each.label}: {each}", (at, height), (3, 0), va="center", **place)
    canvas.say_where(ax, point)
    return _finish(ax, "density", 1.45 * density.max(initial=0))


def _several(ax: Axes, curves: list[tuple[Point, np.ndarray]], unit: str | None) -> Axes:
    for index, (point, curve) in enumerate(curves):
        (x, density), style = _density(curve), canvas.line(index)
        density = density / density.max() if x.size else density
        label = literal(point.label) + " (not converged)" * (not point.converged)
        ax.plot(x, density, label=label, **style)
        at = shown([each.value for each in _marks(point)], unit)
        heights = np.interp(at, x, density, 0, 0) if x.size else 0 * at
        ax.plot(at, heights, "o", color=style["color"], markersize=4, clip_on=False)
    canvas.legend(ax, outside=True)
    return _finish(ax, "density over its peak", 1.08)


def _resistance_and_load(points: Points, ax: Axes) -> Axes:
    profile = child(points.group, "profile")
    sides = ["margin"] if "margin" in profile else ["resistance", "load"]
    units = {profile[name].attrs.get("units") for name in sides} - {None}
    unit, sketches = units.pop() if len(units) == 1 else None, {}
    for name in sides:
        point, curve = min(_curves(points, name, unit), key=lambda each: each[0]["beta"])
        text = profile[name].attrs.get("expression")
        sketches[literal(f"{name}: {text}" if text else name)] = _density(curve)
    top = max((d.max() for x, d in sketches.values() if len(x) > 2), default=1.0)
    for index, (label, (x, density)) in enumerate(sketches.items()):
        _fill(ax, x, density if len(x) > 2 else top * density, label=label, **canvas.line(index))
    if "margin" in profile:
        ax.axvline(0, color=RED, linestyle="--", linewidth=1, label="failure at or below 0")
    ax.set_xlabel(axis_label(" and ".join(sides), unit))
    canvas.say_where(ax, point)
    canvas.legend(ax, outside=True)
    return _finish(ax, "density", 1.08 * top)


def _curves(points: Points, name: str, unit: str | None) -> Iterator[tuple[Point, np.ndarray]]:
    """For each stored point, its quantiles above their probabilities."""
    profile = child(points.group, "profile")
    found = [points.of_whole_sweep(row) for row in profile["row"].values]
    if not any(found):
        stored = "; ".join(profile["label"].values)
        raise InputError(f"the distribution was stored only at {stored}")
    for point, quantiles in zip(found, profile[name].values, strict=True):
        if point:
            yield point, np.stack([shown(quantiles, unit), profile["probability"].values])


def _density(curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed slope of the distribution function, within the range that was seen.

    A constant is an upright line of two points.
    """
    x, p = curve[:, np.isfinite(curve[0])]
    if not x.size:
        return x, p
    if np.ptp(x) <= 1e-9 * np.abs(x).max():
        return x[[0, 0]], np.array([0.0, 1.0])
    first, third = np.interp([0.25, 0.75], p, x)
    width = third - first or np.ptp(x) / 4
    edges = np.linspace(max(x[0], first - _REACH * width), min(x[-1], third + _REACH * width), 151)
    step, below = edges[1] - edges[0], np.interp(edges, x, p)
    below[0] = p[0] if edges[0] == x[0] else below[0]  # many samples may equal the lowest
    kernel = np.exp(-0.5 * (np.arange(-50, 51) * step / (width / 7)) ** 2)
    mass = np.convolve(np.pad(np.diff(below), 50, "symmetric"), kernel / kernel.sum(), "valid")
    return edges[1:] - step / 2, mass / step


def _fill(ax: Axes, x: np.ndarray, density: np.ndarray, **style: Any) -> None:
    ax.plot(x, density, **style)
    ax.fill_between(x, density, color=style["color"], alpha=0.15, linewidth=0)


def _marks(point: Point) -> list[Quantity]:
    if "values" in point.points:
        p = point.points.labels("p")
        found = [point.quantity("values", percent(p[i]), i) for i in spread(len(p), _MARKS)]
    else:
        names = ("design_value", "characteristic_value", "nominal")
        found = [point.quantity(name, name.partition("_")[0]) for name in names]
        found = found[:2] if found[1].value == found[2].value else found
    return sorted((q for q in found if np.isfinite(q.value)), key=lambda q: q.value)


def _finish(ax: Axes, label: str, top: float) -> Axes:
    ax.set(ylabel=label, yticks=[], ylim=(0, top or 1))
    return ax
