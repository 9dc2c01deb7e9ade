"""A range that a quantity should keep to, and the sentence for samples that leave it."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliab.models.registry import Model

Calls = Iterable[tuple[Model, Mapping[str, Any]]]

MARGIN = 0.05
"""How far beyond a range a value must lie to count, as the tails of a distribution always do."""


@dataclass(frozen=True)
class Limit:
    """A range.

    Attributes:
        complaint: The beginning of the warning.
        subject: What the values are of.
        note: Whole sentences that end the warning.
        is_of_model: Whether this is a model's range of validity, and not that of some tests.
        identity: Equal for limits that would give the same warning in other words.
    """

    complaint: str
    subject: str
    lower: float
    upper: float
    note: str = ""
    verb: str = "reaches"
    is_of_model: bool = False
    identity: Hashable = None

    def beyond(self, values: np.ndarray, margin: float = 1e-9) -> tuple[np.ndarray, np.ndarray]:
        """Return which values are below the range and which above, by more than this share."""
        with np.errstate(invalid="ignore"):
            lower = self.lower - abs(self.lower) * margin / (1 + margin)
            return values < lower, values > self.upper + abs(self.upper) * margin

    def sentence(self, values: np.ndarray, among: str = "of the samples") -> str:
        """Name each end that is passed, with the mean of the values beyond it."""
        parts = []
        ends = (f"below {self.lower:.4g}", f"above {self.upper:.4g}")
        for end, passed in zip(ends, self.beyond(values), strict=True):
            if passed.any():
                share = f", in {100 * passed.mean():.0f} % {among}"
                share = "" if passed.all() and among == "of the samples" else share
                end = "" if self.lower == self.upper else f", {end}"
                parts.append(f"{values[passed].mean():.4g}{end}{share}")
        found = f"{self.subject} {self.verb} {', and '.join(parts)}"
        return f"{self.complaint}: {found}. {self.note}".rstrip()


def of_models(calls: Calls) -> Iterator[tuple[Limit, Any]]:
    """Yield each range of validity, with the value that a call gives to its quantity."""
    for model, arguments in calls:
        for valid in model.valid:
            if (value := valid.value(arguments)) is not None:
                complaint = f"{model.name} is used outside its range of validity ({valid})"
                ends = valid.lower, valid.upper
                yield Limit(complaint, valid.name, *ends, valid.note, is_of_model=True), value
