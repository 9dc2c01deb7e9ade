"""Numbers in an expression as engineers write them: with units, as fractions, and by mistake."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from reliab.data.units import FORCE, LENGTH, Unit, find_unit
from reliab.errors import InputError
from reliab.study.expressions.syntax import Literal

_TERM = r"[^\W\d]\w*(?:(?:\^|\*\*)-?[0-9](?![0-9.]))?"
_UNIT = re.compile(rf"\s*([%‰°]|{_TERM}(?:[/*·]{_TERM}){{0,4}})")
_MOMENT = re.compile(rf"\s*(([^\W\d]+)[-. ⋅∙•]([^\W\d]+)\b(?:/{_TERM})?)(?!\s*\()")
_FRACTION = re.compile(r"(?:([0-9]+) +)?([0-9]+)( */ *)([0-9]+)(?![0-9._]|[eE][-+]?[0-9])")
_PLAIN = r"([0-9]+\.?[0-9]*)"
_DATE = re.compile(r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}")
_RANGE = re.compile(rf"{_PLAIN} *([^\W\d]\w*|%)? *- *{_PLAIN} *([^\W\d][\w/]*|%)?")
_MIXED = re.compile(r"[0-9]+-[0-9]+/[0-9]+ *(?:in|ft)\w*")

_NAMES: ContextVar[Collection[str]] = ContextVar("names", default=())


@contextmanager
def declaring(names: Collection[str]) -> Iterator[None]:
    """Inside the block these are a study's names, so that `40 kN-m` can subtract a variable m."""
    token = _NAMES.set(names)
    try:
        yield
    finally:
        _NAMES.reset(token)


def is_infinite(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)[-+]?(\.inf|∞)", text))


def infinity(value: object) -> float:
    """Return +1 or −1 for a value that spells an infinity, and otherwise 0."""
    text = str(value).strip().replace("−", "-") if isinstance(value, str | float) else ""
    word = text.lstrip("+-")
    if is_infinite(text) or (word.lower() in ("inf", "infinity") and word not in _NAMES.get()):
        return -1 if text.startswith("-") else 1
    return 0


def quantity(value: float, text: str, start: int, position: int) -> tuple[Literal, int]:
    """Return the number between two positions with the longest unit after it, and its end."""
    literal, end = Literal(value), position
    for spelling, stop in _spellings(text, start, position):
        if unit := find_unit(spelling):
            literal, end = Literal(value * unit.factor, spelling, unit.dimension), stop
            break
    if not math.isfinite(literal.value):
        raise InputError("a number is too large")
    return literal, end


def _spellings(text: str, start: int, position: int) -> Iterator[tuple[str, int]]:
    """Yield what may be the unit, longest first. A word may also be a name, so there are rules."""
    rest = text[position : position + 62]
    # A number alone takes every spelling that a table does.
    if text[:start].strip() in ("", "-") and _is_free(rest) and re.match(r"\s*[^\W\d]", rest):
        unit = find_unit(rest)
        is_spaced_product = re.search(r"\s\*|\*\s|-", rest)
        if unit and unit.dimension.force >= 0 and not is_spaced_product:
            yield rest.strip(), len(text)
    if (found := _MOMENT.match(text, position)) and _is_free(found[1]):
        first, second = find_unit(found[2]), find_unit(found[3])
        is_american = found[2] in ("ft", "in") and found[3].startswith(("kip", "lb"))
        if is_american or (_is(first, FORCE) and _is(second, LENGTH)):
            yield found[1], found.end(1)
    if found := _UNIT.match(text, position):
        ends = [m.start() for m in re.finditer(r"[/·]|(?<!\*)\*(?!\*)|$", found[1])]
        yield from ((found[1][:end], found.start(1) + end) for end in reversed(ends))


def _is(unit: Unit | None, dimension: object) -> bool:
    return unit is not None and unit.dimension == dimension


def _is_free(spelling: str) -> bool:
    """Return whether none of a unit's later words is a name of the study."""
    return not any(word in _NAMES.get() for word in re.findall(r"\w+", spelling)[1:])


def fraction(text: str, start: int, slips: list[str]) -> tuple[Literal, int] | None:
    """Return a fraction with a unit, such as 3/4 in or 1 1/2 in, and its end; or else None."""
    if not (found := _FRACTION.match(text, start)):
        return None
    whole, above, slash, below = found.groups()
    if len(found[0]) > 30 or not int(below):
        return None
    literal, end = quantity(int(whole or 0) + int(above) / int(below), text, start, found.end())
    is_alone = not text[:start].strip("- ") and not text[end:].strip()
    if not literal.unit or not (slash == "/" or is_alone):
        return None
    plain = f"{above}/{below}"
    if literal.unit.lower().startswith(("in", "ft")) and int(below) in (2, 4, 8, 16, 32, 64):
        return literal, end
    if whole or int(above) < int(below) <= 16:
        slips.append(
            f"{found[0]} {literal.unit} is read as a fraction of one {literal.unit}. Write it as "
            f"a decimal number, or write {above} / ({below} {literal.unit})"
        )
        return literal, end
    slips.append(
        f"{plain} {literal.unit} is read as {above} / ({below} {literal.unit}). Write those "
        f"brackets, or for a fraction write {int(above) / int(below):.6g} {literal.unit}"
    )
    return None


def not_a_calculation(text: str) -> Iterator[str]:
    """Warn of a date or a range, which would be worked out as arithmetic."""
    if _DATE.fullmatch(text):
        yield f"{text} looks like a date, but it is read as a calculation"
    elif _MIXED.fullmatch(text):
        yield f"{text} is read as a subtraction. For a mixed number, write a space for the -"
    elif (found := _RANGE.fullmatch(text)) and float(found[1]) < float(found[3]):
        yield (
            f"{text} looks like a range, but it is read as a subtraction. A sweep takes a list "
            f"such as [{found[1]}, {found[3]}], or start, stop and count"
        )
