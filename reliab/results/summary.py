"""The results as plain data: summary.json, and a flat table for each CSV file."""

import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

_JSON_ATTRIBUTES = ("warnings", "sweep", "versions", "checksums", "overrides")


def attributes(group: xr.DataTree) -> dict[str, Any]:
    """A group's attributes, with those that netCDF holds as JSON text decoded."""
    return {
        str(key): json.loads(value) if key in _JSON_ATTRIBUTES else _plain(value)
        for key, value in group.attrs.items()
    }


def summary(results: xr.DataTree) -> dict[str, Any]:
    """What summary.json holds."""
    return {
        "format_version": int(results.attrs["format_version"]),
        "title": results.attrs["title"],
        "warnings": attributes(results).get("warnings", []),
        "analyses": {name: analysis_summary(group) for name, group in results.children.items()},
        "files": ["results.nc", "summary.json", "report.html", *dict(table_groups(results))],
    }


def as_json(data: Any) -> str:
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def analysis_summary(group: xr.DataTree) -> dict[str, Any]:
    entry, values = attributes(group), group.to_dataset(inherit=False)
    swept = [axis.pop("dimension") for axis in entry.get("sweep", [])]
    for name, coordinate in values.coords.items():
        if name not in swept and not _is_labelled(coordinate):
            entry[str(name)] = _plain(coordinate.values)
    for name, variable in values.data_vars.items():
        outer, _, inner = str(name).partition(".")
        value = _nested(variable)
        if inner:
            for label, each in value.items():
                entry.setdefault(outer, {}).setdefault(label, {})[inner] = each
        else:
            entry[outer] = value
    return entry


def _is_labelled(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "OUST"


def _nested(variable: xr.DataArray) -> Any:
    for dimension in variable.dims:
        if dimension != "bound" and _is_labelled(labels := variable[dimension]):
            return {
                str(label): _nested(variable.isel({dimension: index}))
                for index, label in enumerate(labels.values)
            }
    if "bound" not in variable.dims:
        return _plain(variable.values)
    bounds = variable.transpose(..., "bound").values
    return None if np.isnan(bounds).all() else _plain(bounds)


def _plain(value: Any) -> Any:
    """Python's own types, with None for what is infinite or unknown."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table_groups(results: xr.DataTree) -> Iterator[tuple[str, xr.DataTree]]:
    """The name of each CSV file, and the group that it shows."""
    for name, group in results.children.items():
        yield f"{name}.csv", group
        for part, child in group.children.items():
            if "table" in child.attrs:
                yield f"{name}--{part}.csv", child


def table(group: xr.DataTree) -> pd.DataFrame:
    """A row for each sweep point, fractile or test. Labels and bounds spread into columns."""
    values = group.to_dataset()
    used = dict.fromkeys(d for variable in values.data_vars.values() for d in variable.dims)
    own = "table" in group.attrs
    across = [d for d in used if d == "bound" or (_is_labelled(values[d]) and not own)]
    down = {d: values.sizes[d] for d in used if d not in across}

    def column(name: str, variable: xr.DataArray) -> tuple[str, np.ndarray]:
        unit = variable.attrs.get("units")
        cells = variable.variable.set_dims(down).transpose(*down).values.ravel()
        return f"{name} [{unit}]" if unit and unit != "1" else name, cells

    columns = [
        column(str(name), coordinate)
        for name, coordinate in values.coords.items()
        if coordinate.dims and set(coordinate.dims) <= down.keys()
    ]
    for name, variable in values.data_vars.items():
        spread = [d for d in variable.dims if d in across]
        for indices in itertools.product(*(range(values.sizes[d]) for d in spread)):
            part = variable.isel(dict(zip(spread, indices, strict=True)))
            labels = [str(part[d].item()) for d in spread]
            columns.append(column(" ".join([str(name), *labels]), part))
    return pd.DataFrame(dict(columns))
