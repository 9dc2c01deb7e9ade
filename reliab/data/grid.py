"""A sheet of cells, whatever file it came from, and the limits on its size."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import numpy as np

from reliab.characters import plural
from reliab.data.text import tidy
from reliab.errors import InputError

# The limits lie far above any table of tests. They stop a damaged file from filling the memory.
MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1_048_576  # as in Excel
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000

_Real = int | float | Decimal | Fraction | np.integer | np.floating
_LARGEST_FLOAT = 1e308  # about the most that float64 holds
# These keep a message to a line or two.
_MOST_LISTED_RANGES = 12
_LONGEST_QUOTE = 70


@dataclass(frozen=True)
class Percent:
    """A number that the spreadsheet shows in per cent, and stores as a fraction."""

    fraction: float


@dataclass(frozen=True)
class Formatted:
    """A number whose format adds a unit or a bound, or shows it in thousands.

    Attributes:
        stored: The number that the file holds.
        bound: A sign such as ">", or "".
        thousands: How many times the format divides the number by 1000.
    """

    stored: float
    unit: str = ""
    bound: str = ""
    thousands: int = 0

    @property
    def shown(self) -> float:
        """The number that the user sees."""
        return self.stored / 1000**self.thousands


Cell = str | float | Percent | Formatted
Position = tuple[int, int]
"""The row and the column of a cell, counted from 0."""
Span = tuple[Position, Position]
"""The first and the last cell of a block."""


@dataclass
class CellGrid:
    """Rows of equal length that start at cell A1. An empty cell is ""."""

    rows: list[list[Cell]]
    sheet: str | None = None
    merged: list[Span] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    lengths: list[int] = field(default_factory=list)
    """How many cells each row of a text file had before it was padded."""
    formats_known: bool = True
    """False where a `Percent` cannot be told from a plain number."""


def check_size(rows: int, columns: int) -> None:
    """Raise `InputError` if a sheet of this size is too large to read."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"it spans at least {rows} rows and {columns} columns, and the limits are {MAX_ROWS} "
            f"rows and {MAX_CELLS} cells; delete any stray cell far from the data"
        )


def to_cell(value: object) -> Cell:
    """Return a value from a workbook or a DataFrame as a cell. Dates and the like become text."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, _Real) and -_LARGEST_FLOAT < value < _LARGEST_FLOAT:
        return float(value)
    if isinstance(value, datetime.timedelta):
        return f"a duration of {value}"
    return tidy(str(value))


def shown(cell: Cell) -> str:
    """Return the text of a cell as the user sees it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Formatted):
        return f"{cell.bound}{cell.shown:.15g} {cell.unit}".rstrip()
    return f"{100 * cell.fraction:.15g}%" if isinstance(cell, Percent) else f"{cell:.15g}"


def letters(column: int) -> str:
    """Return the spreadsheet's name, such as AB, for a column counted from 0."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def name_rows(indices: Iterable[int]) -> str:
    """Return a text such as "rows 2–4, 9" for rows that are counted from 0."""
    runs: list[list[int]] = []
    for number in sorted(index + 1 for index in indices):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    parts = [str(first) if first == last else f"{first}–{last}" for first, last in runs]
    if len(parts) > _MOST_LISTED_RANGES:
        parts[_MOST_LISTED_RANGES:] = ["…"]
    count = sum(last - first + 1 for first, last in runs)
    return f"{plural(count, 'row')} {', '.join(parts)}"


def quote(cell: Cell) -> str:
    """Return a cell's text for a message: in quotes, short, and with no control characters."""
    text = shown(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…")
