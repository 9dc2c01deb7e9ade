"""Telling the rows of data from the summaries, notes and headings among and below them."""

import math
import re
from collections import Counter, defaultdict
from enum import Enum
from statistics import median

from reliab.data.cells import is_missing, is_number, is_text, rough_value
from reliab.data.grid import quote, shown
from reliab.data.rows import Row, filled, has_bad_numbers, is_blank, is_setting, is_units_row, tally
from reliab.data.text import fold
from reliab.errors import InputError

SAMPLED_ROWS = 400
"""The layout is judged by this many rows: far more than any preamble has, and quick to read."""

# These limits are judgements between skipping a test and reading a summary as one.
# A labelled summary may be rounded to three digits. One without a label has only its numbers to
# show what it is, so they must agree more closely.
_LABELLED_TOLERANCE, _UNLABELLED_TOLERANCE = 0.01, 1e-3
_LEAST_AGREEING_SHARE = 0.75  # of the columns; one such as a running number need not agree
_LONGEST_LABEL = 60  # characters; a longer text is a remark

_STATISTIC = (
    r"mean|average|avg|ave|totals?|c\.? ?o\.? ?v|c\.?v|s\.?d|std|st\.? ?dev|std\.? ?dev"
    r"|standard deviation|coef\w*\.? of var\w*|variance|mittel(wert)?|summe|moyenne|media|média"
    r"|promedio|[ée]cart[- ]type|standardabweichung|平均值?|均值|标准差|变异系数|合计|среднее"
)
_OTHER_WORD = r"min|max|minimum|maximum|median|sum|count|range|n|no\.? of \w+|number of \w+"
_SUMMARY_LABEL = re.compile(
    rf"(?:overall |grand |sub-?)?(?P<word>(?P<statistic>{_STATISTIC})|{_OTHER_WORD})"
    r"\.?(?: values?)?(?: (?:of|for) .*| ?\(.*\)| ?%)? ?[:=]?"
)
REMARK = re.compile(r"(?i)(notes?|sources?|remarks?|legend|注)\b|[*†‡]+ ?\w|# ")


class RowKind(Enum):
    """What a row below the header is. The values are the words that the notes use."""

    DATA = "data"
    SUBHEADING = "text among the data"
    SUMMARY = "a summary"
    NOTE = "notes below the data"
    REPEATED_HEADER = "a repeated header"


class Body:
    """The rows below a header. `kinds` lists their indices by what they are."""

    def __init__(
        self,
        rows: list[Row],
        header: list[int],
        below: list[int],
        numeric: list[int],
        last_row: int | None,
    ) -> None:
        self._rows, self._below, self._numeric, self._last_row = rows, below, numeric, last_row
        self._header = {_folded(rows[index]) for index in header}
        self._width = sum(map(any, zip(*(map(shown, rows[i]) for i in header), strict=True)))
        counts = [
            count for index in below[:SAMPLED_ROWS] if (count := tally(rows[index], numeric)[0])
        ]
        self._usual_numbers = median(counts or [0])
        self._end = self._last_plain_row()
        closing = (_summary_label(rows[index]) for index in below if index > self._end)
        self._closing = Counter(label.string for label in closing if label)
        self._previous = RowKind.DATA
        self._group: list[Row] = []
        self._words_in_data: set[str] = set()

        self.kinds: dict[RowKind, list[int]] = defaultdict(list)
        self.doubtful: list[int] = []
        """Rows of data that are labelled like a summary."""
        for index in below:
            kind = RowKind.DATA if index + 1 == last_row else self._kind(index)
            self.kinds[kind].append(index)
            if kind == RowKind.DATA:
                if self._previous != RowKind.DATA:
                    self._group = []
                self._group.append(rows[index])
            self._previous = kind

    def skip_as_summaries(self, indices: list[int]) -> None:
        """Move rows from the data to the summaries."""
        self.kinds[RowKind.DATA] = sorted(set(self.kinds[RowKind.DATA]) - set(indices))
        self.kinds[RowKind.SUMMARY] = sorted([*self.kinds[RowKind.SUMMARY], *indices])

    def _last_plain_row(self) -> int:
        """Return the index of the last row that is plainly a test."""
        for index in reversed(self._below):
            if not self._is_sparse(self._rows[index]) and not _summary_label(self._rows[index]):
                return index
        return self._below[-1]

    def _is_sparse(self, row: Row) -> bool:
        """Return whether a row has at most half as many numbers as most rows have."""
        return tally(row, self._numeric)[0] <= self._usual_numbers / 2

    def _kind(self, index: int) -> RowKind:
        row = self._rows[index]
        if not any(map(is_number, map(row.__getitem__, self._numeric))):
            return self._kind_of_text(index)
        if label := _summary_label(row):
            if self._summarises(index, label):
                return RowKind.SUMMARY
            self._words_in_data.add(label["word"])
            if label["statistic"]:
                self.doubtful.append(index)
        if index > self._end and (is_setting(row) or self._is_footnote(row)):
            return RowKind.NOTE
        if index in (self._end, self._below[-1]) and self._is_unlabelled_total(row):
            return RowKind.SUMMARY
        return RowKind.DATA

    def _kind_of_text(self, index: int) -> RowKind:
        row = self._rows[index]
        cells = filled(row)
        if _folded(row) in self._header:
            return RowKind.REPEATED_HEADER
        if not self._numeric:
            return RowKind.DATA
        if index > self._end:
            apart = self._previous in (RowKind.NOTE, RowKind.SUMMARY) or is_blank(
                self._rows[index - 1]
            )
            short = len(cells) < self._width and not any(map(is_missing, cells))
            is_note = apart or short or is_setting(row) or REMARK.match(shown(cells[0]))
            return RowKind.NOTE if is_note else RowKind.DATA
        if self._starts_a_table(row) and not self._last_row:
            raise InputError(
                f"row {index + 1} ({quote(cells[0])}) looks like the header of a second table; set "
                f"`last_row: {index}` for the first, or `header_row: {index + 1}` for the second"
            )
        return RowKind.SUBHEADING if len(cells) == 1 and self._width > 2 else RowKind.DATA

    def _starts_a_table(self, row: Row) -> bool:
        if has_bad_numbers(row, self._numeric):
            return False
        names = {row[column] for column in self._numeric if is_text(row[column])}
        return is_units_row(row) or len(names) > max(1, len(self._numeric) / 2)

    def _is_footnote(self, row: Row) -> bool:
        """Return whether a row is a footnote's number and a sentence."""
        cells = filled(row)
        return len(cells) == 2 < self._width and shown(cells[1]).count(" ") >= 2

    def _summarises(self, index: int, label: re.Match[str]) -> bool:
        """Return whether a row with a label such as Mean is a summary.

        The word is not enough: a specimen can be called SD, and a bond condition average.
        """
        row = self._rows[index]
        leads = fold(shown(filled(row)[0])) == label.string
        clear = len(label["statistic"] or "") > 2  # SD and CV can be names of specimens
        if self._is_sparse(row):
            return leads or clear or self._previous == RowKind.SUMMARY
        if label["word"] in self._words_in_data:
            return False
        if (clear or label["word"] == "sum") and self._is_mean_or_sum(row, _LABELLED_TOLERANCE):
            return True
        shorter = bool(self._group) and len(filled(row)) < len(filled(self._group[-1]))
        if index > self._end:
            once = self._closing[label.string] == 1
            return once and (leads or shorter) and (clear or len(self._closing) > 1)
        if self._previous == RowKind.SUMMARY:
            return shorter or (leads and bool(label["statistic"]))
        return clear and leads and shorter

    def _is_unlabelled_total(self, row: Row) -> bool:
        if row[0] != "" or any(map(is_text, row)) or not self._group:
            return False
        shorter = len(filled(row)) < len(filled(self._group[0]))
        return shorter and self._is_mean_or_sum(row, _UNLABELLED_TOLERANCE)

    def _is_mean_or_sum(self, row: Row, tolerance: float) -> bool:
        """Return whether the row's numbers sum up the rows since the last heading or summary."""
        verdicts = []
        for column in self._numeric:
            values = [v for other in self._group if (v := rough_value(other[column])) is not None]
            if (own := rough_value(row[column])) is not None and len(set(values)) > 1:
                totals = (sum(values), sum(values) / len(values))
                verdicts.append(any(math.isclose(own, t, rel_tol=tolerance) for t in totals))
        agree = bool(verdicts) and sum(verdicts) >= _LEAST_AGREEING_SHARE * len(verdicts)
        return agree and self._previous == RowKind.DATA


def _summary_label(row: Row) -> re.Match[str] | None:
    """Return the match of a label such as Mean, ahead of the row's first number."""
    for cell in row:
        if not isinstance(cell, str) or is_number(cell):
            break
        if 0 < len(cell) < _LONGEST_LABEL and (label := _SUMMARY_LABEL.fullmatch(fold(cell))):
            return label
    return None


def _folded(row: Row) -> tuple[str, ...]:
    return tuple(fold(shown(cell)) for cell in row)
