"""What an expression can be in rows where a cell is only a bound, such as `<0.05`."""

import itertools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from reliab.data.column import Column

# Distances beyond a bound, as multiples of it. Values are tried, and not derived by interval
# arithmetic, so that a model can be called too. The steps are a judgement: closest together near
# the bound's own size, and so far at the end that the square of the step just fits a float.
_STEPS = (1e-9, 1e-6, 1e-3, *np.geomspace(0.01, 100, 25), 1e3, 1e6, 1e150)
# Up to this many columns, every subset of them is moved: 15 subsets. The number doubles with each
# further column, so beyond this only single columns, all but one, and all are moved.
_MAX_COLUMNS_FOR_ALL_SUBSETS = 4


def extremes(
    evaluate: Callable[[Mapping[str, np.ndarray]], np.ndarray], columns: Mapping[str, Column]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and highest value in each row, as its cells range beyond their bounds.

    Both are NaN where the expression is undefined everywhere beyond the bounds.

    Args:
        evaluate: It returns the expression, with other values in place of some columns.
    """
    bounded = {name: column for name, column in columns.items() if column.censoring.any()}
    results = map(evaluate, _trials(bounded))
    lowest = highest = next(results)
    for result in results:
        lowest, highest = np.fmin(lowest, result), np.fmax(highest, result)
    return lowest, highest


def _trials(columns: Mapping[str, Column]) -> Iterator[dict[str, np.ndarray]]:
    """Yield values in which some columns move together, and the rest stay near their bounds."""
    count = len(columns)
    nearest = {name: _beyond(column, _STEPS[0]) for name, column in columns.items()}
    yield nearest
    sizes = range(1, count + 1) if count <= _MAX_COLUMNS_FOR_ALL_SUBSETS else (1, count - 1, count)
    for size in sizes:
        for names, step in itertools.product(itertools.combinations(columns, size), _STEPS[1:]):
            yield nearest | {name: _beyond(columns[name], step) for name in names}


def _beyond(column: Column, step: float) -> np.ndarray:
    """Return a column's values, with each bound moved outwards by `step` times its size.

    In a column without negative numbers, `<0.05` is taken to lie above 0.
    """
    x, side = column.values, column.censoring
    size = np.where(x == 0, np.nanmax(np.abs(x)) or 1.0, np.abs(x))
    stays_positive = (side < 0) & (x > 0) & (not (x < 0).any())
    with np.errstate(all="ignore"):
        return np.where(stays_positive, x / (1 + step), x + side * size * step)
