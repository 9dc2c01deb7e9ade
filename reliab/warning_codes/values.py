"""Values of a warning that are more than one number, and how a message writes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

_MOST_VARIABLES = 30  # A longer example would bury the rest of the message.


@dataclass(frozen=True)
class Numbers:
    """Several numbers, which share the format that the message gives."""

    values: Sequence[float]

    def __format__(self, specification: str) -> str:
        return ", ".join(format(value, specification) for value in self.values)


@dataclass(frozen=True)
class Example:
    """The variables at one sample, each with its entries. It is written as nothing if empty."""

    variables: Mapping[str, Sequence[float]]

    def __str__(self) -> str:
        shown = list(self.variables.items())[:_MOST_VARIABLES]
        text = ", ".join(f"{name} = {_span(entries)}" for name, entries in shown)
        return f", for example at {text}" if text else ""


def _span(entries: Sequence[float]) -> str:
    if len(entries) == 1:
        return f"{entries[0]:.6g}"
    return f"{min(entries):.6g} to {max(entries):.6g}"


@dataclass(frozen=True)
class Excess:
    """The values that pass one end of a range.

    Attributes:
        mean: The mean of those values.
        share: Their share of all values.
        end: The end that they pass. It is None if the range is a single value.
    """

    mean: float
    share: float
    end: float | None
    is_below: bool


@dataclass(frozen=True)
class Excesses:
    """How ordinary samples, or failing ones, leave a range at either end."""

    ends: Sequence[Excess]
    are_failures: bool

    def __str__(self) -> str:
        return ", and ".join(map(self._written, self.ends))

    def _written(self, excess: Excess) -> str:
        parts = [f"{excess.mean:.4g}"]
        if excess.end is not None:
            parts.append(f"{'below' if excess.is_below else 'above'} {excess.end:.4g}")
        if self.are_failures or excess.share < 1:
            among = "failures" if self.are_failures else "samples"
            parts.append(f"in {100 * excess.share:.0f} % of the {among}")
        return ", ".join(parts)


class FactorSet(StrEnum):
    """The partial factors of a code that a warning is about."""

    ASSESSED = "With these factors"
    GIVEN = "At the given factors"
    OPTIMUM = "At the optimum"
