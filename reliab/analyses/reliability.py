"""`kind: reliability`: the probability that a limit state fails, and β."""

import numpy as np
import xarray as xr
from pydantic import Field

from reliab.analyses.profiles import profiles
from reliab.analyses.shared_keys import WithMethod
from reliab.errors import InputError, at
from reliab.probability.point import Moment
from reliab.reliability.assessment import assess
from reliab.reliability.design_points.derivatives import beta_derivatives
from reliab.reliability.estimate import History
from reliab.reliability.evidence import Evidence
from reliab.reliability.intervals import clopper_pearson
from reliab.results.datasets import BOUNDS, labelled, of_assessment, with_variable_units
from reliab.results.result import Result
from reliab.study.context import Context
from reliab.study.expressions.check import margin, sides
from reliab.study.expressions.syntax import Expression, Literal
from reliab.study.failures import Failures
from reliab.study.fields import Expr
from reliab.study.loads import period_warnings
from reliab.study.problems import problems_of
from reliab.study.variables import Random


class Reliability(WithMethod):
    """The probability that a limit state fails, and its reliability index."""

    is_thread_safe = True

    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    given: Expr | None = Field(None, description="What has been observed, such as VR > 120 kN.")

    def check(self, context: Context) -> None:
        super().check(context)
        with at("limit_state"):
            context.check_quantity(self.limit_state)
        if self.given:
            if not self.chosen_method(context).is_sampling:
                cause = f"{self.method} is far off at the corner that `given` makes: use auto"
                raise InputError(cause, "method")
            with at("given"):
                context.check_quantity(margin(self.given, context.names.definitions))

    def run(self, context: Context) -> Result:
        method, definitions = self.chosen_method(context), context.names.definitions
        expressions, evidence = [self.limit_state], None
        if self.given:
            expressions.append(margin(self.given, definitions))
            evidence = Evidence(problems_of(context, *expressions, chosen=1))
        assessment = assess(problems_of(context, *expressions), method, evidence)
        values = with_variable_units(of_assessment(assessment), context.unit_of)
        if not method.is_sampling:
            values = values.assign(_derivatives(self.limit_state, context))
        given = self.given and str(self.given)
        details = {"profile": profiles(context, sides(self.limit_state, definitions))}
        if history := assessment.estimate.history:
            details["convergence"] = _convergence(history)
        years = context.settings.reference_period
        return Result(
            values.assign_attrs(limit_state=str(self.limit_state), given=given),
            details,
            warnings=[*period_warnings([self.limit_state], context, years)] if years else [],
            case_warnings=assessment.estimate.warnings,
            failures=Failures(assessment.failures, assessment.failures.rows, expressions, context),
        )


def _derivatives(limit_state: Expression, context: Context) -> dict[str, xr.DataArray]:
    """Return the derivatives of FORM's β by each plain number, each mean and each std."""
    names, count = context.names, len(context.grid)
    realised = context.realise(limit_state)
    constants = dict(context.grid.points)
    for name in names.closure([limit_state, *(rho for _, _, rho in realised.pairs)]):
        entry = names.entries[name]
        if isinstance(entry, Expression) and isinstance(entry.root, Literal):
            constants.setdefault(name, np.full(count, entry.root.value))
    shifts = [
        Moment(kind, name)
        for name in realised.sampled
        if isinstance(variable := names.entries[name], Random)
        for kind in variable.free_moments(realised.given(name))
    ]
    if not (constants or shifts):
        return {}
    slopes = beta_derivatives(problems_of(context, limit_state, points=constants, shifts=shifts))
    columns = {name: slopes.constants[name] for name in constants}
    columns |= {str(moment): slopes.shifts[moment] for moment in shifts}
    return {"beta_derivatives": labelled("input", columns)}


def _convergence(history: History) -> xr.Dataset:
    """Return Pf and its interval as crude sampling went on, for the report's plot."""
    samples, failures = history
    interval = np.where(np.isnan(failures)[..., None], np.nan, clopper_pearson(failures, samples))
    return xr.Dataset(
        {
            "running_pf": (("case", "samples"), failures / samples),
            "running_interval": (("case", "samples", "bound"), interval),
        },
        {"samples": samples, **BOUNDS},
    )
