"""Randomised quasi-Monte Carlo: count failures on independent copies of a Sobol' sequence."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import ndtri
from jaxtyping import Float, Int
from scipy.special import stdtrit

from reliab.errors import InputError
from reliab.execution import monitor
from reliab.probability.batch import ProblemBatch
from reliab.probability.problem import Problem
from reliab.reliability.estimate import CaseEstimate, Estimate
from reliab.reliability.intervals import TAILS, clopper_pearson
from reliab.reliability.method import Method
from reliab.reliability.sampling import evaluation, sobol_sequence
from reliab.reliability.sampling.sobol_sequence import BITS, COPIES, Scrambled
from reliab.reliability.settings import MethodSettings
from reliab.warning_codes.table import WarningCode

_CHUNK = 2**9  # These points are evaluated together, and fit a core's cache.
_LONGEST_TASK = 2**19  # A longer task would leave the progress bar standing still.
_SAMPLE_LIMIT = 2**28  # A run to a target CoV gives up here by default, so that it always ends.
_FEW_FAILURES = 50  # With fewer, most copies count 0 to 2, and their scatter is no guide.
_NO_INDEX = 2**62  # This is beyond every point of the sequence.


class _Counts(NamedTuple):
    """What each copy of the sequence has counted so far."""

    samples: Int[np.ndarray, "cases copies"]
    failures: Int[np.ndarray, "cases copies"]
    nan: Int[np.ndarray, "cases copies"]
    first_nan: Int[np.ndarray, "cases copies"]

    @property
    def cov(self) -> Float[np.ndarray, " cases"]:
        failed, samples = self.failures.sum(axis=1), self.samples.sum(axis=1)
        # Copies may agree to the last count, yet each is rounded to a whole number.
        scatter = COPIES * np.maximum(self.failures.var(axis=1, ddof=1), 1 / 12)
        variance = np.where(failed < _FEW_FAILURES, failed * (1 - failed / samples), scatter)
        return np.where(failed > 0, np.sqrt(variance) / np.maximum(failed, 1), np.inf)


def solve(problems: ProblemBatch, settings: MethodSettings) -> Estimate:
    """Count failures. `samples` is shared among the copies, and is best a power of two."""
    limit, target_cov = settings.samples or _SAMPLE_LIMIT, settings.stopping_cov
    if limit < COPIES:
        raise InputError(f"{METHOD.name} needs at least {COPIES} samples", "samples")
    sequences = sobol_sequence.scrambled(settings.seed, problems.dimension)
    counts = _sample(problems, sequences, limit, target_cov)
    student, cases = stdtrit(COPIES - 1, TAILS[1]), []
    for row, cov in enumerate(counts.cov):
        failed, samples = counts.failures[row].sum(), counts.samples[row].sum()
        case = CaseEstimate.sampled(
            METHOD.name, failed / samples, cov, samples, target_cov, student
        )
        if min(failed, samples - failed) < _FEW_FAILURES:
            case = replace(case, interval=tuple(clopper_pearson(failed, samples)))
        if failed == samples:
            case = case.with_warning(WarningCode.ALL_SAMPLES_FAIL(samples=samples))
        if counts.nan[row].any():
            copy = int(counts.first_nan[row].argmin())
            u = sequences.normal(copy, counts.first_nan[row, copy, None])[0]
            example = evaluation.example(problems, row, u)
            case = case.with_nan(counts.nan[row].sum() / samples, example)
        cases.append(case)
    return Estimate.of(cases)


def _sample(
    problems: ProblemBatch, sequences: Scrambled, limit: int, target_cov: float | None
) -> _Counts:
    """Double the length of every copy until a case meets its target, or a sample is NaN."""
    lengths = sobol_sequence.lengths(limit)
    samples, failures, nan = np.zeros((3, len(problems), COPIES), np.int64)
    counts = _Counts(samples, failures, nan, np.full_like(failures, _NO_INDEX))
    active, start = problems.rows, 0
    while active.size and start < lengths[-1]:
        end = start + min(max(start, _CHUNK), _LONGEST_TASK)
        stop = np.minimum(end, lengths)
        for rows in evaluation.groups(active, sequences.generators.size):
            copy = np.tile(np.arange(COPIES), len(rows))
            span = np.full(len(copy), start), stop[copy]
            sequence = sequences.generators[copy], sequences.shifts[copy]
            results = problems.map(_count, rows=rows.repeat(COPIES), sequence=sequence, span=span)
            new_failures, new_nan, first_nan = (x.reshape(len(rows), COPIES) for x in results)
            samples[rows] = stop
            failures[rows] += new_failures
            nan[rows] += new_nan
            counts.first_nan[rows] = np.minimum(counts.first_nan[rows], first_nan)
        if target_cov:
            goes_on = (counts.cov > target_cov) & ~nan.any(axis=1)
            active = active[goes_on[active]]
        monitor.current().progress(samples.sum(), None if target_cov else limit * len(problems))
        start = end
    return counts


def _count(
    problem: Problem, sequence: tuple[Array, Array], span: tuple[Array, Array]
) -> tuple[Array, Array, Array]:
    """Return the failures on a span of one copy, the NaN among them, and the first NaN's index."""
    (generators, shift), (start, stop), problem = sequence, span, problem.for_sampling()
    offsets, digits = jnp.arange(_CHUNK), jnp.arange(len(generators))

    def bits(index: Array) -> Array:
        chosen = (index[..., None, None] >> digits[:, None] & 1) * generators
        return lax.reduce(chosen, np.int64(0), lax.bitwise_xor, [chosen.ndim - 2])

    first_chunk = (bits(offsets) ^ shift).T

    def normals(chunk: Array) -> Array:
        # They are taken from the nearer end of (0, 1), so that float32 keeps both tails.
        word = first_chunk ^ bits(chunk * _CHUNK)[:, None]
        upper = word >> (BITS - 1) == 1
        nearer = jnp.where(upper, (1 << BITS) - 1 - word, word).astype(jnp.float32)
        z = ndtri((nearer + 0.5) * 2.0**-BITS)
        return jnp.where(upper, -z, z)

    def step(chunk: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        # The normal numbers come from the turn before, or XLA would make them in every consumer.
        z, failed, nans, first = carry
        g, index = problem(z.T.astype(float)), chunk * _CHUNK + offsets
        counted = (index >= start) & (index < stop)
        nan = counted & jnp.isnan(g)
        first = jnp.minimum(first, jnp.where(nan, index, _NO_INDEX))
        return normals(chunk + 1), failed + (counted & ~(g > 0)), nans + nan, first

    zeros = jnp.zeros(_CHUNK, jnp.int64)
    carry = jnp.zeros(first_chunk.shape, jnp.float32), zeros, zeros, zeros + _NO_INDEX
    _, failed, nans, first = lax.fori_loop(start // _CHUNK - 1, -(-stop // _CHUNK), step, carry)
    return failed.sum(), nans.sum(), first.min()


METHOD = Method("quasi-monte-carlo", solve)
