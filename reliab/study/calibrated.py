"""A finished calibration, as the variables of a study use it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from reliab.calibration.predictive import Predictive
from reliab.study.expressions.syntax import Expression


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

    predictive: Predictive
    formula: Expression | None = None
    definitions: Mapping[str, Expression] = field(default_factory=dict)
    parameters: Sequence[str] = ()
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unit: str | None = None
