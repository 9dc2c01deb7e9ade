"""Turn the result of an analysis into its group in results.nc."""

import json
from collections import defaultdict
from collections.abc import Mapping

import xarray as xr

from reliab.execution.timing import Timing
from reliab.results.datasets import dimension_names, unfolded
from reliab.results.result import Result
from reliab.results.warnings import StoredWarning, warning_attributes
from reliab.study.sweep import SweepGrid
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

# A judgement: a long sweep can have a different warning at each point, and nobody would read them.
_MAX_SWEEP_WARNINGS = 12


def analysis_group(result: Result, grid: SweepGrid, kind: str, timing: Timing) -> xr.DataTree:
    """Return an analysis's group, with a dimension for each swept constant in place of "case"."""
    parts = {"": result.values, **result.details}
    child_names = xr.Dataset(dict.fromkeys(parts, 0))  # a dimension must not take one of these
    dimensions = dimension_names(grid.axes, [*parts.values(), child_names])
    axes = {dimensions[name]: (values, grid.units[name]) for name, values in grid.axes.items()}
    group = xr.DataTree.from_dict({f"/{name}": unfolded(p, axes) for name, p in parts.items()})
    warnings = [*dict.fromkeys(result.warnings), *_sweep_warnings(result, grid)]
    group.attrs = {
        "kind": kind,
        **timing._asdict(),
        **group.attrs,
        **warning_attributes([StoredWarning.of(warning) for warning in warnings]),
    }
    if grid.axes:
        group.attrs["sweep"] = json.dumps(_sweep_record(grid, dimensions))
    return group


def _sweep_record(grid: SweepGrid, dimensions: Mapping[str, str]) -> list[dict[str, object]]:
    axes = []
    for name, values in grid.axes.items():
        axis = {"name": name, "values": values.tolist(), "dimension": dimensions[name]}
        axes.append(axis | {"unit": grid.units[name]} if grid.units[name] else axis)
    return axes


def _sweep_warnings(result: Result, grid: SweepGrid) -> list[ResultWarning]:
    """Return each warning about the cases once, with the points at which it holds."""
    cases_with = defaultdict(list)
    for case, warnings in enumerate(result.case_warnings):
        for warning in dict.fromkeys(warnings):
            cases_with[warning].append(case)
    located = []
    for warning, cases in list(cases_with.items())[:_MAX_SWEEP_WARNINGS]:
        if len(cases) == len(grid):
            located.append(warning)
        else:
            others = f" and {len(cases) - 1:,} more point(s)" if len(cases) > 1 else ""
            located.append(warning.at(grid.label(cases[0]) + others))
    if (further := len(cases_with) - _MAX_SWEEP_WARNINGS) > 0:
        located.append(WarningCode.FURTHER_SWEEP_WARNINGS(count=further))
    return located
