"""CSV files that are safe to open in a spreadsheet."""

import csv
import re
from pathlib import Path
from typing import TYPE_CHECKING

from reliab.characters import printable

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?|[-+]")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
_FORMULA_WITHIN = re.compile(r'[;\t\r\n](?=[ "]*[-=+@])')


def write_csv(frame: "DataFrame", path: str | Path) -> None:
    """Write `frame` without its index, in UTF-8 with the byte-order mark that Excel needs.

    Numbers keep all their digits and a missing value is an empty cell. Text that a spreadsheet
    would run as a formula gets an apostrophe in front.
    """
    cells = frame.astype(object).where(frame.notna(), "")
    with open(path, "w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, frame.columns))
        writer.writerows(map(_inert, row) for row in cells.itertuples(index=False, name=None))


def _inert(cell: object) -> str | float:
    """Return a number as it is, and anything else as text that cannot start a formula."""
    if isinstance(cell, int | float):
        return cell
    text = _FORMULA_WITHIN.sub(r"\g<0>'", printable(str(cell)))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
