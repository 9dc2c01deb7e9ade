"""`kind: design`: the value of one constant that gives a target β, and the factors it implies."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np
import xarray as xr
from pydantic import Field

from reliab.errors import InputError, at, unknown
from reliab.reliability.datasets import BOUNDS, beta_credible, by_owner, design_point, labelled
from reliab.reliability.estimate import Z95, Estimate
from reliab.reliability.inverse import Root, beta_error
from reliab.reliability.posterior import assess, predictive
from reliab.safety.design import design
from reliab.safety.factors import partial_factor
from reliab.study.analyses.reliability import with_variable_units
from reliab.study.analyses.sampling import Targeted
from reliab.study.analysis import Result
from reliab.study.context import Context
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, substituted
from reliab.study.fields import Expr
from reliab.study.sweep import require_constant

_LEADING = ":leading"


class Design(Targeted):
    kind: Literal["design"]
    solve: str = Field(description="The constant to find.")
    between: list[Expr] = Field(min_length=2, max_length=2, description="The range to search.")
    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    accompanying: dict[str, str] = Field(
        default_factory=dict,
        description="Turkstra's rule: for each variable load, the variable that takes its place "
        "while another load leads.",
    )

    def check(self, context: Context) -> None:
        names = context.names
        with at("limit_state"):
            context.check_quantity(self.limit_state)
        with at("solve"):
            require_constant(self.solve, names)
            if self.solve in self.sweep:
                raise InputError(f"{self.solve} cannot be both swept and solved for")
            if self.solve not in names.closure([self.limit_state]):
                raise InputError(f"the limit state does not depend on {self.solve}")
        for index, bound in enumerate(self.between):
            with at("between", index):
                names.check_replacement(self.solve, bound)
        loads = [name for name in names.sampled([self.limit_state]) if name in names.uncertain]
        for load, other in self.accompanying.items():
            with at("accompanying", load):
                if load not in loads:
                    raise InputError(unknown("variable of the limit state", load, loads))
                if other not in names.uncertain:
                    raise InputError(unknown("random variable", other, names.uncertain))
                if names.measures[load].clashes(names.measures[other]):
                    raise InputError(f"{load} and {other} are in different units")
        super().check(context)
        self._bounds(context)

    def needs(self, context: Context) -> list[str]:
        return context.names.calibrations([*self._limit_states(context), *self.between])

    def run(self, context: Context) -> Result:
        count, limit_states = len(context.grid), self._limit_states(context)
        each = np.repeat(np.arange(count), len(limit_states))
        lower, upper = (bound[each] for bound in self._bounds(context))
        target, options = self.target(context), self.options(context)
        points = {name: column[each] for name, column in context.grid.points.items()}
        points |= {_LEADING: np.tile(np.arange(len(limit_states)), count), self.solve: lower}
        cases = context.cases(*limit_states, points=points, combine=_leading)
        root, ambiguous = design(cases, self.solve, (lower, upper), target[each], **options)

        # The combination that needs the safest value governs; failing to reach it comes first.
        value = np.where(np.isfinite(root.value), root.value, root.last)
        demand = value * np.sign(root.slope)
        demand[np.isnan(root.value)] = np.where(root.beta > target[each], -np.inf, np.inf)[
            np.isnan(root.value)
        ]
        rows = np.arange(count) * len(limit_states) + demand.reshape(count, -1).argmax(axis=1)
        solved = cases.take(np.arange(len(cases)), **{self.solve: value})
        found = assess(solved.take(rows), **options)
        points_at = predictive(solved, "form")

        unit = context.unit_of(self.solve) or context.unit(self.between[0])
        notes = [
            [
                *found.estimate.warnings[i],
                *self._explain(root, row, target[i], ambiguous[row], unit),
            ]
            for i, row in enumerate(rows)
        ]
        # The last estimate's error also covers that of a finite number of posterior draws.
        error = np.maximum(root.error[rows], beta_error(found.estimate) * np.abs(root.slope[rows]))
        interval = root.value[rows, None] + np.outer(error, [-Z95, Z95])
        reached = np.isfinite(root.value[rows])
        final = {name: column[rows] for name, column in solved.points.items() if name != _LEADING}
        values = xr.Dataset(
            {
                "value": ("case", root.value[rows], {"units": unit}),
                "value_interval": (("case", "bound"), interval, {"units": unit}),
                "beta": ("case", found.estimate.beta),
                "beta_interval": (("case", "bound"), found.estimate.beta_interval),
                **beta_credible(found),
                "target_beta": ("case", target),
                "method": ("case", np.array(found.estimate.method, str)),
                "evaluations": ("case", root.evaluations.reshape(count, -1).sum(axis=1)),
                "converged": ("case", root.converged[rows] & found.estimate.converged),
            },
            BOUNDS,
            {"solve": self.solve, "limit_state": str(self.limit_state), "unit": unit},
        )
        if points_at.design_point:
            factors = self._factors(points_at, rows, root.value, final, context)
            values = values.merge(factors.where(xr.DataArray(reached, dims="case")))
        return Result(values, {}, self.target_warnings(context), notes, final)

    def _bounds(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        with at("between"):
            lower, upper = (context.constant(bound) for bound in self.between)
            if not (lower < upper).all():
                raise InputError("the first value must be below the second")
            for bound in (lower, upper):
                context.realise(self.limit_state, points=context.grid.points | {self.solve: bound})
        return lower, upper

    def _limit_states(self, context: Context) -> list[Expression]:
        """One for each load that can lead."""
        return [
            substituted(
                self.limit_state,
                {
                    load: parse(other)
                    for load, other in self.accompanying.items()
                    if load != leading
                },
                context.names.definitions,
            )
            for leading in self.accompanying
        ] or [self.limit_state]

    def _explain(
        self, root: Root, row: int, target: float, ambiguous: bool, unit: str | None
    ) -> list[str]:
        last = f"{self.solve} = {root.last[row]:.6g} {unit or ''}".strip()
        if root.out_of_range[row]:
            verdict = "is exceeded everywhere" if root.beta[row] > target else "cannot be reached"
            return [
                f"The target β = {target:g} {verdict} between {self.between[0]} and "
                f"{self.between[1]}: the nearest is β = {root.beta[row]:.3g}, at {last}."
            ]
        if np.isnan(root.value[row]):
            return [f"No value gives β = {target:g}: the search ended at {last}."]
        several = "β crosses the target more than once in this range; this is the lowest value."
        return [*root.warnings[row], *([several] if ambiguous else [])]

    def _factors(
        self,
        found: Estimate,
        rows: np.ndarray,
        values: np.ndarray,
        points: Mapping[str, np.ndarray],
        context: Context,
    ) -> xr.Dataset:
        """From FORM's design points: of the governing combination, or of one that a load leads."""
        count, alpha = len(rows), by_owner(found.alpha)
        factors = with_variable_units(xr.Dataset(design_point(found)), context).isel(case=rows)
        leading = {
            load: np.arange(count) * len(self.accompanying) + i
            for i, load in enumerate(self.accompanying)
        }
        partial = {name: np.full(count, np.nan) for name in factors["variable"].values}
        for name in found.design_point.keys() & alpha.keys() - set(self.accompanying.values()):
            where = leading.get(name, rows)
            basis = _characteristic(name, points, context)
            partial[name] = partial_factor(
                basis, found.design_point[name][where], alpha[name][where]
            )
        factors["partial_factors"] = labelled("variable", partial)
        if len(leading) > 1:
            psi = {
                load: np.max(
                    [found.design_point[other][r] for k, r in leading.items() if k != load], 0
                )
                / found.design_point[load][leading[load]]
                for load, other in self.accompanying.items()
            }
            factors["combination_factors"] = labelled("load", psi)
            factors["value_if_leading"] = labelled(
                "load", {k: values[r] for k, r in leading.items()}
            )
        return factors


def _leading(point: Mapping[str, Any], *margins: Any) -> Any:
    chosen = margins[0]
    for index, other in enumerate(margins[1:], 1):
        chosen = jnp.where(point[_LEADING] == index, other, chosen)
    return chosen


def _characteristic(name: str, points: Mapping[str, np.ndarray], context: Context) -> Any:
    """The declared characteristic value, or else the mean."""
    for function in ("characteristic", "mean"):
        with suppress(InputError):
            return context.constant(parse(f"{function}({name})"), points)
    return np.nan
