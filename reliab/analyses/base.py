"""What an analysis is, and what it returns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from pydantic import Field

from reliab.errors import Place
from reliab.results.result import Result
from reliab.study.calibrated import Calibrated
from reliab.study.context import Context
from reliab.study.expressions.syntax import Expression
from reliab.study.fields import Spec, expressions_in
from reliab.study.sweep import Axes
from reliab.study.table_use import TableUse


class Analysis(Spec):
    """One entry under `analyses`. A kind is a subclass, listed in `reliab.study.analyses`."""

    kind: str
    sweep: Axes = Field(description="Constants to vary: {name: [values]}; all combinations run.")

    reusable: ClassVar[bool] = False
    """Whether a later run may reuse the result. It must not depend on the study's variables."""

    def expressions(self) -> Iterator[tuple[Place, Expression]]:
        """Those that speak of the study's names. They are checked before `check` is called."""
        return (found for found in expressions_in(self) if found[0][0] != "sweep")

    def needs(self, context: Context) -> list[str]:
        """The analyses that must run first."""
        return context.names.calibrations(expression for _, expression in self.expressions())

    def check(self, context: Context) -> None:
        """Raise `InputError`, placed within this analysis, for whatever else is wrong."""

    def tables(self, context: Context) -> Mapping[str, TableUse]:
        """The tables that it reads, by name."""
        return {}

    def identity(self, context: Context) -> str:
        """For a reusable result: whatever it depends on, besides this entry and its tables."""
        return ""

    def run(self, context: Context) -> Result:
        raise NotImplementedError


class PosteriorSource(Analysis):
    """An analysis that `{from: …}` can name."""

    def offers(self) -> tuple[Sequence[str], Sequence[str]]:
        """The parameters that `parameter:` can name, and the inputs that `at:` must bind."""
        raise NotImplementedError

    def restore(self, stored: Any) -> Calibrated:
        """From this analysis's group of the results, a DataTree, fresh or read from a file."""
        raise NotImplementedError
