"""Randomised quasi-Monte Carlo: count failures on independent copies of a Sobol' sequence."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import ndtri
from scipy.special import stdtrit

from reliab.errors import InputError
from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.problem import Cases, Problem
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points, sobol
from reliab.reliability.estimate import Estimate, clopper_pearson
from reliab.reliability.ledger import Budget

_COPIES = 32
_CHUNK_BITS = 9
_CHUNK = 1 << _CHUNK_BITS
_LONGEST_TASK = 2**19
_LIMIT = 2**28
_FEW = 50  # failures, below which the scatter of the copies is no guide
_NOWHERE = 2**62


@in_float64
def quasi_monte_carlo(
    cases: Cases, *, seed: Seed = 0, samples: int | None = None, target_cov: float | None = None
) -> Estimate:
    """`samples` is shared among 32 copies, and is best a power of two."""
    budget, limit = Budget.of(seed, samples, target_cov), samples or _LIMIT
    if limit < _COPIES:
        raise InputError(f"quasi-monte-carlo needs at least {_COPIES} samples", "samples")
    generators, shifts = sobol.scrambled(seed, len(cases.names), _COPIES)
    lengths = (limit + np.arange(_COPIES)) // _COPIES
    failures, undefined, reached = np.zeros((3, len(cases), _COPIES), np.int64)
    first_nan = np.full_like(failures, _NOWHERE)
    active, start = np.arange(len(cases)), 0
    while active.size and start < lengths[-1]:
        end = start + min(max(start, _CHUNK), _LONGEST_TASK)
        stop = np.minimum(end, lengths)
        for rows in points.groups(active, generators.size):
            copy = np.tile(np.arange(_COPIES), len(rows))
            span = np.full(len(copy), start), stop[copy]
            sequence = generators[copy], shifts[copy]
            counts = cases.map(_count, rows=rows.repeat(_COPIES), sequence=sequence, span=span)
            failed, nans, first = (x.reshape(len(rows), _COPIES) for x in counts)
            failures[rows] += failed
            undefined[rows] += nans
            first_nan[rows], reached[rows] = np.minimum(first_nan[rows], first), stop
        if budget.target_cov:
            going = (_cov(failures, reached) > budget.target_cov) & ~undefined.any(axis=1)
            active = active[going[active]]
        monitor.current().progress(reached.sum(), None if budget.target_cov else limit * len(cases))
        start = end

    result, cov = ledger.blank(len(cases)), _cov(failures, reached)
    result.evaluations[:] = reached.sum(axis=1)
    for row, (failed, count) in enumerate(zip(failures.sum(1), result.evaluations, strict=True)):
        factor = stdtrit(_COPIES - 1, 0.975)
        ledger.record(result, row, "quasi-monte-carlo", budget, failed / count, cov[row], factor)
        if min(failed, count - failed) < _FEW:
            result.interval[row] = clopper_pearson(failed, count)
        if failed == count:
            cause = f"All {count:,} samples fail. Check the limit state's sign and units."
            ledger.distrust(result, row, cause)
        if undefined[row].any():
            k = first_nan[row].argmin()
            u = sobol.normal(generators[k], shifts[k], first_nan[row, k, None])[0]
            ledger.note_undefined(cases, result, row, undefined[row].sum() / count, u)
    return result


def _cov(failures: np.ndarray, reached: np.ndarray) -> np.ndarray:
    failed, count = failures.sum(axis=1), reached.sum(axis=1)
    # Copies may agree to the last count, yet each is rounded to a whole number.
    scatter = _COPIES * np.maximum(failures.var(axis=1, ddof=1), 1 / 12)
    variance = np.where(failed < _FEW, failed * (1 - failed / count), scatter)
    return np.where(failed > 0, np.sqrt(variance) / np.maximum(failed, 1), np.inf)


def _count(
    problem: Problem, sequence: tuple[Array, Array], span: tuple[Array, Array]
) -> tuple[Array, Array, Array]:
    """Failures, NaNs among them, and the index of the first NaN, on a span of one copy."""
    (generators, shift), (start, stop), problem = sequence, span, problem.for_sampling()
    offsets, digits = jnp.arange(_CHUNK), jnp.arange(len(generators))

    def bits(index: Array) -> Array:
        chosen = (index[..., None, None] >> digits[:, None] & 1) * generators
        return lax.reduce(chosen, np.int64(0), lax.bitwise_xor, [chosen.ndim - 2])

    table = (bits(offsets) ^ shift).T

    def normals(chunk: Array) -> Array:
        # From the nearer end of (0, 1), so that float32 keeps both tails.
        word = table ^ bits(chunk * _CHUNK)[:, None]
        upper = word >> (sobol.BITS - 1) == 1
        nearer = jnp.where(upper, (1 << sobol.BITS) - 1 - word, word).astype(jnp.float32)
        z = ndtri((nearer + 0.5) * 2.0**-sobol.BITS)
        return jnp.where(upper, -z, z)

    def step(chunk: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        # The normal numbers come from the turn before, or XLA would make them in every consumer.
        z, failed, nans, first = carry
        g, index = problem(z.T.astype(float)), chunk * _CHUNK + offsets
        counted = (index >= start) & (index < stop)
        nan = counted & jnp.isnan(g)
        first = jnp.minimum(first, jnp.where(nan, index, _NOWHERE))
        return normals(chunk + 1), failed + (counted & ~(g > 0)), nans + nan, first

    zeros = jnp.zeros(_CHUNK, jnp.int64)
    carry = jnp.zeros(table.shape, jnp.float32), zeros, zeros, zeros + _NOWHERE
    _, failed, nans, first = lax.fori_loop(start // _CHUNK - 1, -(-stop // _CHUNK), step, carry)
    return failed.sum(), nans.sum(), first.min()
