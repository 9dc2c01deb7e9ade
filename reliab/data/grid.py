"""A sheet of cells, whatever file it came from, and the limits on its size."""

import datetime
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from reliab.data.text import tidy
from reliab.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1_048_576
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000


@dataclass(frozen=True)
class Percent:
    """A number that the spreadsheet shows in per cent, and stores as a fraction."""

    fraction: float


@dataclass(frozen=True)
class Formatted:
    """A number whose format adds a unit or a bound, or shows it in thousands.

    Attributes:
        bound: A sign such as ">", or "".
    """

    stored: float
    unit: str = ""
    bound: str = ""
    thousands: int = 0

    @property
    def shown(self) -> float:
        return self.stored / 1000**self.thousands


Cell = str | float | Percent | Formatted
Span = tuple[tuple[int, int], tuple[int, int]]
"""The (row, column) of the first and the last cell of a block, counted from 0."""


@dataclass
class Grid:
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
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"it spans at least {rows} rows and {columns} columns, and the limits are {MAX_ROWS} "
            f"rows and {MAX_CELLS} cells; delete any stray cell far from the data"
        )


def to_cell(value: Any) -> Cell:
    """A value from a workbook or a DataFrame as a cell. Dates and the like become text."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, numbers.Real | Decimal) and abs(value) < 1e308:  # type: ignore[operator]
        return float(value)
    if isinstance(value, datetime.timedelta):
        return f"a duration of {value}"
    return tidy(str(value))


def shown(cell: Cell) -> str:
    """A cell as the user sees it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Formatted):
        return f"{cell.bound}{cell.shown:.15g} {cell.unit}".rstrip()
    return f"{100 * cell.fraction:.15g}%" if isinstance(cell, Percent) else f"{cell:.15g}"


def letters(column: int) -> str:
    """The spreadsheet's name for a column counted from 0."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def name_rows(indices: Iterable[int]) -> str:
    """Rows counted from 0, as in "rows 2–4, 9"."""
    runs: list[list[int]] = []
    for number in sorted(index + 1 for index in indices):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    parts = [str(first) if first == last else f"{first}–{last}" for first, last in runs[:12]]
    single = len(runs) == 1 and runs[0][0] == runs[0][1]
    return f"row{'' if single else 's'} {', '.join(parts)}{', …' if len(runs) > 12 else ''}"


def quote(cell: Cell) -> str:
    """A cell for a message: short, and with no control characters."""
    text = shown(cell)
    return repr(text if len(text) <= 70 else text[:69] + "…")
