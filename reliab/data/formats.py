"""What a cell's formatting adds to its meaning: a unit, a bound, or a footnote mark."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from reliab.data.cells import read_number
from reliab.data.grid import Cell, Formatted, Percent
from reliab.data.units import find_unit

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
STRUCK = "\u0336"

_TO_RAISED = str.maketrans("0123456789", RAISED)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]')
_DIGITS = re.compile(r"(?i)general|[0#?][0#?,.]*(?:e[-+]?0+)?")
_BOUNDS = ("", "<", ">", "<=", ">=", "≤", "≥")


class Format(NamedTuple):
    """A number format that matters. The fields are those of `Formatted`."""

    unit: str = ""
    bound: str = ""
    thousands: int = 0
    is_percent: bool = False

    def apply(self, value: float) -> Cell:
        return Percent(value) if self.is_percent else Formatted(value, *self[:3])


def of_code(code: str) -> Format | None:
    """Read one of Excel's format codes, such as `0.0 "kN"`. Return None for a plain one."""
    # Literal text is masked, so that its characters are not taken for the code's own.
    masked = _LITERAL.sub(lambda found: "\0" * len(found[0]), code)
    if "%" in masked:
        return Format(is_percent=True)
    end = len(masked.partition(";")[0])
    if not (digits := _DIGITS.search(masked, 0, end)):
        return None
    before, after = (
        _LITERAL.sub(lambda found: found[1] or found[2] or found[3] or "", part).strip()
        for part in (code[: digits.start()], code[digits.end() : end])
    )
    return _format(before, after, len(digits[0]) - len(digits[0].rstrip(",")))


def of_shown(text: str, stored: float) -> Format | None:
    """Read the format from the text that a spreadsheet shows for a number."""
    if text[:1].isdigit() and text[-1:].isdigit():
        return None
    if not (reading := read_number(text)):
        return None
    ratios = [abs(stored / x) for x in (reading.point, reading.comma) if x and not math.isnan(x)]
    thousands = min((round(math.log10(x) / 3) for x in ratios if x), key=abs, default=0)
    return _format(("", ">", "<")[reading.censoring], reading.unit, max(thousands, 0))


def _format(before: str, after: str, thousands: int) -> Format | None:
    unit = after.strip("[]()")
    found = Format(unit if find_unit(unit) else "", before if before in _BOUNDS else "", thousands)
    return found if any(found) else None


def marked_number(runs: Iterable[tuple[str, str]]) -> str | None:
    """Return a cell's text with its marks made visible, if they would pass for its digits.

    Args:
        runs: Each piece of the text, with "raised", "struck" or "" for how it is set.
    """
    runs = list(runs)
    is_marked = any(style and re.search(r"\d", text) for text, style in runs)
    reading = read_number("".join(text for text, _ in runs).strip())
    if not is_marked or not reading or all(style for text, style in runs if text.strip()):
        return None
    visible = "".join(
        "".join(c + STRUCK for c in text)
        if style == "struck"
        else text.translate(_TO_RAISED if style else {})
        for text, style in runs
    ).strip()
    return None if read_number(visible) else visible  # as in 40 mm², where it is part of the unit
