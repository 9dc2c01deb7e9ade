"""Turkstra's rule: a member has one limit state for each load that can lead, and the worst governs.

The limit states are the alternatives of a batch's problems. Every analysis that combines loads
numbers its cases as here: member by member, with the combination varying fastest.
"""

import numpy as np
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch, Rows


def under_combinations(members: ProblemBatch, count: int, rows: Rows | None = None) -> ProblemBatch:
    """Return each member under each of `count` combinations, or some rows of that list."""
    rows = np.arange(len(members) * count) if rows is None else rows
    member, combination = np.divmod(rows, count)
    return members.take(member).with_alternatives(combination)


def rows_of(combination: np.ndarray, count: int) -> Rows:
    """Return the row of one combination for each member."""
    return np.arange(len(combination)) * count + combination


def governing_rows(demand: Float[np.ndarray, " cases"], count: int) -> Rows:
    """Return for each member the row of its combination with the highest demand."""
    return rows_of(demand.reshape(-1, count).argmax(axis=1), count)
