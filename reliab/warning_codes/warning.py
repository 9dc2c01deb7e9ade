"""A warning, and the form of a row in the table of warnings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Entry:
    """One row of the table of warnings.

    Attributes:
        message: The text that the user reads. `str.format` fills in the warning's values. Its
            first sentence says what is wrong.
        advice: What the manual tells the user to do about it.
        converged: False if a result with this warning must not be trusted.
    """

    message: str
    advice: str
    converged: bool = True


class Code(Enum):
    """A kind of warning. Calling it with the values of its message gives the warning."""

    value: Entry

    @property
    def label(self) -> str:
        """The code as summary.json and the manual write it, such as `no-failures`."""
        return self.name.lower().replace("_", "-")

    def __call__(self, **values: object) -> "ResultWarning":
        return ResultWarning(self, values)


class ResultWarning(str):
    """A code with the values of its message. `str()` gives the message."""

    code: Code
    values: Mapping[str, object]
    prefix: str

    def __new__(cls, code: Code, values: Mapping[str, object], prefix: str = "") -> "ResultWarning":
        self = super().__new__(cls, prefix + code.value.message.format(**values))
        self.code, self.values, self.prefix = code, values, prefix
        return self

    def __getnewargs__(self) -> tuple[object, ...]:  # type: ignore[override]
        return self.code, self.values, self.prefix

    @property
    def cause(self) -> str:
        """The first sentence of the message, which says what is wrong."""
        first, stop, _ = str(self).partition(". ")
        return first + stop.strip()

    def at(self, place: str) -> "ResultWarning":
        """Return the warning for one place, such as "p = 0.05" or a point of a sweep."""
        return ResultWarning(self.code, self.values, f"At {place}: {self.prefix}")


def is_converged(warnings: Iterable[ResultWarning]) -> bool:
    """Return whether a result with these warnings can be trusted."""
    return all(each.code.value.converged for each in warnings)
