"""What an analysis is, and what it returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import xarray as xr
from pydantic import Field

from reliab.errors import Place
from reliab.study.expressions.syntax import Expression
from reliab.study.fields import Spec, expressions_in
from reliab.study.sweep import Axes

if TYPE_CHECKING:
    from reliab.calibration.predictive import Predictive
    from reliab.probability.problem import Cases
    from reliab.study.context import Context


@dataclass
class Result:
    """What an analysis found. The dimension "case" runs over the sweep, or has one entry.

    Attributes:
        values: The answers, with `converged` among them. They make up the analysis's group in
            results.nc, its entry in summary.json (attributes too) and its CSV file. In the
            summary a dimension of text labels becomes a mapping, and a variable "a.b" over
            labels becomes {a: {label: {b: …}}}.
        details: Child groups in results.nc. One with the attribute `table` gets a CSV file.
        warnings: Sentences about the whole analysis.
        case_warnings: Sentences for each case.
        points: The constants at which the models were in fact used, where those are not the
            sweep's. Ranges of validity are checked there.
        failures: The limit states whose failures decide the result. Ranges are checked there too.
    """

    values: xr.Dataset
    details: dict[str, xr.Dataset] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    case_warnings: Sequence[Sequence[str]] = ()
    points: Mapping[str, np.ndarray] | None = None
    failures: "Failures | None" = None


@dataclass(frozen=True)
class Failures:
    """Limit states, and what they are made of.

    Attributes:
        cases: Their inputs are those of the `expressions` in `context`.
        owners: For each of them, the point of the sweep that it belongs to.
    """

    cases: "Cases"
    owners: np.ndarray
    expressions: Sequence[Expression]
    context: "Context"


class Analysis(Spec):
    """One entry under `analyses`. A kind is a subclass, listed in `reliab.study.analyses`."""

    kind: str
    sweep: Axes = Field(description="Constants to vary: {name: [values]}; all combinations run.")

    reusable: ClassVar[bool] = False
    """Whether a later run may reuse the result. It must not depend on the study's variables."""

    def expressions(self) -> Iterator[tuple[Place, Expression]]:
        """Those that speak of the study's names. They are checked before `check` is called."""
        return (found for found in expressions_in(self) if found[0][0] != "sweep")

    def needs(self, context: "Context") -> list[str]:
        """The analyses that must run first."""
        return context.names.calibrations(expression for _, expression in self.expressions())

    def check(self, context: "Context") -> None:
        """Raise `InputError`, placed within this analysis, for whatever else is wrong."""

    def tables(self, context: "Context") -> Mapping[str, "TableUse"]:
        """The tables that it reads, by name."""
        return {}

    def identity(self, context: "Context") -> str:
        """For a reusable result: whatever it depends on, besides this entry and its tables."""
        return ""

    def run(self, context: "Context") -> Result:
        raise NotImplementedError


@dataclass(frozen=True)
class TableUse:
    """How a table was read, for `reliab check` and the record of a run.

    Attributes:
        columns: A row of cells for each column: name, header, unit, range or labels.
        notes: Sentences: how the file was read, which rows are used, which are left out and why.
    """

    checksum: str
    columns: Sequence[Sequence[str]]
    notes: Sequence[str]


@dataclass(frozen=True)
class Calibrated:
    """A calibration, as later analyses use it.

    Attributes:
        formula: The fitted formula; None where there is none.
        definitions: The names in it that are neither columns nor inferred parameters.
        parameters: The inferred ones.
        unit: That of the observed values.
        ranges: What the tests cover, by column, by derived quantity and by "model:argument".
    """

    predictive: "Predictive"
    formula: Expression | None = None
    definitions: Mapping[str, Expression] = field(default_factory=dict)
    parameters: Sequence[str] = ()
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unit: str | None = None


class PosteriorSource(Analysis):
    """An analysis that `{from: …}` can name."""

    def offers(self) -> tuple[Sequence[str], Sequence[str]]:
        """The parameters that `parameter:` can name, and the inputs that `at:` must bind."""
        raise NotImplementedError

    def restore(self, stored: Any) -> Calibrated:
        """From this analysis's group of the results, a DataTree, fresh or read from a file."""
        raise NotImplementedError
