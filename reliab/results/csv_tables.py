"""The results as flat tables, one for each CSV file."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr


def table_groups(results: xr.DataTree) -> dict[str, xr.DataTree]:
    """Return the group that each CSV file shows, by the file's name."""
    groups = {}
    for name, group in results.children.items():
        groups[f"{name}.csv"] = group
        for part, child in group.children.items():
            if "table" in child.attrs:
                groups[f"{name}--{part}.csv"] = child
    return groups


def flat_table(group: xr.DataTree) -> pd.DataFrame:
    """Return a table with a row for each point of the sweep, fractile or test.

    The two bounds of an interval get a column each. So do text labels, such as the names of
    variables, unless the group is a table of its own.
    """
    values = group.to_dataset()
    dimensions = dict.fromkeys(d for variable in values.data_vars.values() for d in variable.dims)
    is_own_table = "table" in group.attrs
    across = [
        d for d in dimensions if d == "bound" or (has_text_labels(values[d]) and not is_own_table)
    ]
    down = {d: values.sizes[d] for d in dimensions if d not in across}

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


def has_text_labels(coordinate: xr.DataArray) -> bool:
    """Return whether a coordinate holds text, in any of NumPy's types for it."""
    return coordinate.dtype.kind in "OUST"
