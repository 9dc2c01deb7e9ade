"""report.html: one file, with no script and nothing to fetch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import resources

import jinja2
import numpy as np
import xarray as xr

from reliab.characters import printable
from reliab.report import inputs
from reliab.report.figures import plates
from reliab.report.readings import mishap, reading
from reliab.report.tables import Table
from reliab.results.summary import attributes

_ROWS = 30
_DETAIL_ROWS = 100
# So that a large study's page stays quick to draw and small enough to send.
_PANELS_IN_ALL = 120  # after these, an analysis has only its key figure
_WITH_KEY_FIGURE = 60


@dataclass
class _Section:
    """One analysis. `figures` are captions with their SVG; `focus` names a point of its sweep."""

    name: str
    warnings: list[str]
    converged: bool
    heading: str = ""
    words: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    focus: str = ""
    details: list[Table] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)


def page(results: xr.DataTree) -> str:
    groups = results.children
    sections = [_section(name, group) for name, group in groups.items()]
    panels = 0
    for index, (section, group) in enumerate(zip(sections, groups.values(), strict=True)):
        most = None if panels < _PANELS_IN_ALL else int(index < _WITH_KEY_FIGURE)
        panels += _illustrate(section, group, str(index), most)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = resources.files("reliab.report").joinpath("page.html").read_text(encoding="utf-8")
    html = environment.from_string(template).render(
        root=attributes(results),
        sections=sections,
        inputs=_guarded(inputs.inputs, results),
        settings=_guarded(inputs.settings, results),
        record=inputs.record(results),
        study=inputs.study_text(results),
    )
    # A file's name may not be valid Unicode.
    return printable(html).encode(errors="replace").decode()


def _guarded(tables: Callable[[xr.DataTree], list[Table]], results: xr.DataTree) -> list[Table]:
    try:
        return tables(results)
    except Exception as error:  # the page is written before the results are in place
        return [Table([], [], notes=[mishap(error)])]


def _section(name: str, group: xr.DataTree) -> _Section:
    section = _Section(name, attributes(group)["warnings"], bool(np.all(group["converged"])))
    try:
        found = reading(group)
        section.heading, section.words = found.heading, found.words()
        section.tables, section.remarks = found.tables(_ROWS), found.remarks()
        section.focus = found.focus.label
        section.details = [t.abridged(_DETAIL_ROWS) for t in found.details(found.focus) if t.rows]
    except Exception as error:  # likewise
        section.warnings.append(mishap(error))
    return section


def _illustrate(section: _Section, group: xr.DataTree, salt: str, most: int | None) -> int:
    """Add the figures to the section, and return how many panels they have."""
    panels = 0
    try:
        found = plates(group)
        for index, plate in enumerate(found[:most]):
            section.figures.append((plate.caption, plate.svg(f"{salt}.{index}")))
            panels += len(plate.panels)
        if len(section.figures) < len(found):
            section.remarks.append("Further figures are left out for space: see reliab.plots.")
    except Exception as error:  # likewise
        section.remarks.append(f"A figure is missing. {mishap(error)}")
    return panels
