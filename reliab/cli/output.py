"""Printing. A user's text stays text: no markup is read, and no control character gets through."""

import codecs
import sys
import unicodedata

from reliab.characters import printable

_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "∞": "inf", "√": "sqrt ", "→": "->", "±": "+-", "·": "*"}


def prepare_streams() -> None:
    """Write UTF-8 to a file or a pipe. Spell out what a terminal's encoding lacks."""
    codecs.register_error("reliab-spelling", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="reliab-spelling")


def _spelt(error: UnicodeError) -> tuple[str, int]:
    """Return an ASCII spelling of a character that the stream cannot encode, such as beta for β."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name, plain = unicodedata.name(character, ""), unicodedata.normalize("NFKC", character)
    if name.startswith("GREEK"):
        plain = name.split()[-1].lower() if "SMALL" in name else name.split()[-1].title()
    plain = _SIGNS.get(character, plain)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1


def say(text: str) -> None:
    """Print to standard output."""
    print(printable(text), flush=True)


def warn(text: str) -> None:
    """Print to standard error."""
    print(printable(text), file=sys.stderr, flush=True)
