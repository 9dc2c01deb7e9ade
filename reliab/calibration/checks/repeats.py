"""Notice tests that stand in a table more than once, without mistaking replicates for them."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
import pandas as pd
from scipy.special import pdtrc

_SHARE = 0.05  # of the rows; fewer repeats narrow an interval by less than 2.5 %
_SIGNIFICANT = 0.01
_SAMPLE = 30  # values, or sets of replicates, from which the rounding is judged


def repeated_rows(
    observed: np.ndarray, inputs: Iterable[np.ndarray], scatter: float, labels: np.ndarray | None
) -> np.ndarray:
    """Return pairs of a row and its first occurrence, if rounding cannot explain so many.

    Args:
        inputs: All that describes a test but its result. Replicates agree in these.
        scatter: The standard deviation of ln(observed/predicted).
        labels: What the table calls each test; "" where it has no name.
    """
    count = len(observed)
    specimen = _classes(np.zeros(count), *inputs)
    row = _classes(specimen, observed)
    first = np.unique(row, return_index=True)[1][row]
    later = np.flatnonzero(first != np.arange(count))
    pairs = np.column_stack([later, first[later]])
    if not later.size or later.size < _SHARE * count:
        return pairs[:0]
    if labels is not None and _same_names(specimen, row, labels):
        return pairs
    replicates = _pairs(specimen)
    chance = _chance_of_a_tie(observed, specimen, scatter)
    too_many = pdtrc(later.size - 1, replicates * chance) < _SIGNIFICANT
    if too_many or _all_multiplied(row) or _block_recurs(row, replicates, chance):
        return pairs
    return pairs[:0]


def _classes(*columns: np.ndarray) -> np.ndarray:
    """Return a number for each row, which is the same for rows that agree in all columns."""
    frame = pd.DataFrame(dict(enumerate(columns)))
    return frame.groupby(list(frame), dropna=False).ngroup().to_numpy()


def _pairs(classes: np.ndarray) -> float:
    sizes = np.bincount(classes).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _same_names(specimen: np.ndarray, row: np.ndarray, labels: np.ndarray) -> bool:
    """Return whether some like specimens share a name, and all of those share a result too."""
    named = labels != ""
    namesakes = _pairs(_classes(specimen[named], labels[named]))
    return 0 < namesakes == _pairs(_classes(row[named], labels[named]))


def _all_multiplied(row: np.ndarray) -> bool:
    """Return whether the whole table stands there several times, in any order."""
    counts = np.bincount(row)
    if len(counts) >= 3 and np.ptp(counts) == 0:
        return True
    return len(counts) >= 8 and np.gcd.reduce(counts) > 1


def _block_recurs(row: np.ndarray, replicates: float, chance: float) -> bool:
    """Return whether a run of rows recurs that is too long to do so by chance."""
    if chance > 0.5:
        return False
    length = max(3, math.ceil(math.log(_SIGNIFICANT / 10 / replicates) / math.log(chance)))
    if length > len(row) // 2:
        return False
    runs = np.lib.stride_tricks.sliding_window_view(row, length)
    runs = runs[(np.diff(runs) != 0).all(axis=1)]  # sorting puts equal results side by side
    return len(np.unique(runs, axis=0)) < len(runs)


def _chance_of_a_tie(observed: np.ndarray, specimen: np.ndarray, scatter: float) -> float:
    """Return the probability that the results of two replicates are rounded to one value."""
    logs = pd.Series(np.log(observed)).groupby(specimen)
    varied = logs.nunique().to_numpy() > 1
    step = _step(observed)
    if varied.any():
        degrees = logs.size()[varied] - 1
        scatter = min(scatter, math.sqrt(np.average(logs.var()[varied], weights=degrees)))
        # A stress is rounded as the force from which it was computed, which replicates show.
        own = [_step(observed[specimen == each]) for each in np.flatnonzero(varied)[:_SAMPLE]]
        step = max(step, float(np.median(own)))
    return min(max(step, 1e-12) / (2 * math.sqrt(math.pi) * max(scatter, 1e-12)), 1.0)


def _step(values: np.ndarray) -> float:
    """Return the largest step of which the values are multiples, as a share of their median."""
    distinct = np.unique(values)
    some = distinct[:: math.ceil(len(distinct) / _SAMPLE)]
    parts = math.lcm(*(Fraction(x / some[0]).limit_denominator(10**5).denominator for x in some))
    return float(some[0] / np.median(values)) / parts
