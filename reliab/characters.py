"""Small rules for text: escapes for control characters, plurals and percentages."""

import re

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")
# Below 0.001 %, a power of ten is easier to read than a row of zeros.
_SMALLEST_IN_PERCENT = 1e-5


def printable(text: str) -> str:
    """Return the text with an escape, such as \\x1b, in place of each control character."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plural(count: int, noun: str) -> str:
    """Return the noun in the form that suits the count, such as "point" or "points"."""
    return noun if count == 1 else f"{noun}s"


def percent(probability: float) -> str:
    """Return a probability that the user gave, as text that keeps all of its digits."""
    if probability >= _SMALLEST_IN_PERCENT:
        return f"{100 * probability:.12g} %"
    return f"{probability:.12g}".replace("e-0", "e-")
