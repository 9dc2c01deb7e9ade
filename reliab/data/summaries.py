"""Recognising a row of totals, means or the like by its numbers, whatever its label says."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from reliab.data.cells import rough_value
from reliab.data.grid import Cell, shown
from reliab.data.rows import Row

_RowValues = Float[np.ndarray, "columns"]
_BlockValues = Float[np.ndarray, "rows columns"]

# These limits keep the search quick in a large table. They are judgements.
_WINDOW = 40  # the most rows above that a subtotal is tried with, besides the whole group
_SHORT_TABLE = 1000  # in a longer table, only rows that look unlike their neighbours are tried
_MOST_TRIED_ROWS = 3000
_MOST_COLUMNS = 24

# How often a table of real tests would have such a row by chance. Both are judgements: skipping a
# row that looks like a test needs far stronger evidence than a warning does.
_RARE, _VERY_RARE = 0.02, 1e-3
# In a row with this many numbers, one may disagree. The match then counts as less rare, by the
# number of columns that could be that one, times a margin for having allowed it.
_COLUMNS_FOR_AN_EXCEPTION, _EXCEPTION_MARGIN = 4, 10
# A rounded number is within half of its last digit. The rest allows for the rounding of floats.
_HALF_A_DIGIT, _RELATIVE_TOLERANCE = 0.51, 1e-9


class SummaryRows(NamedTuple):
    """The rows that may be summaries, counted from 0.

    Attributes:
        sure: Their numbers and their form both show it.
        likely: They look like tests, but chance can hardly explain their numbers.
        possible: They look like tests, and chance can explain their numbers.
    """

    sure: list[int]
    likely: list[int]
    possible: list[int]


def find_summaries(
    rows: list[Row], data: list[int], numeric: list[int], last_row: int | None
) -> SummaryRows:
    """Return those of the rows in `data` whose numbers are a statistic of the rows above them."""
    summaries, columns = SummaryRows([], [], []), numeric[:_MOST_COLUMNS]
    if len(data) < 3 or not columns:  # a summary needs two rows above it
        return summaries
    is_short = len(data) <= _SHORT_TABLE
    unlike = [False, *(_is_unlike(rows[b], rows[a]) for a, b in itertools.pairwise(data))]
    if not is_short and not any(unlike):
        return summaries
    values = np.array([[_value(rows[i][c]) for c in columns] for i in data])
    is_test = np.ones(len(data), bool)
    group_start = tried = 0
    for n, index in enumerate(data):
        after_summary = n > 0 and not is_test[n - 1]
        stands_out = unlike[n] or (after_summary and data[n - 1] in summaries.sure)
        if (stands_out or is_short) and index + 1 != last_row and tried < _MOST_TRIED_ROWS:
            tried += 1
            above = values[:n][is_test[:n]]
            group = values[group_start:n][is_test[group_start:n]]
            chance = _least_chance(values[n], above, group, stands_out)
            if not stands_out:
                chance *= len(data)  # any row of the table could have matched
            if stands_out and chance < _RARE:
                summaries.sure.append(index)
                is_test[n] = False
            elif chance < _VERY_RARE:
                summaries.likely.append(index)
                is_test[n] = False
            elif chance < _RARE:
                summaries.possible.append(index)
        after_gap = n > 0 and index > data[n - 1] + 1
        if is_test[n] and (after_summary or after_gap):
            group_start = n
    return summaries


def _least_chance(
    own: _RowValues, above: _BlockValues, group: _BlockValues, stands_out: bool
) -> float:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # NumPy warns about columns that are empty
        return min(_chances(own, above, group, stands_out), default=1.0)


def _value(cell: Cell) -> float:
    value = cell if isinstance(cell, float) else rough_value(cell)
    return math.nan if value is None else value


def _is_unlike(row: Row, above: Row) -> bool:
    """Return whether a row lacks a cell that the one above has, or a number in its label."""
    first = next((i for i, cell in enumerate(above) if cell != ""), 0)
    has_digit = [bool(re.search(r"\d", shown(cells[first]))) for cells in (row, above)]
    return has_digit == [False, True] or row.count("") > above.count("")


def _chances(
    own: _RowValues, above: _BlockValues, group: _BlockValues, stands_out: bool
) -> Iterator[float]:
    """Yield, for each statistic that the row agrees with, the chance that a test would do so."""
    known = np.isfinite(own)
    own, above, group = own[known], above[:, known], group[:, known]
    if len(above) < 2 or not own.size:
        return
    if not stands_out and (above == own).all(axis=1).any():
        return  # a test that repeats another
    step = np.array([_last_digit(x) for x in own])
    tolerance = _HALF_A_DIGIT * np.minimum(step, 1) + _RELATIVE_TOLERANCE * np.abs(own)
    if not stands_out and not _is_near_a_sum_or_mean(own[1:], above[:, 1:], 2 * tolerance[1:]):
        return  # this spares nearly every row of tests the slower search below

    def chance(agrees: np.ndarray, by_column: np.ndarray) -> np.ndarray:
        """Return the chance of the whole match, or 1 if there is none."""
        exceptions = 1 if len(own) >= _COLUMNS_FOR_AN_EXCEPTION else 0
        fits = (~agrees).sum(axis=-1) <= exceptions
        # In a row that looks like a test, only a running number in front may disagree.
        fits &= stands_out | agrees[..., 1:].all(axis=-1)
        product = np.where(agrees, np.fmin(by_column, 1.0), 1.0).prod(axis=-1)
        margin = np.where(agrees.all(axis=-1), 1, _EXCEPTION_MARGIN * len(own))
        return np.where(fits, product * margin, 1.0)

    def agrees(statistic: np.ndarray) -> np.ndarray:
        return np.abs(own - statistic) <= tolerance

    def sum_or_mean(total: np.ndarray, count: np.ndarray, squares: np.ndarray) -> np.ndarray:
        mean = total / count
        spread = np.sqrt(np.maximum(squares / count - mean**2, 0))
        is_sum, is_mean = agrees(total) & (count > 1), agrees(mean)
        return chance(is_sum | is_mean, step / np.where(is_mean, spread, np.hypot(spread, mean)))

    recent = above[: -_WINDOW - 1 : -1]
    sums = (np.nancumsum(x, axis=0)[1:] for x in (recent, np.isfinite(recent), recent**2))
    yield sum_or_mean(*sums).min() * len(recent)
    if not stands_out and len(above) <= _WINDOW:
        return  # the window has covered all the rows above
    for block in (above, group):
        if len(block) < 2:
            continue
        totals = (np.nansum(x, axis=0) for x in (block, np.isfinite(block), block**2))
        yield float(sum_or_mean(*totals))
        if stands_out:
            for statistic, odds in _other_statistics(block, own, step):
                yield float(chance(agrees(statistic), odds))


def _is_near_a_sum_or_mean(own: _RowValues, above: _BlockValues, tolerance: _RowValues) -> bool:
    """Return whether each number is near the sum or the mean of the same last rows above."""
    total, count = np.nancumsum(above[::-1], axis=0), np.isfinite(above[::-1]).cumsum(axis=0)
    distance = np.fmin(np.abs(total - own), np.abs(total / count - own))
    return bool((distance <= tolerance).all(axis=1).any())


def _other_statistics(
    block: _BlockValues, own: _RowValues, step: _RowValues
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each statistic, with the chance that a test's cell would agree with it."""
    mean, count = np.nanmean(block, axis=0), np.isfinite(block).sum(axis=0)
    for freedom in (0, 1):
        sd = np.nanstd(block, axis=0, ddof=freedom)
        for statistic in (sd, sd**2, sd / mean, 100 * sd / mean):
            yield statistic, np.minimum(step, 1) / np.abs(mean)
    yield count, np.where(np.ptp(block, axis=0) > 0, 1 / np.abs(mean), 1)
    if not (block == own).all(axis=1).any():  # a test may well repeat the largest one
        for statistic in (np.nanmin, np.nanmax, np.nanmedian):
            value = statistic(block, axis=0)
            near = (np.abs(block - value) <= step / 2).sum(axis=0)
            yield value, np.fmax(step / np.nanstd(block, axis=0), (near - 1) / count)


def _last_digit(x: float) -> float:
    """Return the place value of the last digit that is not 0."""
    digits, _, exponent = f"{x:.11e}".partition("e")
    return 10.0 ** (int(exponent) - len(digits.rstrip("0").partition(".")[2]))
