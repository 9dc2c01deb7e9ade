"""Evaluate problems at points that the host has chosen.

The searches that prepare a sampling run take few points and make many decisions. They share these
small kernels and do the rest in NumPy, so that a study compiles little.
"""

from collections.abc import Iterator, Mapping

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.problem import Problem
from reliab.warning_codes.values import Example

BLOCK = 1024
"""The points of one task. All calls share this size, and so one compilation."""

_MOST_NUMBERS = 2**22  # One array holds at most this many, which is 32 MiB.


def groups(rows: Rows, numbers_per_row: int) -> Iterator[Rows]:
    """Yield the rows in groups that fit in memory."""
    size = max(1, _MOST_NUMBERS // max(numbers_per_row, 1))
    for first in range(0, len(rows), size):
        yield rows[first : first + size]


def values(
    problems: ProblemBatch, rows: Rows, u: Float[np.ndarray, "*rows points dimension"]
) -> Float[np.ndarray, "rows points"]:
    """Return the function at `u`. Without an axis of rows, all rows get the same points."""
    count, dimension = u.shape[-2:]
    blocks = -(-count // BLOCK)
    if count % BLOCK:
        u = u[..., np.minimum(np.arange(blocks * BLOCK), count - 1), :]
    u = np.broadcast_to(u, (len(rows), blocks * BLOCK, dimension))
    tasks = u.reshape(len(rows) * blocks, BLOCK, dimension)
    g = problems.map(_values, rows=np.repeat(rows, blocks), width=1, optimise=False, u=tasks)
    return g.reshape(len(rows), -1)[:, :count]


def _values(problem: Problem, u: Array) -> Array:
    return problem(u)


def example(problems: ProblemBatch, row: int, u: Float[np.ndarray, " dimension"]) -> Example:
    """Return the variables at one point of one case, for a warning."""
    return example_of(problems.map(_variables, rows=np.array([row]), optimise=False, u=u[None]), 0)


def example_of(variables: Mapping[str, np.ndarray], row: int) -> Example:
    """Return one row of some variables, for a warning."""
    return Example({name: np.ravel(x[row]).tolist() for name, x in variables.items()})


def _variables(problem: Problem, u: Array) -> dict[str, Array]:
    return dict(problem.variables(u))


def markov_chains(
    problems: ProblemBatch,
    rows: Rows,
    start: Float[np.ndarray, "rows chains dimension"],
    widths: Float[np.ndarray, " steps"],
    noise: Float[np.ndarray, "steps chains dimension"],
) -> Float[np.ndarray, "rows steps chains dimension"]:
    """Return the states of chains that keep the standard normal distribution among the failures.

    The step is preconditioned Crank–Nicolson, which works in any dimension. NaN counts as failure.

    Args:
        widths: The size of each proposed step, in (0, 1].
        noise: Standard normal numbers.
    """
    moves = {"moves": (widths, noise)}
    return problems.map(_chains, rows=rows, width=1, optimise=False, shared=moves, start=start)


def _chains(problem: Problem, start: Array, moves: tuple[Array, Array]) -> Array:
    def step(u: Array, move: tuple[Array, Array]) -> tuple[Array, Array]:
        width, normal = move
        trial = jnp.sqrt(1 - width * width) * u + width * normal
        u = jnp.where(problem(trial)[:, None] > 0, u, trial)
        return u, u

    return lax.scan(step, start, moves)[1]
