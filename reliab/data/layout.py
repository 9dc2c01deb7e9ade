"""Which rows of a sheet are the header, and which are data."""

import re
from dataclasses import dataclass

from reliab.data.body import REMARK, SAMPLED_ROWS, Body, RowKind
from reliab.data.cells import is_ditto, is_missing, is_number
from reliab.data.grid import MAX_COLUMNS, CellGrid, name_rows, quote, shown
from reliab.data.header_rows import find_header, given_header
from reliab.data.options import TableOptions
from reliab.data.rows import (
    Row,
    filled,
    is_blank,
    is_numbering,
)
from reliab.data.summaries import SummaryRows, find_summaries
from reliab.errors import InputError
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning


@dataclass
class SheetLayout:
    """The parts of a sheet, as indices of rows and columns counted from 0."""

    header: list[int]
    body: list[int]
    numeric: list[int]
    subheadings: list[int]
    """Rows of text alone among the data; they can name a series that is filled down."""
    notes: list[str]
    warnings: list[ResultWarning]


def find_layout(grid: CellGrid, options: TableOptions) -> SheetLayout:
    """Return which rows are the header and which are data, with notes on all other rows."""
    rows = grid.rows[: options.last_row]
    used = [index for index, row in enumerate(rows) if not is_blank(row)]
    if not used:
        raise InputError("it is empty")
    if grid.lengths:
        _join_closing_sentences(grid, used)
    if options.header_row is None:
        header = find_header(grid, used[:SAMPLED_ROWS], _numeric_columns(rows, used))
    else:
        header = given_header(rows, options.header_row)
    below = [index for index in used if index > header[-1]]
    while below and is_numbering(rows[below[0]]):
        del below[0]
    numeric = _numeric_columns(rows, below)
    body = Body(rows, header, below, numeric, options.last_row) if below else None
    if body is None or not body.kinds[RowKind.DATA]:
        raise InputError(f"there are no rows of data below the header in {name_rows(header)}")

    summaries = find_summaries(rows, body.kinds[RowKind.DATA], numeric, options.last_row)
    body.skip_as_summaries([*summaries.sure, *summaries.likely])
    above = [index for index in used if index < below[0] and index not in header]
    return SheetLayout(
        header=header,
        body=body.kinds[RowKind.DATA],
        numeric=numeric,
        subheadings=body.kinds[RowKind.SUBHEADING],
        notes=_notes(rows, header, above, body),
        warnings=_summary_warnings(summaries),
    )


def _notes(rows: list[Row], header: list[int], above: list[int], body: Body) -> list[str]:
    remarks = {"skipped above the data": above}
    for kind, indices in body.kinds.items():
        if kind is not RowKind.DATA:
            remarks[f"skipped as {kind.value}"] = indices
    remarks["read as data, though labelled like a summary"] = body.doubtful
    return [f"the header is in {name_rows(header)}"] + [
        f"{remark}: {name_rows(indices)} ({quote(filled(rows[indices[0]])[0])})"
        for remark, indices in remarks.items()
        if indices
    ]


def _summary_warnings(summaries: SummaryRows) -> list[ResultWarning]:
    warnings = []
    if summaries.likely:
        warnings.append(WarningCode.TABLE_SUMMARY_ROW_SKIPPED(rows=name_rows(summaries.likely)))
    if summaries.possible:
        warnings.append(WarningCode.TABLE_POSSIBLE_SUMMARY_ROW(rows=name_rows(summaries.possible)))
    return warnings


def _join_closing_sentences(grid: CellGrid, used: list[int]) -> None:
    """Make one cell of each sentence at the end of a text file, which its commas have split."""
    usual_length = max(grid.lengths[:SAMPLED_ROWS])
    for index in reversed(used[1:]):
        row = grid.rows[index]
        if not _is_sentence(row, grid.lengths[index], usual_length):
            break
        row[:] = [", ".join(map(shown, filled(row))), *[""] * (len(row) - 1)]


def _is_sentence(row: Row, length: int, usual: int) -> bool:
    """Return whether a row below the table is a remark, or is short and begins with words."""
    first = shown(row[0])
    words = len(re.findall(r"[^\W\d]{2,}", first))
    has_few_numbers = sum(map(is_number, row)) <= 1
    is_short = length < usual and (words > 2 or (words and ":" in first) or length == 1)
    return (bool(REMARK.match(first)) and (has_few_numbers or length != usual)) or is_short


def _numeric_columns(rows: list[Row], indices: list[int]) -> list[int]:
    """Return the columns that hold mostly numbers in these rows, from their first number down."""
    sample = [rows[index] for index in indices[:SAMPLED_ROWS]]
    columns = [
        (index, filled(list(cells))) for index, cells in enumerate(zip(*sample, strict=True))
    ]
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
