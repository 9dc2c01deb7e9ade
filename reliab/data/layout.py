"""Which rows of a sheet are the header, and which are data."""

import re
from dataclasses import dataclass
from itertools import islice
from statistics import median

from reliab.data.body import DATA, HEADING, REMARK, SUMMARY, Body
from reliab.data.cells import is_ditto, is_missing, is_number
from reliab.data.grid import MAX_COLUMNS, Grid, name_rows, quote, shown
from reliab.data.options import TableOptions
from reliab.data.rows import (
    Row,
    filled,
    has_bad_numbers,
    is_blank,
    is_numbering,
    is_setting,
    is_units_row,
    tally,
)
from reliab.data.summaries import find_summaries
from reliab.errors import InputError
from reliab.warning_codes._data import WarningCode
from reliab.warning_codes.warning import ResultWarning

_SAMPLED_ROWS = 400
_MAX_HEADER_ROWS = 6


@dataclass
class Layout:
    """Rows and columns counted from 0."""

    header: list[int]
    body: list[int]
    numeric: list[int]
    headings: list[int]
    """Rows of text alone among the data; they can name a series that is filled down."""
    notes: list[str]
    warnings: list[ResultWarning]


def find_layout(grid: Grid, options: TableOptions) -> Layout:
    rows = grid.rows[: options.last_row]
    used = [index for index, row in enumerate(rows) if not is_blank(row)]
    if not used:
        raise InputError("it is empty")
    # In a text file, the commas of a sentence make cells of its parts.
    for index in reversed(used[1:]) if grid.lengths else ():
        if not _is_sentence(rows[index], grid.lengths[index], max(grid.lengths[:_SAMPLED_ROWS])):
            break
        rows[index][:] = [", ".join(map(shown, filled(rows[index]))), *[""] * len(rows[index][1:])]
    if options.header_row is None:
        numeric = _numeric_columns([rows[index] for index in used[:_SAMPLED_ROWS]])
        header = _find_header(grid, used[:_SAMPLED_ROWS], numeric)
    else:
        header = _given_header(rows, options.header_row)
    below = [index for index in used if index > header[-1]]
    while below and is_numbering(rows[below[0]]):
        del below[0]
    numeric = _numeric_columns([rows[index] for index in below[:_SAMPLED_ROWS]])
    body = Body(rows, header, below, numeric, options.last_row) if below else None
    if body is None or not body.kinds[DATA]:
        raise InputError(f"there are no rows of data below the header in {name_rows(header)}")

    summaries = find_summaries(rows, body.kinds[DATA], numeric, options.last_row)
    body.kinds[DATA] = sorted(set(body.kinds[DATA]) - {*summaries.sure, *summaries.likely})
    body.kinds[SUMMARY] = sorted([*body.kinds[SUMMARY], *summaries.sure, *summaries.likely])
    warnings = []
    if summaries.likely:
        warnings.append(WarningCode.TABLE_SUMMARY_ROW_SKIPPED(rows=name_rows(summaries.likely)))
    if summaries.possible:
        warnings.append(WarningCode.TABLE_POSSIBLE_SUMMARY_ROW(rows=name_rows(summaries.possible)))
    above = [index for index in used if index < below[0] and index not in header]
    remarks = {
        "skipped above the data": above,
        **{f"skipped as {kind}": found for kind, found in body.kinds.items() if kind != DATA},
        "read as data, though labelled like a summary": body.doubtful,
    }
    notes = [f"the header is in {name_rows(header)}"] + [
        f"{what}: {name_rows(found)} ({quote(filled(rows[found[0]])[0])})"
        for what, found in remarks.items()
        if found
    ]
    return Layout(header, body.kinds[DATA], numeric, body.kinds[HEADING], notes, warnings)


def _is_sentence(row: Row, length: int, usual: int) -> bool:
    """Return whether a row below the table is a remark, or is short and begins with words."""
    first = shown(row[0])
    words = len(re.findall(r"[^\W\d]{2,}", first))
    has_few_numbers = sum(map(is_number, row)) <= 1
    is_short = length < usual and (words > 2 or (words and ":" in first) or length == 1)
    return (bool(REMARK.match(first)) and (has_few_numbers or length != usual)) or is_short


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns that hold mostly numbers, from their first number down."""
    columns = [(index, filled(list(cells))) for index, cells in enumerate(zip(*rows, strict=True))]
    columns = [(index, cells) for index, cells in columns if cells]
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"it has {len(columns)} columns, and the limit is {MAX_COLUMNS}")
    numeric = []
    for index, cells in columns:
        flags = [
            number
            for cell in cells
            if (number := is_number(cell)) or not (is_missing(cell) or is_ditto(cell))
        ]
        if any(flags) and 2 * sum(flags) >= len(flags) - flags.index(True):
            numeric.append(index)
    return numeric


def _given_header(rows: list[Row], given: int | list[int]) -> list[int]:
    header = sorted({number - 1 for number in ([given] if isinstance(given, int) else given)})
    for index in header:
        if index >= len(rows) or not filled(rows[index]):
            raise InputError(f"row {index + 1} is empty or below the last row", "header_row")
    if len(header) > _MAX_HEADER_ROWS:
        raise InputError(f"a header has at most {_MAX_HEADER_ROWS} rows", "header_row")
    following = header[-1] + 1
    if following < len(rows) and is_units_row(rows[following]):
        header.append(following)
    return header


def _find_header(grid: Grid, used: list[int], numeric: list[int]) -> list[int]:
    """The first block of text that lies above numbers and is about as wide as any."""
    rows = grid.rows
    if not numeric:
        usual = median(len(filled(rows[index])) for index in used)
        return [next(index for index in used if len(filled(rows[index])) >= usual)]
    blocks: list[list[int]] = [[]]
    for index in used:
        if is_numbering(rows[index]):
            continue
        if _heads(rows[index], numeric, [rows[above] for above in blocks[-1][-3:]]):
            blocks[-1].append(index)
        elif blocks[-1]:
            blocks.append([])
    headers = [header for block in blocks[:-1] if (header := _trim(grid, block, numeric))]
    widths = [sum(any(rows[i][c] != "" for i in header) for c in numeric) for header in headers]
    for header, width in zip(headers, widths, strict=True):
        above = [index for index in used if index < header[0] and not is_numbering(rows[index])]
        data_above = sum(tally(rows[index], numeric)[0] > len(numeric) / 2 for index in above)
        if width >= 0.75 * max(widths) and width and (data_above < 3 or len(numeric) < 3):
            return header
    raise InputError("no row of column names was found above the numbers; set `header_row:`")


def _heads(row: Row, numeric: list[int], above: list[Row]) -> bool:
    """Whether a row can be a title or part of a header, given the like rows just above it."""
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


def _trim(grid: Grid, block: list[int], numeric: list[int]) -> list[int]:
    """The header among the rows of a block: its widest row and those that adjoin it."""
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
    while header[0] - 1 in width and belongs(header[0] - 1) and len(header) < 3:
        header.insert(0, header[0] - 1)
    for index in islice((index for index in block if index > anchor), 3):
        row = rows[index]
        adjoins = index == header[-1] + 1 and belongs(index) and tally(row, numeric)[1] > 0
        if is_units_row(row) or (adjoins and not has_bad_numbers(row, numeric)):
            header.append(index)
    return header
