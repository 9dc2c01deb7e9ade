"""What is asked of one quantity's distribution: fractiles and Sobol indices."""

import math
from functools import cached_property

import numpy as np

from reliab.characters import percent
from reliab.report.points import Point, spread
from reliab.report.quantities import Quantity
from reliab.report.readings.base import Reading, listed
from reliab.report.tables import NUMERICAL, Table, marked

_SAID = 3
_SWEPT_VARIABLES = 6


class Fractiles(Reading):
    lead = "values", "The first fractile"

    def subject(self) -> str:
        return f"fractiles of {self.attrs['of']}"

    def quantities(self, point: Point) -> list[Quantity]:
        found = [
            point.quantity("values", f"{percent(p)} fractile", i, method=self.method(point, i))
            for i, p in enumerate(self.points.labels("p"))
        ]
        moments = {"mean": "mean", "std": "standard deviation"}
        return found + [point.quantity(name, text, main=False) for name, text in moments.items()]

    def sentence(self, point: Point) -> str:
        *fractiles, mean, std = self.quantities(point)
        chosen = [fractiles[i] for i in spread(len(fractiles), _SAID)]
        said = listed(f"the {each.label} is {each}" for each in chosen)
        known = math.isfinite(mean.value) and math.isfinite(std.value)
        moments = f" Its mean is {mean} and its standard deviation {std}."
        return f"For {self.attrs['of']}, {said}." + moments * known


class Sensitivity(Reading):
    def subject(self) -> str:
        return f"Sobol indices of {self.attrs['of']}, as shares of its variance"

    def quantities(self, point: Point) -> list[Quantity]:
        names = self.points.labels("variable")
        return [
            point.quantity("total", f"total, {names[i]}", i, scale=1)
            for i in self._order[:_SWEPT_VARIABLES]
        ]

    def tables(self, most: int) -> list[Table]:
        if not self.points.axes:
            return [self._all(self.focus).abridged(most)]
        (table,) = super().tables(most)
        if len(self._order) > _SWEPT_VARIABLES:
            table.notes.append(f"The {_SWEPT_VARIABLES} largest; the CSV file has every variable.")
        return [table]

    def sentence(self, point: Point) -> str:
        if np.isnan(point["total"]).all():
            return "No indices were found."
        names, total = self.points.labels("variable"), point["total"]
        first = np.argsort(-total, kind="stable")[:_SAID]
        said = [f"{names[i]} ({100 * total[i]:.0f} %)" for i in first if total[i] >= 0.005]
        return (
            f"The variance of {self.attrs['of']} comes most from {listed(said or ['no variable'])}"
            ", with interactions counted towards each variable that takes part."
        )

    def details(self, point: Point) -> list[Table]:
        return [self._all(point)] if self.points.axes else []

    @cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(-np.fmax.reduce(self.points.array("total")), kind="stable")

    def _all(self, point: Point) -> Table:
        names, rows = self.points.labels("variable"), []
        for i in self._order:
            first, total = (point.quantity(key, "", i, scale=1) for key in ("first_order", "total"))
            cells = marked(first.number, point), first.numerical_range, total.number
            rows.append([names[i], *cells, total.numerical_range])
        return Table(["variable", "first order", NUMERICAL, "total", NUMERICAL], rows, "Indices")
