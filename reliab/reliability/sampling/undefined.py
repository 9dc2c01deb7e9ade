"""Report the samples at which a function is NaN: their share, and one of them."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Int

from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Values
from reliab.probability.problem import Problem
from reliab.probability.streams import Seed
from reliab.reliability.estimate import CaseWarnings
from reliab.reliability.sampling import evaluation, rough, streaming
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.values import Example
from reliab.warning_codes.warning import ResultWarning

# Only this many cases get an example, as finding one repeats a part of the run.
_MOST_EXAMPLES = 20


def stream_warnings(
    problems: ProblemBatch,
    counts: Int[np.ndarray, " cases"],
    samples: Int[np.ndarray, " cases"],
    seed: Seed,
    dtype: str,
    code: WarningCode,
) -> CaseWarnings:
    """Return a warning of this code for each case whose crude samples included a NaN."""
    warnings: list[list[ResultWarning]] = [[] for _ in range(len(problems))]
    if not (rows := np.flatnonzero(counts)).size:
        return warnings
    shown = rows[:_MOST_EXAMPLES]
    keys, size = streaming.input_keys(problems, seed, len(shown)), streaming.chunk_size(problems)
    variables = problems.map(_first_nan, size, dtype, rows=shown, keys=keys, stop=samples[shown])
    for i, row in enumerate(rows):
        example = evaluation.example_of(variables, i) if i < len(shown) else Example({})
        percent = 100 * counts[row] / samples[row]
        warnings[row].append(
            code(percent=percent, count=counts[row], samples=samples[row], example=example)
        )
    return warnings


def search_warnings(problems: ProblemBatch, method: str) -> CaseWarnings:
    """Warn of NaN among some rough samples, for a method that sees only the path of its search."""
    warnings: list[list[ResultWarning]] = [[] for _ in range(len(problems))]
    for i, (row, (share, u)) in enumerate(rough.nan_shares(problems).items()):
        example = evaluation.example(problems, row, u) if i < _MOST_EXAMPLES else Example({})
        warnings[row].append(
            WarningCode.NAN_IGNORED_BY_METHOD(percent=100 * share, example=example, method=method)
        )
    return warnings


def _first_nan(problem: Problem, size: int, dtype: str, keys: Array, stop: Array) -> Values:
    problem = problem.for_sampling(dtype)

    def is_defined(start: Array) -> Array:
        values = streaming.evaluate(problem, keys, start, size, dtype)[1]
        return (start < stop) & ~jnp.isnan(values).any()

    start = lax.while_loop(is_defined, lambda start: start + size, jnp.int64(0))
    inputs, values = streaming.evaluate(problem, keys, start, size, dtype)
    index = jnp.isnan(values).argmax()
    return problem.physical(
        {name: x.reshape(size, *x.shape[2:])[index] for name, x in inputs.items()}
    )
