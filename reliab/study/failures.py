"""The limit states whose failures decide a result."""

from collections.abc import Sequence
from dataclasses import dataclass

from reliab.probability.batch import ProblemBatch, Rows
from reliab.study.context import Context
from reliab.study.expressions.syntax import Expression


@dataclass(frozen=True)
class Failures:
    """Limit states, and what they are made of.

    Attributes:
        problems: Their inputs are those of the `expressions` in `context`.
        sweep_rows: The point of the sweep that each of them belongs to.
    """

    problems: ProblemBatch
    sweep_rows: Rows
    expressions: Sequence[Expression]
    context: Context
