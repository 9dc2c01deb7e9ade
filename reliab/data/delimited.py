"""Cells from a text file: CSV, TSV and their kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from reliab.data.cells import is_number, is_text
from reliab.data.grid import MAX_COLUMNS, Cell, CellGrid, check_size
from reliab.data.options import TableOptions
from reliab.data.text import decode_and_guess, tidy
from reliab.errors import InputError

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(r'"?sep=([,;|\t])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
# The start of a file is enough to judge it by, and keeps a large file quick to open.
_FORMAT_SAMPLE, _DELIMITER_SAMPLE = 4096, 200_000  # characters
_SAMPLED_RECORDS = 300
# Text can have a few stray control characters. In random bytes, about 8 % are such.
_STRAY_CONTROLS, _CONTROL_SHARE = 2, 0.01
# A line with this many cells is refused before it is split. The margin is for empty columns, which
# do not count towards the limit.
_MOST_CELLS_IN_LINE = 10 * MAX_COLUMNS


def read_delimited(raw: bytes, options: TableOptions) -> CellGrid:
    """Return the cells of a text file, after finding its encoding and its delimiter."""
    text, guess = decode_and_guess(raw, options.encoding)
    _refuse_other_formats(text[:_FORMAT_SAMPLE])
    text = text.replace("\0", "").rstrip("\x1a")
    delimiter = {"tab": "\t", "space": " "}.get(options.delimiter or "", options.delimiter)
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(text[:_DELIMITER_SAMPLE])

    if options.fill_down:  # a ditto mark would open a quotation
        alone = rf'(?:^|(?<=[{delimiter}])) *" *(?=[{delimiter}\r]|$)'
        text = re.sub(alone, "〃", text, flags=re.MULTILINE)
    rows = _rows(text, delimiter)
    has_row_names = _has_row_names(text, rows)
    if has_row_names:
        rows[0].insert(0, "")
    lengths = [len(row) for row in rows]
    width = max(lengths, default=0)
    for row in rows:
        row.extend([""] * (width - len(row)))
    notes = [f"cells are separated by {_NAMES[delimiter]}"] if delimiter in _NAMES else []
    if has_row_names:
        notes.append("the header has no cell for the first column, which holds row names as in R")
    if guess:
        notes.append(f"the text is not UTF-8 and was read as {guess}; `encoding:` overrides this")
    return CellGrid(rows, notes=notes, delimiter=delimiter, lengths=lengths)


def _has_row_names(text: str, rows: Sequence[Sequence[Cell]]) -> bool:
    """Return whether each row begins with a quoted name that has no header, as R writes it."""
    header, *data = [row for row in rows if row] or [[]]
    if not data or any(len(row) != len(header) + 1 for row in data) or not rows[0]:
        return False
    is_quoted = not re.search(r'(?m)^[^"\r\n]', text)
    names = [row[0] for row in data]
    return is_quoted and len(set(names)) == len(names) and any(row[-1] != "" for row in data)


def _refuse_other_formats(start: str) -> None:
    is_binary = len(_CONTROL.findall(start)) > _STRAY_CONTROLS + _CONTROL_SHARE * len(start)
    if is_binary or start.startswith("%PDF"):
        raise InputError("it is neither text nor a workbook (xlsx, xls or ods)")
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\")", start, re.IGNORECASE):
        raise InputError("it holds HTML, XML or JSON; save the table as xlsx or CSV")


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(text: str, delimiter: str) -> list[list[Cell]]:
    if re.search(f"(?m)^(?:[^\r\n{delimiter}]*+[{delimiter}]){{{_MOST_CELLS_IN_LINE}}}", text):
        raise InputError(f"it has more than the limit of {MAX_COLUMNS} columns")
    clean = str.strip if text.isascii() else tidy
    quoted = '"' in text
    rows: list[list[Cell]] = []
    width = 1
    try:
        for record in _records(text, delimiter):
            if quoted and any(_swallows_rows(cell, delimiter, width) for cell in record):
                raise csv.Error
            rows.append(list(map(clean, record)))
            width = max(width, len(record))
            check_size(len(rows), width)
    except csv.Error:
        raise InputError(
            f'row {len(rows) + 1} opens a quotation mark (") that it does not close, '
            f"or has a cell of more than {csv.field_size_limit()} characters"
        ) from None
    return rows


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Return whether a quoted cell seems to hold whole rows, as after a stray quotation mark."""
    return "\n" in cell and width > 1 and cell.count(delimiter) >= max(width - 1, 2)


def _find_delimiter(text: str) -> str:
    """Return the delimiter with the best score, or else a space or one that splits nothing."""
    scores = {mark: _score(_sample(text, mark)) for mark in "\t;|," if mark in text}
    best = max(scores, key=scores.__getitem__, default=None)
    if best and scores[best] > (0, 0):
        return best
    spaced = _sample(text, " ")
    widths = {len(row) for row in (spaced[1:] if _has_row_names(text, spaced) else spaced)}
    return " " if len(widths) == 1 and widths != {1} and len(spaced) > 1 else _ONE_COLUMN


def _sample(text: str, delimiter: str) -> list[list[str]]:
    rows = []
    try:
        for record in islice(_records(text, delimiter), _SAMPLED_RECORDS):
            if any(cells := [tidy(cell) for cell in record]):
                rows.append(cells)
    except csv.Error:
        pass  # reported when the whole file is read
    return rows


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """Return how many characters end up in numbers, and how many rows have the usual length."""
    split = [row for row in rows if len(row) > 1]
    # A single column of decimal commas splits too, but its header does not.
    if not split or (len(rows[0]) == 1 and not any(any(map(is_text, row)) for row in split)):
        return 0, 0
    digits = sum(len(cell) for row in split for cell in row if is_number(cell))
    even = Counter(map(len, split)).most_common(1)[0][1]
    return (digits, even) if digits or 2 * even > len(rows) else (0, 0)
