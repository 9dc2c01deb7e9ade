"""Randomised quasi-Monte Carlo: count failures on independent copies of a Sobol' sequence."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int
from scipy.special import stdtrit

from reliab.errors import InputError
from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Values
from reliab.probability.problem import Problem
from reliab.reliability.estimate import CaseEstimate, Estimate
from reliab.reliability.intervals import TAILS, clopper_pearson
from reliab.reliability.method import Method
from reliab.reliability.sampling import sobol_sequence, streaming, undefined
from reliab.reliability.sampling.sobol_sequence import COPIES, Scrambled
from reliab.reliability.settings import MethodSettings
from reliab.warning_codes.table import WarningCode

_SAMPLE_LIMIT = 2**28  # A run to a target CoV gives up here by default, so that it always ends.
_FEW_FAILURES = 50  # With fewer, most copies count 0 to 2, and their scatter is no guide.
_ARRAYS = 2  # For each input there are the bits of the points, and their normal numbers.


def solve(problems: ProblemBatch, settings: MethodSettings) -> Estimate:
    """Count failures. `samples` is shared among the copies, and is best a power of two."""
    limit, target_cov = settings.samples or _SAMPLE_LIMIT, settings.stopping_cov
    if limit < COPIES:
        raise InputError(f"{METHOD.name} needs at least {COPIES} samples", "samples")

    def needed(totals: streaming.Totals, samples: np.ndarray) -> np.ndarray:
        assert target_cov
        # More samples cannot mend a NaN, so such a case ends at once.
        goes_on = (_cov(totals["failures"], samples) > target_cov) & (totals["nan"] == 0)
        return np.where(goes_on, 2 * samples, 0)

    problems, count = problems.for_sampling(), len(problems)
    shared = {"sequences": sobol_sequence.scrambled(settings.seed, problems.dimension)}
    sampler = streaming.Sampler(_count, shared=shared, arrays=_ARRAYS)
    run = streaming.stream(
        problems,
        sampler,
        {"failures": np.zeros((count, COPIES), np.int64), "nan": np.zeros(count, np.int64)},
        streaming.stops(limit, growth=2),  # Each power of two spreads the points most evenly.
        needed=needed if target_cov else None,
    )
    failures, nan = run.totals["failures"], run.totals["nan"]
    examples = undefined.examples(problems, sampler, _chunk, np.where(nan, run.samples, 0))
    student, cases = stdtrit(COPIES - 1, TAILS[1]), []
    for row, cov in enumerate(_cov(failures, run.samples)):
        failed, samples = failures[row].sum(), run.samples[row]
        case = CaseEstimate.sampled(
            METHOD.name, failed / samples, cov, samples, target_cov, student
        )
        if min(failed, samples - failed) < _FEW_FAILURES:
            case = replace(case, interval=tuple(clopper_pearson(failed, samples)))
        if failed == samples:
            case = case.with_warning(WarningCode.ALL_SAMPLES_FAIL(samples=samples))
        cases.append(case.with_nan(nan[row] / samples, examples[row]) if nan[row] else case)
    return Estimate.of(cases)


def _cov(
    failures: Int[np.ndarray, "cases copies"], samples: Int[np.ndarray, " cases"]
) -> Float[np.ndarray, " cases"]:
    failed = failures.sum(axis=1)
    # Copies may agree to the last count, yet each is rounded to a whole number.
    scatter = COPIES * np.maximum(failures.var(axis=1, ddof=1), 1 / 12)
    binomial = failed * (1 - failed / np.maximum(samples, 1))
    variance = np.where(failed < _FEW_FAILURES, binomial, scatter)
    return np.where(failed > 0, np.sqrt(variance) / np.maximum(failed, 1), np.inf)


def _count(
    problem: Problem, size: int, span: streaming.Span, sequences: Scrambled[Array]
) -> dict[str, Array]:
    """Return the failures of each copy on a span, and how many of them are NaN."""
    normals, places = sobol_sequence.normals(sequences, size), sobol_sequence.places(size)

    # A tally's high half counts NaN. A task has too few chunks to overflow a half.
    def step(tally: Array, first: Array, counted: Array) -> Array:
        g = problem(jnp.moveaxis(normals(first), 0, -1).astype(float))
        outcome = jnp.where(jnp.isnan(g), jnp.uint32(1 << 16 | 1), (g <= 0).astype(jnp.uint32))
        return tally + jnp.where(counted, outcome, 0)

    tally = streaming.fold_chunks(span, places, step, jnp.zeros(places.shape, jnp.uint32))
    tally = tally.astype(jnp.int64)
    return {"failures": (tally & 0xFFFF).sum(axis=0), "nan": (tally >> 16).sum()}


def _chunk(
    problem: Problem, size: int, first: Array, sequences: Scrambled[Array]
) -> tuple[Values, Array]:
    """Return the inputs of a chunk's samples, and g there."""
    u = jnp.moveaxis(sobol_sequence.normals(sequences, size)(first), 0, -1).astype(float)
    return problem.inputs.from_normal(u), problem(u)


METHOD = Method("quasi-monte-carlo", solve)
