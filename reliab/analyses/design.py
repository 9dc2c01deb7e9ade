"""`kind: design`: the value of one constant that gives a target β, and the factors it implies."""

from dataclasses import replace

import numpy as np
import xarray as xr
from pydantic import Field

from reliab.analyses.reliability import with_variable_units
from reliab.analyses.sampling import Targeted
from reliab.errors import InputError, at
from reliab.reliability.estimate import Z95, Estimate
from reliab.reliability.inverse import Root, beta_error
from reliab.reliability.methods.form import alpha_doubts
from reliab.reliability.posterior import assess, predictive
from reliab.results.datasets import BOUNDS, beta_credible, by_owner, design_point, labelled
from reliab.results.result import Result
from reliab.safety.code_designs import COMBINATION
from reliab.safety.design import design
from reliab.safety.factors import partial_factor
from reliab.study import characteristic, loads
from reliab.study.context import Context, Points
from reliab.study.expressions.syntax import Expression
from reliab.study.failures import Failures
from reliab.study.fields import Expr
from reliab.study.sweep import require_constant


class Design(Targeted):
    solve: str = Field(description="The constant to find.")
    between: list[Expr] = Field(min_length=2, max_length=2, description="The range to search.")
    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    accompanying: dict[str, str] = Field(default_factory=dict, description=loads.TURKSTRA)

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
        loads.check_accompanying(self.accompanying, self.limit_state, names)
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
        points |= {COMBINATION: np.tile(np.arange(len(limit_states)), count), self.solve: lower}
        cases = context.cases(*limit_states, points=points, combine=loads.of_combination)
        root, following = design(cases, self.solve, (lower, upper), target[each], **options)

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
        doubts = alpha_doubts(points_at, root.beta, Z95 * np.abs(root.error / root.slope))
        points_at = replace(points_at, alpha_doubt=doubts)

        unit = context.unit_of(self.solve) or context.unit(self.between[0])
        notes = [
            [
                *found.estimate.warnings[i],
                *self._explain(root, row, target[i], following[row], unit),
            ]
            for i, row in enumerate(rows)
        ]
        # The last estimate's error also covers that of a finite number of posterior draws.
        error = np.maximum(root.error[rows], beta_error(found.estimate) * np.abs(root.slope[rows]))
        interval = root.value[rows, None] + np.outer(error, [-Z95, Z95])
        reached = np.isfinite(root.value[rows])
        final = {
            name: column[rows] for name, column in solved.points.items() if name != COMBINATION
        }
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
        warnings = self.target_warnings(context, self.limit_state)
        if points_at.design_point:
            factors = self._factors(points_at, rows, final, context)
            for name, part in factors.data_vars.items():
                is_known = xr.DataArray(reached, dims="case")
                values[name] = part if part.dtype.kind == "U" else part.where(is_known)
            warnings += characteristic.ambiguities(points_at.design_point, context, final)
        if len(self.accompanying) > 1:
            by_load = {load: root.value[self._led_by(load, count)] for load in self.accompanying}
            values["value_if_leading"] = labelled("load", by_load)
        for row in np.flatnonzero(np.array(list(map(bool, doubts))) & np.isfinite(root.value)):
            leads = [f" for the combination that {load} leads" for load in self.accompanying]
            which = leads[row % len(leads)] if leads[1:] else ""
            notes[each[row]].append(f"No partial factors are given{which}. {doubts[row]}")
        failures = Failures(solved.take(rows[reached]), each[rows[reached]], limit_states, context)
        return Result(values, {}, warnings, notes, final, failures)

    def _bounds(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        with at("between"):
            lower, upper = (context.constant(bound) for bound in self.between)
            if not (lower < upper).all():
                raise InputError("the first value must be below the second")
            for bound in (lower, upper):
                context.realise(self.limit_state, points=context.grid.points | {self.solve: bound})
        return lower, upper

    def _limit_states(self, context: Context) -> list[Expression]:
        return loads.combinations(self.accompanying, self.limit_state, context.names)

    def _explain(
        self, root: Root, row: int, target: float, following: float, unit: str | None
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
        if np.isnan(following):
            return root.warnings[row]
        side = "safe" if root.slope[row] > 0 else "unsafe"
        return [
            *root.warnings[row],
            "β crosses the target more than once in this range, and this is the lowest value. "
            f"The next is near {self.solve} = {following:.5g}{f' {unit}' if unit else ''}, and the "
            f"values between the two are {side}.",
        ]

    def _factors(
        self, found: Estimate, rows: np.ndarray, points: Points, context: Context
    ) -> xr.Dataset:
        """From FORM's design points: of the governing combination, or of one that a load leads."""
        count, alpha = len(rows), by_owner(found.alpha)
        factors = with_variable_units(xr.Dataset(design_point(found)), context).isel(case=rows)
        doubted = np.array([bool(each) for each in found.alpha_doubt])
        values = {name: np.where(doubted, np.nan, x) for name, x in found.design_point.items()}
        leading = {load: self._led_by(load, count) for load in self.accompanying}
        variables = factors["variable"].values
        partial, applied_to = ({name: np.full(count, np.nan) for name in variables} for _ in "ab")
        basis = {name: np.full(count, "") for name in variables}
        for name in values.keys() & alpha.keys() - set(self.accompanying.values()):
            where = leading.get(name, rows)
            kind, applied_to[name] = characteristic.basis(name, context, points)
            basis[name] = np.full(count, kind)
            partial[name] = partial_factor(
                applied_to[name], values[name][where], alpha[name][where]
            )
        factors["partial_factors"] = labelled("variable", partial)
        factors["partial_factor_basis"] = labelled("variable", basis)
        factors["partial_factor_basis_value"] = labelled("variable", applied_to)
        if len(leading) > 1:
            unknown = np.full(len(doubted), np.nan)  # for a load that is not one random variable
            psi = {
                load: np.max(
                    [values.get(other, unknown)[r] for k, r in leading.items() if k != load], 0
                )
                / values.get(load, unknown)[leading[load]]
                for load, other in self.accompanying.items()
            }
            factors["combination_factors"] = labelled("load", psi)
        return factors

    def _led_by(self, load: str, count: int) -> np.ndarray:
        """Return the rows of the combinations that a load leads."""
        return np.arange(count) * len(self.accompanying) + list(self.accompanying).index(load)
