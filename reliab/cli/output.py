"""Printing. A user's text stays text: no markup is read, and no control character gets through."""

import codecs
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from reliab.characters import printable

_LOG_INTERVAL = 10  # seconds between lines of progress, when nobody is watching a terminal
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


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float | None], None]]:
    """Give a function that shows progress: as a bar on a terminal, and otherwise as lines."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("", total=None)

        def show(name: str, done: float, total: float | None) -> None:
            nonlocal task
            if total is None or bar.tasks[0].finished:
                bar.remove_task(task)
                task = bar.add_task(name, total=None)
            bar.update(task, completed=done, total=total)

        yield show


def _progress_lines() -> Callable[[str, float, float | None], None]:
    last = time.monotonic()

    def show(name: str, done: float, total: float | None) -> None:
        nonlocal last
        if total and time.monotonic() - last > _LOG_INTERVAL:
            last = time.monotonic()
            warn(f"{name}: {100 * done / total:.0f} %")

    return show
