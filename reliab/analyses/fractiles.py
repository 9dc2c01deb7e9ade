"""`kind: fractiles`: the values that a quantity stays below with given probabilities."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from reliab.analyses.profiles import profiles
from reliab.analyses.shared_keys import WithMethod
from reliab.errors import InputError, at
from reliab.reliability.estimate import joined_warnings
from reliab.reliability.fractiles import estimate_fractiles, moment_warnings, tail_problems
from reliab.results.datasets import of_fractiles
from reliab.results.result import Result
from reliab.study.context import Context
from reliab.study.failures import Failures
from reliab.study.fields import Expr, Probability, listed
from reliab.study.problems import problems_of

_MOST_FRACTILES = 200  # Each adds a histogram, and a comparison for every sample.


class Fractiles(WithMethod):
    """The fractiles of a quantity, with its mean and standard deviation."""

    is_thread_safe = True

    of: Expr = Field(description="The quantity.")
    p: Annotated[list[Probability], BeforeValidator(listed)] = Field(
        [0.05, 0.5, 0.95],
        min_length=1,
        max_length=_MOST_FRACTILES,
        description="The probabilities.",
    )

    def check(self, context: Context) -> None:
        super().check(context)
        if len(set(self.p)) < len(self.p):
            raise InputError("a probability is listed twice", "p")
        with at("of"):
            context.check_quantity(self.of)

    def run(self, context: Context) -> Result:
        problems, unit = problems_of(context, self.of), context.unit(self.of)
        estimate = estimate_fractiles(problems, self.p, self.chosen_method(context))
        about_moments = moment_warnings(estimate, bool(problems.posterior))
        return Result(
            of_fractiles(estimate, self.p, unit).assign_attrs(of=str(self.of), unit=unit),
            {"profile": profiles(context, {"quantity": self.of})},
            case_warnings=joined_warnings(estimate.warnings, about_moments),
            failures=Failures(
                *tail_problems(problems, estimate.values, self.p), [self.of], context
            ),
        )
