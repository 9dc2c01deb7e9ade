"""Plain text for a terminal: aligned columns, and the note that stands in for a fault."""

from collections.abc import Sequence

from rich.cells import cell_len

WIDTH = 100  # characters, which most terminals and editors show without wrapping


def visible(text: str) -> str:
    """Return the text on one line, with an escape for each character that has no shape."""
    spaced = (" " if c.isspace() else c for c in text)
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in spaced)


def columns(rows: Sequence[Sequence[str]], indent: int = 0) -> str:
    """Return aligned columns. Nothing is cut or wrapped, so that every number survives a pipe."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        for row in rows
    )
    return "\n".join(" " * indent + line.rstrip() for line in lines)


def error_note(error: Exception) -> str:
    """Return the note that takes the place of a table or figure that could not be made.

    A fault in showing the results must neither end the run nor pass in silence.
    """
    return (
        f"This could not be shown ({type(error).__name__}: {error}). "
        "The results themselves are in summary.json and results.nc."
    )
