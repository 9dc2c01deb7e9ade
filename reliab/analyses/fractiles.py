"""`kind: fractiles`: the values that a quantity stays below with given probabilities."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from reliab.analyses.profiles import profiles
from reliab.analyses.sampling import Sampled
from reliab.errors import InputError, at
from reliab.reliability.fractiles import fractiles, tails, unstable_moments
from reliab.results.datasets import of_fractiles
from reliab.results.result import Result
from reliab.study.context import Context
from reliab.study.failures import Failures
from reliab.study.fields import Expr, Probability, listed


class Fractiles(Sampled):
    of: Expr = Field(description="The quantity.")
    p: Annotated[list[Probability], BeforeValidator(listed)] = Field(
        [0.05, 0.5, 0.95], min_length=1, max_length=200, description="The probabilities."
    )

    def check(self, context: Context) -> None:
        super().check(context)
        if len(set(self.p)) < len(self.p):
            raise InputError("a probability is listed twice", "p")
        with at("of"):
            context.check_quantity(self.of)

    def run(self, context: Context) -> Result:
        cases = context.cases(self.of)
        found = fractiles(cases, self.p, **self.options(context))
        unit = context.unit(self.of)
        values = of_fractiles(found, self.p, unit).assign_attrs(of=str(self.of), unit=unit)
        for row, note in enumerate(unstable_moments(found, bool(cases.draws))):
            found.warnings[row] += note
        details = {"profile": profiles(context, {"quantity": self.of})}
        failures = Failures(*tails(cases, found.values, self.p), [self.of], context)
        return Result(values, details, case_warnings=found.warnings, failures=failures)
