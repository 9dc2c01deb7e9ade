"""Which figures an analysis gets, with their captions. Nothing here touches pyplot."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from reliab import plots
from reliab.report.drawing.calibration import inputs, parameters
from reliab.report.drawing.canvas import MOST_BARS, thin_ticks
from reliab.report.points import Points, child
from reliab.report.readings.base import listed
from reliab.report.readings.code_calibration import blocks

_WIDTH = 7.6  # inches
_PANELS = 6
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # real text, so that the browser supplies the glyphs
}
_MARKERS = re.compile(r'(?:<use [^>]*?( style="[^"]*")/>)(?:<use [^>]*?\1/>){9,}')


@dataclass(frozen=True)
class Plate:
    """A figure that is yet to be drawn. `height` is that of a row of panels, in inches."""

    caption: str
    panels: Sequence[Callable[[Axes], Axes]]
    height: float = 2.8
    across: int = 1

    def figure(self) -> Figure:
        across = min(self.across, len(self.panels))
        down = math.ceil(len(self.panels) / across)
        with _own_style():
            figure = Figure((_WIDTH, self.height * down))
            FigureCanvasAgg(figure)
            for index, panel in enumerate(self.panels, 1):
                panel(figure.add_subplot(down, across, index))
            TightLayoutEngine(pad=0.6, h_pad=1.2, w_pad=1.6).execute(
                figure
            )  # once, not at each save
            for ax in figure.axes:
                thin_ticks(ax)
        return figure

    def svg(self, salt: str) -> str:
        """To stand inside a page, where `salt` keeps its ids apart from those of other figures."""
        file = io.StringIO()
        with _own_style(), matplotlib.rc_context({"svg.hashsalt": salt}):
            figure, unsigned = self.figure(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(file, format="svg", dpi=150, metadata=unsigned)
        return _compact(file.getvalue())


def key_figure(group: xr.DataTree) -> Figure | None:
    """The one figure that best shows an analysis."""
    found = plates(group)
    return found[0].figure() if found else None


def plates(group: xr.DataTree) -> list[Plate]:
    """By what the group holds, whatever its kind. The key figure comes first."""
    points = Points(group)
    return [plate for source in (_sweep, _tests, _samples, _rankings) for plate in source(points)]


def _sweep(points: Points) -> Iterator[Plate]:
    if len(points) > 1:
        over = listed(axis.name for axis in points.axes)
        yield Plate(f"How the result changes with {over}.", [partial(plots.sweep, points.group)])


def _tests(points: Points) -> Iterator[Plate]:
    group = points.group
    if "tests" in group.children:
        censored = child(group, "tests")["censoring"].values.any()
        yield Plate(
            "Left: each test against the model. Right: the ratios on lognormal paper; where the "
            "fit suits the tests, they lie in its predictive band."
            + " A censored test's triangle points towards its true result."
            * bool(censored),
            [partial(plots.predictions, group), partial(plots.probability, group)],
            3.5,
            2,
        )
        names = list(inputs(group))
        yield Plate(
            f"Residuals, as normal scores, against {_some(names, 'input', 2 * _PANELS)}. A slope "
            "means that the model's bias depends on that input."
            + " For a censored test (triangle) it is the expected residual."
            * bool(censored),
            [partial(plots.residuals, group, against=name) for name in names[: 2 * _PANELS]],
            2.1,
            2 if len(names) == 4 else 3,
        )
    if "posterior" in group.children and len(points) == 1:
        names, pair = parameters(group), (plots.posterior, plots.trace)
        yield Plate(
            f"The posterior of {_some(names, 'parameter', _PANELS)}, with its 95 % credible "
            "interval dashed, and the chains' traces, which should overlap and show no drift.",
            [partial(plot, group, parameter=name) for name in names[:_PANELS] for plot in pair],
            1.35,
            2,
        )


def _samples(points: Points) -> Iterator[Plate]:
    group = points.group
    if "profile" in group.children:
        subject = "The distribution, with the values that were found" + " as dots" * (
            len(points) > 1
        )
        if "quantity" not in child(group, "profile"):
            margin = "margin" in child(group, "profile")
            subject = "The limit state's distribution" if margin else "Resistance against load"
            subject += ", before what is given is taken into account" * ("given" in points.attrs)
        yield Plate(
            f"{subject}. The shape is a smoothed sketch from a few thousand samples; no result "
            "rests on it.",
            [partial(plots.distribution, group)],
            2.5,
        )
    if "convergence" in group.children and child(group, "convergence").sizes["samples"] > 1:
        yield Plate(
            "The probability of failure as samples are added, with its 95 % numerical interval. "
            "Before the first failure only an upper bound (dotted) is known.",
            [partial(plots.convergence, group)],
            2.5,
        )


def _rankings(points: Points) -> Iterator[Plate]:
    group, variables = points.group, len(points.labels("variable"))
    if "design_point" in points and points.data["alpha"].notnull().any():
        caption = "FORM's sensitivity factors α: the longer the bar, the more the variable matters."
        yield Plate(caption, [partial(plots.alpha, group)], _tall(variables, 0.22))
    if "first_order" in points:
        yield Plate(
            "Sobol indices with their 95 % numerical intervals. The first order is a variable's "
            "share alone; the total adds its interactions.",
            [partial(plots.sobol, group)],
            _tall(variables, 0.3),
        )
    if "ranking.elpd_diff" in points:
        yield Plate(
            "How far each calibration lies behind the best. The thick line is one standard error "
            "of the difference to each side, and the thin line two.",
            [partial(plots.ranking, group)],
            _tall(len(points.labels("calibration")), 0.25),
        )
    if "situations" in group.children:
        caption = "The share of the design situations below each β: the steeper, the more uniform."
        yield Plate(caption, [partial(plots.situations, group)])
        for name in blocks(points)[:_PANELS]:
            column = points.array(name, "situations")[0]
            entries = len(set(column.tolist()))
            yield Plate(
                f"β by {name}: the weighted mean, and the range from lowest to highest.",
                [partial(plots.situations, group, by=name)],
                _tall(min(entries, 10) if column.dtype.kind in "fi" else entries, 0.25),
            )


def _some(names: Sequence[str], noun: str, most: int) -> str:
    return f"each {noun}" if len(names) <= most else f"{most} of the {len(names)} {noun}s"


def _tall(rows: int, each: float) -> float:
    return 1.0 + each * min(rows, MOST_BARS)


@contextmanager
def _own_style() -> Iterator[None]:
    """A figure looks the same whatever the user's settings, which it leaves as they were."""
    style: dict[Any, Any] = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    style |= _STYLE
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcParams.update(style)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _compact(svg: str) -> str:
    """A third of the size. Text holds no raw angle bracket, so only tags are touched."""

    def tag(match: re.Match[str]) -> str:
        return re.sub(r"(\d\.\d\d)\d+|\s+", lambda part: part[1] or " ", match[0])

    def shared_style(match: re.Match[str]) -> str:
        return f"<g{match[1]}>{match[0].replace(match[1], '')}</g>"

    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<(?:path|use|text) [^>]*>", tag, re.sub(r">\n\s*<", "><", svg))
    return _MARKERS.sub(shared_style, svg)
