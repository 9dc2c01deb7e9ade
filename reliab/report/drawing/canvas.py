"""What all plots share. Colour never stands alone: a line's dashes or a marker repeat it."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from reliab.errors import InputError, unknown
from reliab.report.layout import visible
from reliab.report.points import Point, Points
from reliab.report.quantities import shown_unit, with_unit

# Okabe and Ito's colours, without the yellow, which is faint on paper.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED = COLOURS[:2]
GREY = "#555555"
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))
MOST_BARS = 20
VECTOR_POINTS = 1000

_LOG_STEPS = {0.9: (1, 1.5, 2, 3, 5, 7), 1.3: (1, 2, 5), 2.6: (1, 3), np.inf: (1,)}  # by decades
_UNNAMED = re.compile(r"|_child\d+|_nolegend_")


def opened(group: xr.DataTree, *needs: str) -> Points:
    """Refuses a group that lacks one of these results or children."""
    if "kind" not in getattr(group, "attrs", {}):
        raise InputError('a plot takes the group of one analysis, such as results["tests"]')
    for name in needs:
        if name not in group:
            kind = group.attrs["kind"]
            raise InputError(f"this plot needs {name}, which this {kind} analysis does not have")
    return Points(group)


def chosen(what: str, name: str | None, known: Sequence[str]) -> str:
    """By default the first."""
    if name is None and known:
        return known[0]
    if name is None or name not in known:
        raise InputError(unknown(what, str(name), known))
    return name


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # so that a notebook shows the figure

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: str, longest: int = 48) -> str:
    """Users' text, kept from being read as mathematics and from crowding out the plot."""
    text = visible(text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def axis_label(name: str, unit: str | None) -> str:
    return with_unit(literal(name, 24), unit)


def shown(values: Any, unit: str | None) -> np.ndarray:
    return np.asarray(values, float) * shown_unit(unit)[1]


def line(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index], "linestyle": DASHES[index]}


def drawn(ax: Axes) -> list[Artist]:
    return [*ax.lines, *ax.patches, *ax.collections]


def legend(ax: Axes, title: str | None = None, outside: bool = False) -> None:
    """Unlike matplotlib's own, it keeps a label that begins with an underscore."""
    named = [each for each in drawn(ax) if not _UNNAMED.fullmatch(str(each.get_label()))]
    place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if outside else {"loc": "upper left"}
    if named:
        labels = [str(each.get_label()) for each in named]
        ax.legend(named, labels, title=title, frameon=False, alignment="left", **place)


def say_where(ax: Axes, point: Point) -> None:
    """The point of the sweep that a plot shows, and any doubt about it."""
    parts = [literal(point.label), "not converged" * (not point.converged)]
    ax.set_title(", ".join(filter(None, parts)), loc="left", fontsize="medium")


def say_empty(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def logarithmic(ax: Axes, which: str, values: Any) -> None:
    """With ticks in plain numbers, as many as suit the span of the values."""
    ax.set(**{f"{which}scale": "log"})
    axis: Axis = ax.xaxis if which == "x" else ax.yaxis
    known = np.asarray(values)[np.isfinite(values) & (np.asarray(values) > 0)]
    decades = np.ptp(np.log10(known)) if known.size else 0
    if decades < 0.55:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        steps = next(steps for limit, steps in _LOG_STEPS.items() if decades < limit)
        axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_plain_tick))


def thin_ticks(ax: Axes) -> None:
    """Keep every second tick of the x axis, until no labels touch. The layout must be final."""
    low, high = sorted(ax.get_xlim())
    while True:
        labels = [each for each in ax.get_xticklabels() if low <= each.get_position()[0] <= high]
        boxes = [each.get_window_extent().padded(2) for each in labels]
        if len(labels) <= 2 or not any(a.overlaps(b) for a, b in itertools.pairwise(boxes)):
            return
        kept = labels[::2]
        ax.set_xticks([each.get_position()[0] for each in kept], [each.get_text() for each in kept])


def _plain_tick(x: float, _: int) -> str:
    if 1e-3 <= x < 1e5 or x <= 0:
        return f"{x:g}"
    digits, exponent = f"{x:.3e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def name_rows(ax: Axes, names: Sequence[str], total: int) -> None:
    """Rows 0, 1, … from the top down, out of `total`."""
    ax.set_yticks(range(len(names)), [literal(str(name)) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    if total > len(names):
        ax.set_title(f"{len(names)} of {total}", loc="right", fontsize="medium")
