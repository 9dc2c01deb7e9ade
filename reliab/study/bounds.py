"""What an expression can be in rows where a cell is only a bound, such as `<0.05`."""

import itertools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from reliab.data.column import Column

# Distances beyond a bound, as multiples of it. Values are tried, and not derived by interval
# arithmetic, so that a model can be called too.
_STEPS = (1e-9, 1e-6, 1e-3, *np.geomspace(0.01, 100, 25), 1e3, 1e6, 1e150)
_EVERY_COMBINATION = 4  # of up to so many columns


def extremes(
    evaluate: Callable[[Mapping[str, np.ndarray]], np.ndarray], columns: Mapping[str, Column]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value in each row, as its cells range beyond their bounds.

    Both are NaN where the expression is undefined everywhere beyond the bounds.

    Args:
        evaluate: Gives the expression, with other values in place of some columns.
    """
    bounded = {name: column for name, column in columns.items() if column.censoring.any()}
    lowest = highest = None
    for values in _trials(bounded):
        value = evaluate(values)
        lowest = value if lowest is None else np.fmin(lowest, value)
        highest = value if highest is None else np.fmax(highest, value)
    assert lowest is not None and highest is not None
    return lowest, highest


def _trials(columns: Mapping[str, Column]) -> Iterator[dict[str, np.ndarray]]:
    """Some of the columns move together, and the others stay just beyond their bounds."""
    count = len(columns)
    nearest = {name: _beyond(column, _STEPS[0]) for name, column in columns.items()}
    yield nearest
    sizes = range(1, count + 1) if count <= _EVERY_COMBINATION else (1, count - 1, count)
    for size in sizes:
        for names, step in itertools.product(itertools.combinations(columns, size), _STEPS[1:]):
            yield nearest | {name: _beyond(columns[name], step) for name in names}


def _beyond(column: Column, step: float) -> np.ndarray:
    """In a column without negative numbers, `<0.05` is taken to lie above 0."""
    x, side = column.values, column.censoring
    size = np.where(x == 0, np.nanmax(np.abs(x)) or 1.0, np.abs(x))
    positive = (side < 0) & (x > 0) & (not (x < 0).any())
    with np.errstate(all="ignore"):
        return np.where(positive, x / (1 + step), x + side * size * step)
