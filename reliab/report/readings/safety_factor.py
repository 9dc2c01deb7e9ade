"""The safety factor of one quantity."""

import math

import numpy as np

from reliab.characters import percent
from reliab.report.points import Point
from reliab.report.quantities import Quantity, exactly
from reliab.report.readings.base import Reading
from reliab.report.tables import Table, marked, of_quantities


class SafetyFactor(Reading):
    lead = "gamma", "γ"

    def subject(self) -> str:
        aims = {"target_beta": "β", "alpha": "α"}
        same = [self._aim(self.points[0], n, s) for n, s in aims.items() if not self._varies(n)]
        return f"safety factor of {self.attrs['of']}" + f" for {' and '.join(same)}" * bool(same)

    def quantities(self, point: Point) -> list[Quantity]:
        unit = self.attrs.get("unit")
        return [
            point.quantity("gamma", "γ", method=self.method(point)),
            point.quantity("design_value", "design value", unit=unit, main=False),
            point.quantity("nominal", "nominal value", unit=unit, main=False, estimated=False),
        ]

    def tables(self, most: int) -> list[Table]:
        (table,) = super().tables(most)
        if "nominal_basis" in self.attrs:
            verb = "divides" if self.attrs["side"] == "resistance" else "multiplies"
            table.notes.insert(0, f"γ {verb} the nominal value: {self.attrs['nominal_basis']}.")
        return [table]

    def sentence(self, point: Point) -> str:
        gamma, design, nominal = self.quantities(point)
        aim = f"{self._aim(point, 'target_beta', 'β')} with {self._aim(point, 'alpha', 'α')}"
        if math.isnan(gamma.value):
            return f"No safety factor was found for {aim}."
        verb = "Divide" if self.attrs["side"] == "resistance" else "Multiply"
        return (
            f"The safety factor γ for {aim} is {gamma.with_error}. {verb} the nominal value, "
            f"{nominal}, by it to get the design value, {design}."
        )

    def details(self, point: Point) -> list[Table]:
        characteristic = f"characteristic value ({percent(self.attrs['fractile'])})"
        values = [
            point.quantity("median", "median"),
            point.quantity("characteristic_value", characteristic),
            point.quantity("design_value", "design value"),
            point.quantity("design_probability", "its probability", estimated=False),
        ]
        for i, times in enumerate(self.points.labels("times")):
            label = "unlimited" if times == "unlimited" else f"{times} times the"
            values.append(point.quantity("gamma_with_more_tests", f"γ with {label} tests", i))
        shares = [
            [name, marked(f"{100 * share:.0f} %", point)]
            for name, share in zip(self.points.labels("share"), point["shares"], strict=True)
            if math.isfinite(share)
        ]
        return [
            of_quantities(values, point, "Further values"),
            Table(["source", "share"], shares, "Where the margin comes from"),
        ]

    def _varies(self, name: str) -> bool:
        return bool(np.ptp(self.points.array(name)))

    def _aim(self, point: Point, name: str, symbol: str) -> str:
        return f"{symbol} = {exactly(round(point[name], 3))}"
