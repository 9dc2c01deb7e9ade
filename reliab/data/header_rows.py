"""Finding the rows of a sheet that make up its header."""

from itertools import islice
from statistics import median

from reliab.data.grid import CellGrid
from reliab.data.rows import (
    Row,
    filled,
    has_bad_numbers,
    is_numbering,
    is_setting,
    is_units_row,
    tally,
)
from reliab.errors import InputError

# These limits are judgements. Where they lead to a wrong guess, `header_row:` overrides it.
_MOST_GIVEN_ROWS = 6  # more are likely to be a mistaken range
_USUAL_HEADER_ROWS = 3  # a group, a name and a symbol or unit
_LEAST_RELATIVE_WIDTH = 0.75  # a block that is narrower against the widest is a title
# This many rows and columns of numbers above a block are a table, and not a preamble.
_LEAST_TABLE_SIZE = 3


def given_header(rows: list[Row], given: int | list[int]) -> list[int]:
    """Return the rows that `header_row:` names, with a row of units that follows them."""
    header = sorted({number - 1 for number in ([given] if isinstance(given, int) else given)})
    for index in header:
        if index >= len(rows) or not filled(rows[index]):
            raise InputError(f"row {index + 1} is empty or below the last row", "header_row")
    if len(header) > _MOST_GIVEN_ROWS:
        raise InputError(f"a header has at most {_MOST_GIVEN_ROWS} rows", "header_row")
    following = header[-1] + 1
    if following < len(rows) and is_units_row(rows[following]):
        header.append(following)
    return header


def find_header(grid: CellGrid, used: list[int], numeric: list[int]) -> list[int]:
    """Return the first block of text that lies above numbers and is about as wide as any."""
    rows = grid.rows
    if not numeric:
        usual = median(len(filled(rows[index])) for index in used)
        return [next(index for index in used if len(filled(rows[index])) >= usual)]
    blocks: list[list[int]] = [[]]
    for index in used:
        if is_numbering(rows[index]):
            continue
        if _can_be_header(
            rows[index], numeric, [rows[above] for above in blocks[-1][-_USUAL_HEADER_ROWS:]]
        ):
            blocks[-1].append(index)
        elif blocks[-1]:
            blocks.append([])
    headers = [
        header for block in blocks[:-1] if (header := _header_in_block(grid, block, numeric))
    ]
    widths = [sum(any(rows[i][c] != "" for i in header) for c in numeric) for header in headers]
    for header, width in zip(headers, widths, strict=True):
        above = [index for index in used if index < header[0] and not is_numbering(rows[index])]
        data_above = sum(tally(rows[index], numeric)[0] > len(numeric) / 2 for index in above)
        is_below_a_table = min(data_above, len(numeric)) >= _LEAST_TABLE_SIZE
        if width and width >= _LEAST_RELATIVE_WIDTH * max(widths) and not is_below_a_table:
            return header
    raise InputError("no row of column names was found above the numbers; set `header_row:`")


def _can_be_header(row: Row, numeric: list[int], above: list[Row]) -> bool:
    """Return whether a row can be a title or part of a header, given the rows just above it."""
    numbers, texts = tally(row, numeric)
    if is_units_row(row) or is_setting(row):
        return True
    below_header = any(_names_all(other, numeric) for other in above)
    if numbers:
        # Some headers are numbers, such as ages. Below a full header, this is data with bad cells.
        return texts >= numbers and not below_header
    has_values = any(row[column] != "" for column in numeric)
    return not (below_header and has_values and has_bad_numbers(row, numeric))


def _names_all(row: Row, numeric: list[int]) -> bool:
    return not is_setting(row) and all(row[column] != "" for column in numeric)


def _header_in_block(grid: CellGrid, block: list[int], numeric: list[int]) -> list[int]:
    """Return the header among the rows of a block: its widest row and those that adjoin it."""
    rows = grid.rows
    block = [index for index in block if not is_setting(rows[index])]
    names = [index for index in block if not is_units_row(rows[index])] or block
    if not names:
        return []
    width = {index: len(set(filled(rows[index]))) for index in block}
    anchor = max(reversed(names), key=width.__getitem__)
    left = next(column for column, cell in enumerate(rows[anchor]) if cell != "")

    def belongs(index: int) -> bool:
        if grid.lengths and len(filled(rows[index])) == grid.lengths[index] < width[anchor]:
            return False  # a sentence that has commas in it
        # A title or a series' heading is a lone cell at the left edge.
        return width[index] > 1 or not filled(rows[index][: left + 1])

    header = [anchor]
    while header[0] - 1 in width and belongs(header[0] - 1) and len(header) < _USUAL_HEADER_ROWS:
        header.insert(0, header[0] - 1)
    for index in islice((index for index in block if index > anchor), _USUAL_HEADER_ROWS):
        row = rows[index]
        adjoins = index == header[-1] + 1 and belongs(index) and tally(row, numeric)[1] > 0
        if is_units_row(row) or (adjoins and not has_bad_numbers(row, numeric)):
            header.append(index)
    return header
