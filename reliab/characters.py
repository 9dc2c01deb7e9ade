"""Small rules for text: control characters are shown as escapes, and nouns get their plural."""

import re

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")


def printable(text: str) -> str:
    """Return the text with an escape, such as \\x1b, in place of each control character."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plural(count: int, noun: str) -> str:
    """Return the noun in the form that suits the count, such as "point" or "points"."""
    return noun if count == 1 else f"{noun}s"
