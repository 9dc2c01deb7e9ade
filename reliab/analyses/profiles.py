"""The shapes of distributions, stored for the report's plots."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
import xarray as xr
from scipy.special import ndtr

from reliab.reliability.profile import quantiles
from reliab.study.context import Context
from reliab.study.expressions.syntax import Expression

_SHOWN = 4
_PROBABILITIES = ndtr(np.linspace(-3.2, 3.2, 65))


def profiles(context: Context, curves: Mapping[str, Expression]) -> xr.Dataset:
    """Rough quantiles of each expression, at a few points of the sweep."""
    grid = context.grid
    rows = np.unique(np.linspace(0, len(grid) - 1, _SHOWN).round().astype(int))
    points = {name: column[np.tile(rows, len(curves))] for name, column in grid.points.items()}
    points[":curve"] = np.repeat(np.arange(len(curves)), len(rows))

    def chosen(point: Mapping, *values: jnp.ndarray) -> jnp.ndarray:
        return jnp.stack(jnp.broadcast_arrays(*values))[point[":curve"].astype(int)]

    cases = context.cases(*curves.values(), points=points, combine=chosen)
    found = quantiles(cases, _PROBABILITIES).reshape(len(curves), len(rows), -1)
    return xr.Dataset(
        {
            name: (("shown", "probability"), each, {"units": context.unit(e), "expression": str(e)})
            for (name, e), each in zip(curves.items(), found, strict=True)
        },
        {
            "probability": _PROBABILITIES,
            "row": ("shown", rows),
            "label": ("shown", [grid.label(row) if grid.axes else "" for row in rows]),
        },
    )
