"""Know a row of totals, means or the like by its numbers, whatever its label says."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reliab.data.cells import rough_value
from reliab.data.grid import Cell, shown
from reliab.data.rows import Row

_WINDOW = 40  # the most rows above that a subtotal is tried with, besides the whole group
_ALL_ROWS = 1000  # in a longer table, only rows that look unlike their neighbours are tried
_MOST_TRIED = 3000
_MOST_COLUMNS = 24
_RARE, _VERY_RARE = 0.02, 1e-3  # how often a table of real tests would have such a row


class Summaries(NamedTuple):
    """Rows counted from 0.

    Attributes:
        sure: Their numbers and their form both show it.
        likely: They look like tests, but chance can hardly explain their numbers.
        possible: Likewise, but chance can.
    """

    sure: list[int]
    likely: list[int]
    possible: list[int]


def find_summaries(
    rows: list[Row], data: list[int], numeric: list[int], last_row: int | None
) -> Summaries:
    found, columns = Summaries([], [], []), numeric[:_MOST_COLUMNS]
    if len(data) < 3 or not columns:
        return found
    unlike = [False, *(_is_unlike(rows[b], rows[a]) for a, b in itertools.pairwise(data))]
    if len(data) > _ALL_ROWS and not any(unlike):
        return found
    values = np.array([[_value(rows[i][c]) for c in columns] for i in data])
    is_test, start, after_summary, tried = np.ones(len(data), bool), 0, False, 0
    for n, index in enumerate(data):
        stands_out = unlike[n] or (after_summary and data[n - 1] in found.sure)
        is_summary = False
        if (stands_out or len(data) <= _ALL_ROWS) and index + 1 != last_row and tried < _MOST_TRIED:
            tried += 1
            above, group = values[:n][is_test[:n]], values[start:n][is_test[start:n]]
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # of columns that are empty
                chance = min(_chances(values[n], above, group, stands_out), default=1.0)
            chance *= 1 if stands_out else len(data)
            is_summary = chance < (_RARE if stands_out else _VERY_RARE)
            if chance < _RARE:
                kind = found.sure if stands_out else found.likely if is_summary else found.possible
                kind.append(index)
        is_new_group = after_summary or (n and index > data[n - 1] + 1)
        start = n if is_new_group and not is_summary else start
        is_test[n], after_summary = not is_summary, is_summary
    return found


def _value(cell: Cell) -> float:
    value = cell if isinstance(cell, float) else rough_value(cell)
    return math.nan if value is None else value


def _is_unlike(row: Row, above: Row) -> bool:
    """Return whether a row lacks a cell that the one above has, or a number in its label."""
    first = next((i for i, cell in enumerate(above) if cell != ""), 0)
    has_digit = [bool(re.search(r"\d", shown(each[first]))) for each in (row, above)]
    return has_digit == [False, True] or row.count("") > above.count("")


def _chances(
    own: np.ndarray, above: np.ndarray, group: np.ndarray, stands_out: bool
) -> Iterator[float]:
    """Yield, for each statistic that the row agrees with, the chance that a test would do so."""
    known = np.isfinite(own)
    own, above, group = own[known], above[:, known], group[:, known]
    if len(above) < 2 or not own.size:
        return
    if not stands_out and (above == own).all(axis=1).any():
        return  # a test that repeats another
    step = np.array([_last_digit(x) for x in own])

    def chance(agrees: np.ndarray, each: np.ndarray) -> np.ndarray:
        """One column need not agree. In a row that looks like a test, only a running number."""
        fits = (~agrees).sum(axis=-1) <= (len(own) >= 4)
        fits &= stands_out | agrees[..., 1:].all(axis=-1)
        product = np.where(agrees, np.fmin(each, 1.0), 1.0).prod(axis=-1)
        return np.where(fits, product * np.where(agrees.all(axis=-1), 1, 10 * len(own)), 1.0)

    def agrees(statistic: np.ndarray) -> np.ndarray:
        return np.abs(own - statistic) <= 0.51 * np.minimum(step, 1) + 1e-9 * np.abs(own)

    def sum_or_mean(total: np.ndarray, count: np.ndarray, squares: np.ndarray) -> np.ndarray:
        mean = total / count
        spread = np.sqrt(np.maximum(squares / count - mean**2, 0))
        is_sum, is_mean = agrees(total) & (count > 1), agrees(mean)
        return chance(is_sum | is_mean, step / np.where(is_mean, spread, np.hypot(spread, mean)))

    recent = above[: -_WINDOW - 1 : -1]
    sums = (np.nancumsum(x, axis=0)[1:] for x in (recent, np.isfinite(recent), recent**2))
    yield sum_or_mean(*sums).min() * len(recent)
    for block in (above, group) if stands_out or len(above) > _WINDOW else ():
        if len(block) < 2:
            continue
        totals = (np.nansum(x, axis=0) for x in (block, np.isfinite(block), block**2))
        yield float(sum_or_mean(*totals))
        if stands_out:
            for statistic, odds in _other_statistics(block, own, step):
                yield float(chance(agrees(statistic), odds))


def _other_statistics(
    block: np.ndarray, own: np.ndarray, step: np.ndarray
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
