"""A design to a target reliability."""

import math

import numpy as np

from reliab.report.points import Point
from reliab.report.quantities import Quantity, exactly
from reliab.report.readings.base import Reading, listed
from reliab.report.readings.design_point import design_point
from reliab.report.tables import Table, of_quantities

_FACTORS = 8


class Design(Reading):
    lead = "value", "The value"

    def subject(self) -> str:
        return f"design of {self.attrs['solve']} for {self.attrs['limit_state']}"

    def quantities(self, point: Point) -> list[Quantity]:
        found = [
            point.quantity("value", self.attrs["solve"], digits=5, method=self.method(point)),
            point.quantity("beta", "β", scale=1),
            point.quantity("target_beta", "target β", digits=3, main=False, estimated=False),
        ]
        if "partial_factors" in self.points:
            known = np.flatnonzero(np.isfinite(self.points.array("partial_factors")).any(axis=0))
            names = self.points.labels("variable")
            found += [
                point.quantity("partial_factors", f"γ of {names[i]}", i, main=False)
                for i in (known.tolist() if len(known) <= _FACTORS else ())
            ]
        return found + [
            point.quantity("combination_factors", f"ψ of {name}", i, scale=1, main=False)
            for i, name in enumerate(self.points.labels("load"))
        ]

    def tables(self, most: int) -> list[Table]:
        (table,) = super().tables(most)
        point, names = self.focus, self.points.labels("variable")
        if "partial_factor_basis" in self.points:
            known = np.flatnonzero(np.isfinite(point["partial_factors"])).tolist()
            uses = [
                f"γ of {names[i]} {'divides' if self._is_resistance(point, i) else 'multiplies'} "
                f"its {point['partial_factor_basis'][i]} value"
                for i in (known if len(known) <= _FACTORS else ())
            ]
            table.notes[:0] = [f"{listed(uses)}."] if uses else []
        return [table]

    def _is_resistance(self, point: Point, index: int) -> bool:
        return bool(point["alpha"][index] > 0)

    def sentence(self, point: Point) -> str:
        value, beta, _, *factors = self.quantities(point)
        target = f"the target β = {exactly(round(point['target_beta'], 3))}"
        if math.isnan(value.value):
            return f"No value of {value.label} in the range gives {target}."
        implied = ", ".join(f"{q.label} = {q}" for q in factors if math.isfinite(q.value))
        return (
            f"To reach {target}, {value.label} must be {value.with_error}."
            + f" There β is {beta.with_error}." * bool(beta.credible_range)
            + f" FORM's design point implies these factors: {implied}." * bool(implied)
        )

    def details(self, point: Point) -> list[Table]:
        found = design_point(point)
        if loads := self.points.labels("load"):
            unit, solve = self.points.unit("value"), self.attrs["solve"]
            values = [
                point.quantity(
                    "value_if_leading", f"{solve} if {load} leads", i, unit=unit, digits=5
                )
                for i, load in enumerate(loads)
            ]
            found.append(of_quantities(values, point, "Load combinations"))
        return found
