"""Fractiles and moments by crude sampling, in constant memory.

A pilot run places a centre near each fractile. Every later sample is counted in a bin whose
width is 1/128 of its distance from the nearest centre, so the bins are finest where it matters.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float, Int
from scipy.special import bdtrik, ndtr, ndtri

from reliab.probability import streams
from reliab.probability.batch import ProblemBatch
from reliab.probability.problem import Problem
from reliab.probability.streams import Seed
from reliab.reliability.estimate import CaseWarnings
from reliab.reliability.intervals import TAILS, Z95
from reliab.reliability.sampling import evaluation, streaming, undefined
from reliab.reliability.sampling.precision import trial_samples
from reliab.warning_codes.table import WarningCode

# A bin is the top 16 bits of a float32 distance, from 2⁻²⁰ to 2²⁰ spreads.
_FIRST_BIN, _BINS_PER_SIDE = (127 - 20) << 7, 40 << 7
_DISTANCES = (
    ((_FIRST_BIN + np.arange(1, _BINS_PER_SIDE, dtype=np.int32)) << 16)
    .view(np.float32)
    .astype(float)
)
_EDGES = np.concatenate([[-np.inf], -_DISTANCES[::-1], [0, 0], _DISTANCES, [np.inf]])
_BINS = len(_EDGES) - 1  # The middle one holds the centre alone, where the quantity may be flat.

_PILOT_REACH = 3.5  # The pilot's samples end about this many standard deviations out.
# With a larger variance a binomial count is normal to within a rank, and SciPy's inverse is slow.
_NORMAL_VARIANCE = 1e4

_Carry = tuple[Array, tuple[Array, ...]]  # These are the counts, and the sums of four powers.


class Moments(NamedTuple):
    """The sample moments of each case, with the 95 % intervals of their sampling error."""

    mean: Float[np.ndarray, " cases"]
    mean_interval: Float[np.ndarray, "cases 2"]
    std: Float[np.ndarray, " cases"]
    std_interval: Float[np.ndarray, "cases 2"]
    kurtosis: Float[np.ndarray, " cases"]


@dataclass(frozen=True)
class SampleFractiles:
    """Fractiles of crude samples. Their intervals hold for any distribution."""

    values: Float[np.ndarray, "cases p"]
    intervals: Float[np.ndarray, "cases p 2"]
    moments: Moments
    warnings: CaseWarnings


def sample_fractiles(
    problems: ProblemBatch, p: Float[np.ndarray, "cases p"], samples: int, seed: Seed, dtype: str
) -> SampleFractiles:
    """Return the fractiles and moments of this many crude samples of each case."""
    parts = [
        _sample(problems.take(rows), p[rows], samples, seed, dtype)
        for rows in evaluation.groups(problems.rows, _BINS * p.shape[1])
    ]
    return SampleFractiles(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.intervals for part in parts]),
        Moments(*map(np.concatenate, zip(*(part.moments for part in parts), strict=True))),
        [case for part in parts for case in part.warnings],
    )


def _sample(
    problems: ProblemBatch, p: np.ndarray, samples: int, seed: Seed, dtype: str
) -> SampleFractiles:
    pilot = trial_samples(problems, problems.rows, seed, dtype)
    centres, spreads, origin = map(np.array, zip(*map(_place_bins, pilot, p), strict=True))
    zeros = {
        "counts": np.zeros((len(problems), p.shape[1] * _BINS), np.int64),
        "undefined": np.zeros(len(problems), np.int64),
        "powers": np.zeros((len(problems), 4)),
    }
    bins = {"centres": centres, "spreads": spreads, "origin": origin}
    sampler = streaming.Sampler(
        _bin, (dtype,), {"keys": streaming.input_keys(problems, seed)}, bins
    )
    run = streaming.stream(problems, sampler, zeros, [samples])
    counts, nan, powers = (run.totals[name] for name in zeros)
    statistics = np.array(list(map(_order_statistics, counts, nan, centres, spreads, p)))
    code = WarningCode.NAN_SAMPLES_IN_FRACTILES
    warnings = undefined.stream_warnings(problems, sampler, nan, run.samples, code)
    moments = _moments(powers, samples - nan, origin)
    return SampleFractiles(statistics[..., 0], statistics[..., 1:], moments, warnings)


def _place_bins(pilot: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the centres in rising order, the spread at each, and the median with its spread."""
    pilot = np.sort(pilot[np.isfinite(pilot)]).astype(float)
    pilot = pilot if pilot.size else np.zeros(1)
    z = np.clip(ndtri(np.append(np.sort(p), 0.5)), -_PILOT_REACH, _PILOT_REACH)
    below, centres, above = (pilot[(ndtr(z + d) * pilot.size).astype(int)] for d in (-0.5, 0, 0.5))
    spreads = np.where(above > below, above - below, np.ptp(pilot) or abs(pilot[0]) or 1.0)
    return centres[:-1], spreads[:-1], np.array([centres[-1], spreads[-1]])


def _bin(
    problem: Problem,
    size: int,
    dtype: str,
    span: streaming.Span,
    keys: Array,
    centres: Array,
    spreads: Array,
    origin: Array,
) -> dict[str, Array]:
    """Count a span's samples in their bins. Two further bins take NaN and unused positions."""
    problem, bins = problem.for_sampling(dtype), len(centres) * _BINS
    borders, scales = (centres[1:] + centres[:-1]) / 2, 1 / spreads

    def step(carry: _Carry, first: Array, counted: Array) -> _Carry:
        x = streaming.evaluate(problem, size, dtype, first, keys)[1].astype(float)
        centre, scale, middle = centres[0], scales[0], jnp.int32(_BINS_PER_SIDE)
        for j in range(1, len(centres)):
            beyond = x > borders[j - 1]
            centre = jnp.where(beyond, centres[j], centre)
            scale = jnp.where(beyond, scales[j], scale)
            middle = jnp.where(beyond, j * _BINS + _BINS_PER_SIDE, middle)
        distance = jnp.abs((x - centre) * scale).astype(jnp.float32)
        level = (lax.bitcast_convert_type(distance, jnp.int32) >> 16) - _FIRST_BIN
        offset = jnp.clip(level, 0, _BINS_PER_SIDE - 1) + 1
        index = middle + jnp.where(x > centre, offset, jnp.where(x < centre, -offset, 0))
        index = jnp.where(counted, jnp.where(jnp.isnan(x), bins, index), bins + 1)
        d = jnp.where(counted & ~jnp.isnan(x), (x - origin[0]) / origin[1], 0.0)
        counts = carry[0].at[index.ravel()].add(1, mode="promise_in_bounds")
        return counts, tuple(total + d**k for k, total in enumerate(carry[1], 1))

    start: _Carry = jnp.zeros(bins + 2, jnp.int32), (jnp.zeros((2, size // 2)),) * 4
    counts, powers = streaming.fold_chunks(span, streams.positions(0, size), step, start)
    sums = jnp.stack([power.sum() for power in powers])
    return {"counts": counts[:bins], "undefined": counts[bins], "powers": sums}


def _order_statistics(
    counts: np.ndarray, nan: int, centres: np.ndarray, spreads: np.ndarray, p: np.ndarray
) -> Float[np.ndarray, "p 3"]:
    """Return each fractile, and two bounds that hold wherever the NaN samples belong."""
    borders = np.concatenate([[-np.inf], (centres[1:] + centres[:-1]) / 2, [np.inf]])
    edges = np.clip(
        centres[:, None] + spreads[:, None] * _EDGES, borders[:-1, None], borders[1:, None]
    )
    low, high = np.append(edges[:, :-1], np.inf), np.append(edges[:, 1:], np.inf)
    below = np.cumsum(counts)
    if not below[-1]:
        return np.full((len(p), 3), np.nan)
    n = below[-1] + nan
    first, last = _rank_below(n, p) - nan, n + 1 - _rank_below(n, 1 - p)
    lower = np.where(first >= 1, low[np.searchsorted(below, first)], -np.inf)
    upper = high[np.searchsorted(below, last)]
    index = np.searchsorted(below, rank := p * below[-1])
    with np.errstate(invalid="ignore"):
        value = high[index] - (below[index] - rank) / counts[index] * (high[index] - low[index])
    return np.stack([value, lower, upper], axis=1)


def _rank_below(n: int, p: np.ndarray) -> np.ndarray:
    """Return the highest rank whose sample is below the fractile with probability 97.5 %."""
    variance = n * p * (1 - p)
    normal = n * p - Z95 * np.sqrt(variance) + 0.5
    exact = np.where(n * np.log1p(-p) > np.log(TAILS[0]), 0, bdtrik(TAILS[0], float(n), p) + 1)
    return np.floor(np.where(variance > _NORMAL_VARIANCE, normal, exact))


def _moments(
    powers: Float[np.ndarray, "cases 4"],
    n: Int[np.ndarray, " cases"],
    origin: Float[np.ndarray, "cases 2"],
) -> Moments:
    """Return the moments from the sums of powers about the median, in units of the spread."""
    with np.errstate(all="ignore"):
        m1, m2, m3, m4 = powers.T / n
        variance = np.maximum(m2 - m1**2, 0)
        kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2
        mean, std = origin[:, 0] + origin[:, 1] * m1, origin[:, 1] * np.sqrt(variance * n / (n - 1))
        sides = np.array([-Z95, Z95]) / np.sqrt(n)[:, None]
        relative = np.sqrt(np.where(variance > 0, np.maximum(kurtosis - 1, 0), 0)) / 2
        mean_interval = mean[:, None] + sides * std[:, None]
        std_interval = std[:, None] * np.exp(sides * relative[:, None])
    return Moments(mean, mean_interval, std, std_interval, kurtosis)
