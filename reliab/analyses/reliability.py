"""`kind: reliability`: the probability that a limit state fails, and β."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from reliab.analyses.profiles import profiles
from reliab.analyses.sampling import Sampled
from reliab.errors import InputError, at
from reliab.reliability.conditional import assess_given
from reliab.reliability.estimate import clopper_pearson
from reliab.reliability.methods.form import beta_gradient
from reliab.reliability.posterior import assess
from reliab.results.datasets import BOUNDS, labelled, of_assessment
from reliab.results.result import Result
from reliab.study.context import Context
from reliab.study.expressions.check import margin, sides
from reliab.study.expressions.syntax import Expression
from reliab.study.expressions.syntax import Literal as Number
from reliab.study.failures import Failures
from reliab.study.fields import Expr
from reliab.study.loads import period_warnings
from reliab.study.variables import Random


class Reliability(Sampled):
    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    given: Expr | None = Field(None, description="What has been observed, such as VR > 120 kN.")

    def check(self, context: Context) -> None:
        super().check(context)
        with at("limit_state"):
            context.check_quantity(self.limit_state)
        if self.given:
            if self.method in ("form", "sorm"):
                cause = f"{self.method} is far off at the corner that `given` makes: use auto"
                raise InputError(cause, "method")
            with at("given"):
                context.check_quantity(margin(self.given, context.names.definitions))

    def run(self, context: Context) -> Result:
        further: dict[str, Any] = {}
        expressions = [self.limit_state]
        if self.given:
            expressions.append(margin(self.given, context.names.definitions))
            failure = context.cases(*expressions)
            observation = context.cases(*expressions, combine=lambda _, g, h: h)
            found, seen = assess_given(failure, observation, **self.options(context))
            further["p_given"] = "case", seen
        else:
            found = assess(context.cases(self.limit_state), **self.options(context))
        estimate = found.estimate
        if self.method in ("form", "sorm"):
            further |= _derivatives(self.limit_state, context)
        values = with_variable_units(of_assessment(found), context).assign(further)
        values.attrs = {
            "limit_state": str(self.limit_state),
            "given": self.given and str(self.given),
        }
        details = {"profile": profiles(context, sides(self.limit_state, context.names.definitions))}
        if estimate.history and len(estimate.history[1]) == len(estimate.pf):
            details["convergence"] = _convergence(*estimate.history)
        years = context.settings.reference_period
        warnings = [*period_warnings([self.limit_state], context, years)] if years else []
        failures = Failures(found.failures, np.arange(len(estimate.pf)), expressions, context)
        return Result(values, details, warnings, estimate.warnings, failures=failures)


def with_variable_units(values: xr.Dataset, context: Context) -> xr.Dataset:
    """The variables of a design point each have their own unit."""
    if "variable" not in values.coords:
        return values
    units = [context.unit_of(name) or "" for name in values["variable"].values]
    return values.assign_coords(variable_unit=("variable", units))


def _derivatives(limit_state: Expression, context: Context) -> dict[str, xr.DataArray]:
    """Of FORM's β: by each constant that is a plain number, each mean and each std."""
    names, count = context.names, len(context.grid)
    sampled = names.sampled([limit_state])
    pairs = [rho for a, b, rho in names.correlation if a in sampled and b in sampled]
    points = dict(context.grid.points)
    for name in names.closure([limit_state, *pairs]):
        entry = names.entries[name]
        if isinstance(entry, Expression) and isinstance(entry.root, Number):
            points.setdefault(name, np.full(count, entry.root.value))
    study = context.realise(limit_state)
    for name in sampled:
        entry = names.entries[name]
        if isinstance(entry, Random):
            points |= dict.fromkeys(_moments(name, entry, study.has_moments(name)), np.zeros(count))
    if not points:
        return {}
    slopes = beta_gradient(context.cases(limit_state, points=points))
    return {"beta_derivatives": labelled("input", {name: slopes[name] for name in points})}


def _moments(name: str, entry: Random, exist: bool) -> Iterable[str]:
    free = ("mean",) if entry.dist == "exponential" else ("mean", "std")
    return (f"{moment}({name})" for moment in free if exist)


def _convergence(samples: np.ndarray, failures: np.ndarray) -> xr.Dataset:
    interval = np.where(np.isnan(failures)[..., None], np.nan, clopper_pearson(failures, samples))
    return xr.Dataset(
        {
            "running_pf": (("case", "samples"), failures / samples),
            "running_interval": (("case", "samples", "bound"), interval),
        },
        {"samples": samples, **BOUNDS},
    )
