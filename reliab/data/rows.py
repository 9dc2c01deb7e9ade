"""What a single row looks like."""

import re

from reliab.data.cells import is_missing, is_number, is_text
from reliab.data.grid import Cell, shown
from reliab.data.headers import is_sure, unit_in_cell

Row = list[Cell]

# A short row of 1, 2, 3 can be data. In brackets, as in (1), (2), it is a numbering at any length.
_LEAST_PLAIN_NUMBERING = 6


def filled(row: Row) -> Row:
    """Return the cells that are not empty."""
    return [cell for cell in row if cell != ""]


def tally(row: Row, numeric: list[int]) -> tuple[int, int]:
    """Return how many numbers and how many texts a row has in the columns of numbers."""
    cells = [row[column] for column in numeric]
    return sum(map(is_number, cells)), sum(map(is_text, cells))


def is_blank(row: Row) -> bool:
    """Return whether a row is empty, or is a line drawn with dashes."""
    return all(
        cell == "" or (isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=_:"))
        for cell in row
    )


def is_units_row(row: Row) -> bool:
    """Return whether a row gives the units of the columns."""
    cells = [shown(cell) for cell in filled(row)]
    if any(is_number(cell) and cell != "1" for cell in cells):
        return False
    units = [unit for cell in cells if (unit := unit_in_cell(cell))]
    named = [unit for unit in units if not is_missing(unit)]
    if any(map(is_sure, named)):
        return 2 * len(units) >= len(cells)
    # t, m and N are symbols too, so nearly every cell must be a unit.
    allowed_others = 1 if len(cells) > 3 else 0
    return bool(named) and len(cells) - len(units) <= allowed_others


def is_numbering(row: Row) -> bool:
    """Return whether a row numbers the columns, as in printed tables."""
    cells = [shown(cell) for cell in filled(row)]
    counted = [cell.strip("()[]") for cell in cells] == [str(n + 1) for n in range(len(cells))]
    return counted and len(cells) >= (_LEAST_PLAIN_NUMBERING if cells[0] == "1" else 2)


def is_setting(row: Row) -> bool:
    """Return whether a row is a comment, or a setting such as `Exported by:, Ann`."""
    cells = filled(row)
    if len(cells) == 1 and shown(cells[0]).startswith(("# ", "```")):
        return True
    return [shown(cell).endswith((":", "：")) for cell in cells] in ([True], [True, False])


def has_bad_numbers(row: Row, numeric: list[int]) -> bool:
    """Return whether the texts where numbers belong are mistyped numbers, and not names."""
    texts = [shown(row[column]) for column in numeric if is_text(row[column])]
    return all(re.match(r"[\d#~≈]|ca\.|approx", text) or is_missing(text) for text in texts)
