"""Evaluate problems at points that the host has chosen.

The methods for rare events take few samples and make many decisions. They share these small
kernels and do the rest in NumPy, so that a study compiles little.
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

_Chains = tuple[Array, Array]


def groups(rows: Rows, numbers_per_row: int) -> Iterator[Rows]:
    """Yield the rows in groups that fit in memory."""
    size = max(1, _MOST_NUMBERS // max(numbers_per_row, 1))
    for first in range(0, len(rows), size):
        yield rows[first : first + size]


def values(
    problems: ProblemBatch,
    rows: Rows,
    u: Float[np.ndarray, "*rows points dimension"],
    *,
    for_sampling: bool = False,
) -> Float[np.ndarray, "rows points"]:
    """Return the function at `u`. Without an axis of rows, all rows get the same points.

    With `for_sampling` the distributions are faster, but hold only up to |u| = 8.
    """
    count, dimension = u.shape[-2:]
    blocks = -(-count // BLOCK)
    if count % BLOCK:
        u = u[..., np.minimum(np.arange(blocks * BLOCK), count - 1), :]
    u = np.broadcast_to(u, (len(rows), blocks * BLOCK, dimension))
    tasks = u.reshape(len(rows) * blocks, BLOCK, dimension)
    g = problems.map(_values, for_sampling, rows=np.repeat(rows, blocks), u=tasks)
    return g.reshape(len(rows), -1)[:, :count]


def _values(problem: Problem, for_sampling: bool, u: Array) -> Array:
    return (problem.for_sampling() if for_sampling else problem)(u)


def example(problems: ProblemBatch, row: int, u: Float[np.ndarray, " dimension"]) -> Example:
    """Return the variables at one point of one case, for a warning."""
    return example_of(problems.map(_variables, rows=np.array([row]), u=u[None]), 0)


def example_of(variables: Mapping[str, np.ndarray], row: int) -> Example:
    """Return one row of some variables, for a warning."""
    return Example({name: np.ravel(x[row]).tolist() for name, x in variables.items()})


def _variables(problem: Problem, u: Array) -> dict[str, Array]:
    return dict(problem.variables(u))


def markov_chains(
    problems: ProblemBatch,
    rows: Rows,
    start: tuple[Float[np.ndarray, "rows chains dimension"], Float[np.ndarray, "rows chains"]],
    threshold: Float[np.ndarray, " rows"],
    spread: Float[np.ndarray, "rows steps dimension"],
    noise: Float[np.ndarray, "rows steps chains dimension"],
) -> tuple[
    Float[np.ndarray, "rows steps chains dimension"], Float[np.ndarray, "rows steps chains"]
]:
    """Run chains that keep the standard normal distribution within g ≤ `threshold`.

    The step is preconditioned Crank–Nicolson, which works in any dimension. NaN counts as inside.

    Args:
        start: The first u of each chain, and g there.
        spread: The size of the proposed step, in (0, 1].
        noise: Standard normal numbers.

    Returns:
        u and g after each step.
    """
    return problems.map(
        _chains, rows=rows, start=start, threshold=threshold, spread=spread, noise=noise
    )


def _chains(
    problem: Problem, start: _Chains, threshold: Array, spread: Array, noise: Array
) -> _Chains:
    def step(chains: _Chains, move: tuple[Array, Array]) -> tuple[_Chains, _Chains]:
        (u, g), (width, normal) = chains, move
        trial = jnp.sqrt(1 - width * width) * u + width * normal
        value = problem(trial)
        outside = value > threshold
        chains = jnp.where(outside[:, None], u, trial), jnp.where(outside, g, value)
        return chains, chains

    return lax.scan(step, start, (spread, noise))[1]
