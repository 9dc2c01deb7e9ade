"""The probability of failure and the reliability index."""

import math

from reliab.report.points import Point
from reliab.report.quantities import Quantity
from reliab.report.readings.base import Reading
from reliab.report.readings.design_point import design_point
from reliab.report.tables import Table, of_quantities


class Reliability(Reading):
    lead = "beta", "β"

    def subject(self) -> str:
        given = f", given {self.attrs['given']}" if "given" in self.attrs else ""
        return f"reliability of {self.attrs['limit_state']}{given}"

    def quantities(self, point: Point) -> list[Quantity]:
        return [
            point.quantity("beta", "β", scale=1, method=self.method(point)),
            point.quantity("pf", "Pf", digits=3, probability=True),
        ]

    def tables(self, most: int) -> list[Table]:
        found = super().tables(most)
        if not self.points.axes and self.focus["method"] in ("form", "sorm"):
            found += [each.abridged(most) for each in design_point(self.focus)]
        return found

    def sentence(self, point: Point) -> str:
        beta, pf = self.quantities(point)
        if math.isnan(pf.value):
            return "The probability of failure could not be computed."
        if pf.is_bound:
            seen = "No failure was seen" if pf.value == 0 else "Nothing but failure was seen"
            return f"{seen}, so only bounds are known: Pf {_is(pf)} and β {_is(beta)}."
        odds = f"{float(f'{1 / pf.value:.2g}'):,.0f}".replace(",", " ")
        chance = f", or about 1 in {odds}" if 1e-9 < pf.value < 0.1 else ""
        return (
            f"The probability of failure is {pf}{chance}. "
            f"The reliability index β is {beta.with_error}."
        )

    def details(self, point: Point) -> list[Table]:
        shown = not self.points.axes and point["method"] in ("form", "sorm")
        found = [] if shown else design_point(point)
        if "beta_derivatives" in self.points:
            slopes = [
                point.quantity("beta_derivatives", name, i, digits=3)
                for i, name in enumerate(self.points.labels("input"))
            ]
            title = "Change in FORM's β for each unit of an input (N, mm, MPa)"
            found.append(of_quantities(slopes, point, title))
        return found

    def remarks(self) -> list[str]:
        found, point = super().remarks(), self.focus
        where = f"At {point.label}: " * bool(point.label)
        if "reason" in self.points and point["reason"]:
            found.append(where + str(point["reason"]))
        if "alpha_doubt" in self.points and point["alpha_doubt"]:
            found.append(f"{where}No sensitivity factors α are given. {point['alpha_doubt']}")
        if "p_given" in self.points:
            seen = point.quantity("p_given", "", digits=3, probability=True)
            found.append(f"{where}What is given had a probability of {seen}.")
        return found


def _is(bound: Quantity) -> str:
    return bound.number if bound.number[0] in "<>" else f"= {bound.number}"
