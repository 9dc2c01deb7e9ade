"""From what analyses return to the groups of one DataTree."""

import importlib.metadata
import json
import platform
from collections import defaultdict
from datetime import UTC, datetime
from functools import cache
from typing import Any

import xarray as xr

from reliab.execution import devices
from reliab.probability import streams
from reliab.results.datasets import dimension_names, unfolded
from reliab.results.result import Result
from reliab.results.store import FORMAT_VERSION
from reliab.runner.loading import Study
from reliab.study.sweep import Grid
from reliab.version import __version__

_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "numpyro", "arviz-stats", "xarray")
_WARNED_POINTS = 12


def group(result: Result, grid: Grid, **attributes: Any) -> xr.DataTree:
    """An analysis's group, with "case" unfolded into a dimension for each swept constant."""
    parts = {"": result.values, **result.details}
    dimensions = dimension_names(grid.axes, [*parts.values(), xr.Dataset(dict.fromkeys(parts, 0))])
    by_dimension = {dimensions[n]: (values, grid.units[n]) for n, values in grid.axes.items()}
    tree = xr.DataTree.from_dict({f"/{n}": unfolded(p, by_dimension) for n, p in parts.items()})
    warnings = [*dict.fromkeys(result.warnings), *_by_point(result, grid)]
    tree.attrs = attributes | tree.attrs | {"warnings": json.dumps(warnings)}
    if grid.axes:
        axes = [
            {"name": name, "values": values.tolist(), "dimension": dimensions[name]}
            | ({"unit": grid.units[name]} if grid.units[name] else {})
            for name, values in grid.axes.items()
        ]
        tree.attrs["sweep"] = json.dumps(axes)
    return tree


def _by_point(result: Result, grid: Grid) -> list[str]:
    rows = defaultdict(list)
    for row, sentences in enumerate(result.case_warnings):
        for sentence in dict.fromkeys(sentences):
            rows[sentence].append(row)
    warnings = []
    for sentence, where in list(rows.items())[:_WARNED_POINTS]:
        others = f" and {len(where) - 1:,} more point(s)" if where[1:] else ""
        prefix = "" if len(where) == len(grid) else f"At {grid.label(where[0])}{others}: "
        warnings.append(prefix + sentence)
    if len(rows) > _WARNED_POINTS:
        warnings.append(
            f"{len(rows) - _WARNED_POINTS:,} further warnings are left out; `converged` marks "
            "every point that cannot be trusted."
        )
    return warnings


def assemble(study: Study, checksums: dict[str, str]) -> xr.DataTree:
    """All groups, in the order of the study file, under a record of how they were made."""
    tree = xr.DataTree(children={name: study.results[name] for name in study.analyses})
    for name, child in tree.children.items():
        warnings = [*study.warnings(name), *json.loads(child.attrs["warnings"])]
        child.attrs = child.attrs | {"warnings": json.dumps(warnings)}
    used = devices.available()
    tree.attrs = {
        "format_version": FORMAT_VERSION,
        "title": study.settings.title,
        "study_file": study.source.name if study.source.text else "",
        "study_text": study.source.text or "",
        "study": study.source.as_json(),
        "overrides": json.dumps(list(study.source.overridden.values())),
        "warnings": json.dumps(study.warnings()),
        "seed": str(study.settings.seed),
        "precision": study.settings.precision,
        "generator": streams.GENERATOR,
        "checksums": json.dumps(checksums),
        "versions": json.dumps(versions()),
        "device": f"{len(used)} × {used[0].device_kind}",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    return tree


@cache
def versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {"reliab": __version__, "python": platform.python_version(), **libraries}
