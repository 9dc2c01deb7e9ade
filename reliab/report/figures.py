"""Drawing the report's figures, and writing them as SVG. Nothing here touches pyplot."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import matplotlib.style
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from reliab.report.drawing.canvas import thin_ticks
from reliab.report.views import view_of
from reliab.report.views.common_figures import ReportFigure

_WIDTH = 7.6  # inches, at which a figure's text is about as large as the page's
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # real text, so that the browser supplies the glyphs
}
# Ten or more markers in a row with the same style.
_LIKE_MARKERS = re.compile(r'(?:<use [^>]*?( style="[^"]*")/>)(?:<use [^>]*?\1/>){9,}')


def key_figure(group: xr.DataTree) -> Figure | None:
    """Draw the one figure that best shows an analysis, or return None if it has no figure."""
    figures = view_of(group).figures()
    return draw(figures[0]) if figures else None


def draw(figure: ReportFigure) -> Figure:
    """Draw the panels of a figure in the report's style."""
    columns = min(figure.columns, len(figure.panels))
    rows = math.ceil(len(figure.panels) / columns)
    with _report_style():
        drawn = Figure((_WIDTH, figure.height * rows))
        FigureCanvasAgg(drawn)
        for index, panel in enumerate(figure.panels, 1):
            panel(drawn.add_subplot(rows, columns, index))
        # The engine is run once and not attached, or it would run again at each save.
        TightLayoutEngine(pad=0.6, h_pad=1.2, w_pad=1.6).execute(drawn)
        for ax in drawn.axes:
            thin_ticks(ax)
    return drawn


def as_svg(figure: ReportFigure, salt: str) -> str:
    """Return a figure as SVG for a page. `salt` keeps its ids apart from those of other figures."""
    file = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with _report_style(), matplotlib.rc_context({"svg.hashsalt": salt}):
        draw(figure).savefig(file, format="svg", dpi=150, metadata=no_metadata)
    return _compact(file.getvalue())


@contextmanager
def _report_style() -> Iterator[None]:
    """Make a figure look the same whatever the user's settings, and restore them afterwards."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _compact(svg: str) -> str:
    """Return the SVG with fewer digits, spaces and repeated styles.

    Text holds no raw angle bracket, so only tags are changed.
    """

    def shorter_tag(match: re.Match[str]) -> str:
        return re.sub(r"(\d\.\d\d)\d+|\s+", lambda part: part[1] or " ", match[0])

    def shared_style(match: re.Match[str]) -> str:
        return f"<g{match[1]}>{match[0].replace(match[1], '')}</g>"

    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<(?:path|use|text) [^>]*>", shorter_tag, re.sub(r">\n\s*<", "><", svg))
    return _LIKE_MARKERS.sub(shared_style, svg)
