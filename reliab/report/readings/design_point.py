"""The table of a design point, with its sensitivity factors and partial factors."""

import math

import numpy as np

from reliab.report.points import Point
from reliab.report.tables import Table, marked


def design_point(point: Point) -> list[Table]:
    """The most important variable first; nothing where there is no design point."""
    points = point.points
    if "alpha" not in points or np.isnan(point["alpha"]).all():
        return []
    names, units, rows = points.labels("variable"), points.labels("variable_unit"), []
    for i in np.argsort(-np.abs(point["alpha"]), kind="stable"):
        cells = [
            point.quantity("design_point", "", i, unit=units[i] if units else None),
            point.quantity("alpha", "", i, scale=1),
            point.quantity("partial_factors", "", i) if "partial_factors" in points else None,
        ]
        value, alpha, factor = (str(q) if q and not math.isnan(q.value) else "" for q in cells)
        basis = ""
        if factor and "partial_factor_basis" in points:
            applied_to = point.quantity("partial_factor_basis_value", "", i, unit=units[i])
            basis = f"{point['partial_factor_basis'][i]} value, {applied_to}"
        rows.append([names[i], value and marked(value, point), alpha, factor, basis])
    header = ["variable", "design point", "α", "partial factor γ", "applied to"]
    return [Table(header, rows, "Design point")]
