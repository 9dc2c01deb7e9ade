"""report.html: one file, with no script and nothing to fetch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import resources

import jinja2
import numpy as np
import xarray as xr

from reliab.characters import printable
from reliab.report import inputs
from reliab.report.layout import error_note
from reliab.report.section_figures import cached_figures, drawn_figures
from reliab.report.tables import ReportTable
from reliab.report.views import view_of
from reliab.results.summary import attributes

_ROWS = 30  # points of a sweep, so that an answer fits on a printed page
_DETAIL_ROWS = 100  # the details are for looking things up, so they may be longer
# So that a large study's page stays quick to draw and small enough to send.
_PANELS_IN_ALL = 120  # after these, an analysis has only its key figure
_ANALYSES_WITH_FIGURES = 60  # after these, it has none


@dataclass
class _Section:
    """What the page shows of one analysis.

    `figures` holds pairs of a caption and its SVG. `focus` names the point of the sweep that
    `details` describe.
    """

    name: str
    warnings: list[str]
    converged: bool
    heading: str = ""
    paragraphs: list[str] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    focus: str = ""
    details: list[ReportTable] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)


def page(results: xr.DataTree, use_cache: bool = False) -> str:
    """Return the HTML of the report. With `use_cache`, an unchanged result is not drawn again."""
    figures_of = cached_figures if use_cache else drawn_figures
    groups = results.children
    sections = [_section(name, group) for name, group in groups.items()]
    panels = 0
    for index, (section, group) in enumerate(zip(sections, groups.values(), strict=True)):
        most_figures = None
        if panels >= _PANELS_IN_ALL:
            most_figures = 1 if index < _ANALYSES_WITH_FIGURES else 0
        drawn = figures_of(group, str(index), most_figures)
        section.figures, section.remarks = drawn.figures, [*section.remarks, *drawn.remarks]
        panels += drawn.panels
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = resources.files("reliab.report").joinpath("page.html").read_text(encoding="utf-8")
    html = environment.from_string(template).render(
        root=attributes(results),
        sections=sections,
        inputs=_tables_or_error(inputs.input_tables, results),
        settings=_tables_or_error(inputs.analysis_tables, results),
        record=inputs.run_record(results),
        study=inputs.study_text(results),
    )
    # A file's name may not be valid Unicode.
    return printable(html).encode(errors="replace").decode()


def _tables_or_error(
    tables: Callable[[xr.DataTree], list[ReportTable]], results: xr.DataTree
) -> list[ReportTable]:
    try:
        return tables(results)
    except Exception as error:  # a fault here must not cost the run its results
        return [ReportTable([], [], notes=[error_note(error)])]


def _section(name: str, group: xr.DataTree) -> _Section:
    section = _Section(name, attributes(group)["warnings"], bool(np.all(group["converged"])))
    try:
        view = view_of(group)
        section.heading, section.paragraphs = view.heading, view.paragraphs()
        section.tables, section.remarks = view.tables(_ROWS), view.remarks()
        section.focus = view.focus.label
        section.details = [t.abridged(_DETAIL_ROWS) for t in view.details(view.focus) if t.rows]
    except Exception as error:  # a fault here must not cost the run its results
        section.warnings.append(error_note(error))
    return section
