"""The limit states whose failures decide a result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliab.probability.problem import Cases
from reliab.study.context import Context
from reliab.study.expressions.syntax import Expression


@dataclass(frozen=True)
class Failures:
    """Limit states, and what they are made of.

    Attributes:
        cases: Their inputs are those of the `expressions` in `context`.
        owners: For each of them, the point of the sweep that it belongs to.
    """

    cases: Cases
    owners: np.ndarray
    expressions: Sequence[Expression]
    context: Context
