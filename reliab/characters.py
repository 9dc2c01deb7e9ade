"""Keep control characters in users' text out of the terminal, the page and the CSV files."""

import re

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")


def printable(text: str) -> str:
    """Return the text with an escape, such as \\x1b, in place of each control character."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
