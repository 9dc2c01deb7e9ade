"""Fractiles and moments by crude sampling, in constant memory.

A pilot run places a centre near each fractile. Every later sample is counted in a bin whose
width is 1/128 of its distance from the nearest centre, so the bins are finest where it matters.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.special import bdtrik, ndtr, ndtri

from reliab.probability.problem import Cases, Problem
from reliab.probability.streams import Seed
from reliab.reliability import streaming, undefined
from reliab.reliability.estimate import Z95
from reliab.reliability.precision import trial_samples

_MOST_BINS = 2**22  # in memory at once

# A bin is the top 16 bits of a float32 distance, from 2⁻²⁰ to 2²⁰ spreads.
_FIRST, _SIDE = (127 - 20) << 7, 40 << 7
_STEPS = ((_FIRST + np.arange(1, _SIDE, dtype=np.int32)) << 16).view(np.float32).astype(float)
_EDGES = np.concatenate([[-np.inf], -_STEPS[::-1], [0, 0], _STEPS, [np.inf]])
_BINS = len(_EDGES) - 1  # the middle one holds the centre alone, which may be an atom

_Carry = tuple[Array, tuple[Array, ...]]  # the counts, and the sums of four powers


@dataclass(frozen=True)
class Sampled:
    """Arrays with a row for each case; `values` and `intervals` have a column for each p."""

    values: np.ndarray
    intervals: np.ndarray
    mean: np.ndarray
    mean_interval: np.ndarray
    std: np.ndarray
    std_interval: np.ndarray
    kurtosis: np.ndarray
    warnings: np.ndarray  # of text, empty unless there were NaN


def sample_fractiles(cases: Cases, p: np.ndarray, samples: int, seed: Seed, dtype: str) -> Sampled:
    """`p` is (cases, k). The intervals are order statistics, and hold for any distribution."""
    step = max(_MOST_BINS // (_BINS * p.shape[1]), 1)
    groups = np.split(np.arange(len(cases)), range(step, len(cases), step))
    parts = [vars(_sampled(cases.take(rows), p[rows], samples, seed, dtype)) for rows in groups]
    return Sampled(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _sampled(cases: Cases, p: np.ndarray, samples: int, seed: Seed, dtype: str) -> Sampled:
    keys = np.repeat(streaming.input_keys(cases, seed)[None], len(cases), axis=0)
    layouts = zip(*map(_layout, cases.map(trial_samples, dtype, keys=keys), p), strict=True)
    centres, spreads, origin = map(np.array, layouts)
    zeros = {
        "counts": np.zeros((len(cases), p.shape[1] * _BINS), np.int64),
        "undefined": np.zeros(len(cases), np.int64),
        "powers": np.zeros((len(cases), 4)),
    }
    totals = streaming.stream(
        cases,
        _bin,
        zeros,
        seed=seed,
        limit=samples,
        dtype=dtype,
        centres=centres,
        spreads=spreads,
        origin=origin,
    )
    found = np.array(
        list(map(_order_statistics, totals["counts"], totals["undefined"], centres, spreads, p))
    )
    notes = undefined.warnings(cases, totals, seed, dtype, "the values are those of the others")
    moments = _moments(totals["powers"], samples - totals["undefined"], origin)
    return Sampled(
        found[..., 0], found[..., 1:], **moments, warnings=np.array([" ".join(n) for n in notes])
    )


def _layout(pilot: np.ndarray, p: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres in rising order, the spread at each, and the median with its own spread."""
    pilot = np.sort(pilot[np.isfinite(pilot)]).astype(float)
    pilot = pilot if pilot.size else np.zeros(1)
    z = np.clip(ndtri(np.append(np.sort(p), 0.5)), -3.5, 3.5)
    below, centres, above = (pilot[(ndtr(z + d) * pilot.size).astype(int)] for d in (-0.5, 0, 0.5))
    spreads = np.where(above > below, above - below, np.ptp(pilot) or abs(pilot[0]) or 1.0)
    return centres[:-1], spreads[:-1], np.array([centres[-1], spreads[-1]])


def _bin(
    problem: Problem,
    size: int,
    dtype: str,
    span: tuple[Array, Array, Array],
    centres: Array,
    spreads: Array,
    origin: Array,
) -> dict[str, Array]:
    bins = len(centres) * _BINS
    borders, scales = (centres[1:] + centres[:-1]) / 2, 1 / spreads

    def step(carry: _Carry, x: Array, counted: Array) -> _Carry:
        x = x.astype(float)
        centre, scale, middle = centres[0], scales[0], jnp.int32(_SIDE)
        for j in range(1, len(centres)):
            beyond = x > borders[j - 1]
            centre, scale = (
                jnp.where(beyond, centres[j], centre),
                jnp.where(beyond, scales[j], scale),
            )
            middle = jnp.where(beyond, j * _BINS + _SIDE, middle)
        distance = jnp.abs((x - centre) * scale).astype(jnp.float32)
        level = (lax.bitcast_convert_type(distance, jnp.int32) >> 16) - _FIRST
        offset = jnp.clip(level, 0, _SIDE - 1) + 1
        index = middle + jnp.where(x > centre, offset, jnp.where(x < centre, -offset, 0))
        index = jnp.where(counted, jnp.where(jnp.isnan(x), bins, index), bins + 1)
        d = jnp.where(counted & ~jnp.isnan(x), (x - origin[0]) / origin[1], 0.0)
        counts = carry[0].at[index.ravel()].add(1, mode="promise_in_bounds")
        return counts, tuple(total + d**k for k, total in enumerate(carry[1], 1))

    start = jnp.zeros(bins + 2, jnp.int32), (jnp.zeros((2, size // 2)),) * 4
    counts, powers = streaming.fold_chunks(problem, size, dtype, span, step, start)
    sums = jnp.stack([each.sum() for each in powers])
    return {"counts": counts[:bins], "undefined": counts[bins], "powers": sums}


def _order_statistics(
    counts: np.ndarray, unknown: int, centres: np.ndarray, spreads: np.ndarray, p: np.ndarray
) -> np.ndarray:
    """For each p: the fractile, and bounds that hold wherever the NaN samples belong."""
    borders = np.concatenate([[-np.inf], (centres[1:] + centres[:-1]) / 2, [np.inf]])
    edges = np.clip(
        centres[:, None] + spreads[:, None] * _EDGES, borders[:-1, None], borders[1:, None]
    )
    low, high = np.append(edges[:, :-1], np.inf), np.append(edges[:, 1:], np.inf)
    below = np.cumsum(counts)
    if not below[-1]:
        return np.full((len(p), 3), np.nan)
    n = below[-1] + unknown
    first, last = _lowest_rank(n, p) - unknown, n + 1 - _lowest_rank(n, 1 - p)
    lower = np.where(first >= 1, low[np.searchsorted(below, first)], -np.inf)
    upper = high[np.searchsorted(below, last)]
    index = np.searchsorted(below, rank := p * below[-1])
    with np.errstate(invalid="ignore"):
        value = high[index] - (below[index] - rank) / counts[index] * (high[index] - low[index])
    return np.stack([value, lower, upper], axis=1)


def _lowest_rank(n: int, p: np.ndarray) -> np.ndarray:
    """The highest rank whose sample lies below the p-fractile with probability 97.5 % or more."""
    normal = n * p - Z95 * np.sqrt(n * p * (1 - p)) + 0.5
    exact = np.where(n * np.log1p(-p) > np.log(0.025), 0, bdtrik(0.025, float(n), p) + 1)
    return np.floor(np.where(n * p * (1 - p) > 1e4, normal, exact))


def _moments(powers: np.ndarray, n: np.ndarray, origin: np.ndarray) -> dict[str, np.ndarray]:
    with np.errstate(all="ignore"):
        m1, m2, m3, m4 = powers.T / n
        variance = np.maximum(m2 - m1**2, 0)
        kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2
        mean, std = origin[:, 0] + origin[:, 1] * m1, origin[:, 1] * np.sqrt(variance * n / (n - 1))
        sides = np.array([-Z95, Z95]) / np.sqrt(n)[:, None]
        relative = np.sqrt(np.where(variance > 0, np.maximum(kurtosis - 1, 0), 0)) / 2
        return {
            "mean": mean,
            "mean_interval": mean[:, None] + sides * std[:, None],
            "std": std,
            "std_interval": std[:, None] * np.exp(sides * relative[:, None]),
            "kurtosis": kurtosis,
        }
