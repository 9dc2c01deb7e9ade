"""The keys that several kinds share: a method and its effort, and a target."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from reliab.analyses.base import Analysis
from reliab.errors import InputError, at
from reliab.study.context import Context
from reliab.study.expressions.syntax import Expression
from reliab.study.fields import Count, Probability, spelling
from reliab.study.loads import period_warnings
from reliab.study.targets import Period, Target, TargetOrConstant

Method = Annotated[
    Literal["auto", "monte-carlo", "quasi-monte-carlo", "form", "sorm", "importance", "subset"],
    BeforeValidator(spelling),
]


class Sampled(Analysis):
    method: Method = Field("auto", description="auto chooses one, and checks it against another.")
    samples: Count | None = Field(None, description="How many; with target_cov, at most how many.")
    target_cov: Probability | None = Field(
        None, description="Sample until the probability has this coefficient of variation."
    )

    def check(self, context: Context) -> None:
        for key in ("samples", "target_cov"):
            if self.method in ("form", "sorm") and getattr(self, key) is not None:
                raise InputError(f"{self.method} does not sample, so {key} has no effect", key)

    def options(self, context: Context) -> dict[str, Any]:
        """The keyword arguments of `estimate` and `fractiles`."""
        return {
            "method": self.method,
            "seed": context.seed,
            "samples": self.samples,
            "target_cov": self.target_cov,
            "precision": context.settings.precision,
        }


class Targeted(Sampled):
    target_beta: TargetOrConstant = Field(description="A number, or a class such as RC2-50.")
    reference_period: Period | None = Field(None, description="That of the loads, in years.")

    def check(self, context: Context) -> None:
        super().check(context)
        self.target(context)

    def target(self, context: Context) -> np.ndarray:
        """β for each point of the sweep."""
        with at("target_beta"):
            if isinstance(self.target_beta, Target):
                return np.full(len(context.grid), self.target_beta.beta(self._period(context)))
            beta = context.constant(self.target_beta)
            if not ((beta > 0) & (beta <= 12)).all():
                raise InputError("must be above 0, and at most 12")
            return beta

    def target_warnings(self, context: Context, quantity: Expression) -> list[str]:
        """Warn where the reference period is assumed, or does not suit the quantity's loads."""
        target, years = self.target_beta, self._period(context)
        if not isinstance(target, Target):
            return [*period_warnings([quantity], context, years)]
        return [
            *target.warnings(years),
            *period_warnings([quantity], context, target.period(years)),
        ]

    def _period(self, context: Context) -> float | None:
        return self.reference_period or context.settings.reference_period
