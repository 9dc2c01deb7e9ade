"""The results as plain data, as summary.json holds them."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from reliab.results.csv_tables import has_text_labels, table_groups
from reliab.results.warnings import read_warnings

FIXED_FILES = ("results.nc", "summary.json", "report.html")
"""The files that every run writes, besides its CSV files."""

_JSON_ATTRIBUTES = ("warnings", "warning_codes", "sweep", "versions", "checksums", "overrides")


def summary(results: xr.DataTree) -> dict[str, Any]:
    """Return what summary.json holds. The type of each value depends on its key."""
    return {
        "format_version": int(results.attrs["format_version"]),
        "title": results.attrs["title"],
        **_warning_lists(results),
        "analyses": {name: analysis_summary(group) for name, group in results.children.items()},
        "files": [*FIXED_FILES, *table_groups(results)],
    }


def analysis_summary(group: xr.DataTree) -> dict[str, Any]:
    """Return one analysis's entry in the summary: its attributes, coordinates and values."""
    entry, values = attributes(group), group.to_dataset(inherit=False)
    entry.update(_warning_lists(group))  # older results have no attribute for the codes
    if "cached" in entry:
        entry["cached"] = True  # netCDF has no attributes that are true or false
    swept = [axis.pop("dimension") for axis in entry.get("sweep", [])]
    for name, coordinate in values.coords.items():
        if name not in swept and not has_text_labels(coordinate):
            entry[str(name)] = _plain(coordinate.values)
    for name, variable in values.data_vars.items():
        outer, _, inner = str(name).partition(".")
        value = _nested(variable)
        if inner:
            assert isinstance(value, dict), f"{name} needs a dimension of text labels"
            for label, part in value.items():
                entry.setdefault(outer, {}).setdefault(label, {})[inner] = part
        else:
            entry[outer] = value
    return entry


def attributes(group: xr.DataTree) -> dict[str, Any]:
    """Return a group's attributes, and decode those that netCDF holds as JSON text."""
    return {
        str(key): json.loads(value) if key in _JSON_ATTRIBUTES else _plain(value)
        for key, value in group.attrs.items()
    }


def unconverged(results: xr.DataTree) -> list[str]:
    """Return the names of the analyses that have a result which cannot be trusted."""
    return [
        name for name, group in results.children.items() if not group.dataset["converged"].all()
    ]


def cached(results: xr.DataTree) -> list[str]:
    """Return the names of the analyses whose results were taken from the cache."""
    return [name for name, group in results.children.items() if "cached" in group.attrs]


def as_json(data: object) -> str:
    """Return strict JSON, which has no NaN or infinity."""
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def _warning_lists(group: xr.DataTree) -> dict[str, list[str | None]]:
    warnings = read_warnings(group)
    return {
        "warnings": [warning.text for warning in warnings],
        "warning_codes": [warning.code for warning in warnings],
    }


def _nested(variable: xr.DataArray) -> object:
    """Return a mapping for each dimension of text labels, and lists for the other dimensions."""
    for dimension in variable.dims:
        if dimension != "bound" and has_text_labels(labels := variable[dimension]):
            return {
                str(label): _nested(variable.isel({dimension: index}))
                for index, label in enumerate(labels.values)
            }
    if "bound" not in variable.dims:
        return _plain(variable.values)
    bounds = variable.transpose(..., "bound").values
    return None if np.isnan(bounds).all() else _plain(bounds)


def _plain(value: object) -> object:
    """Return a value in Python's own types, with None for what is infinite or unknown."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
