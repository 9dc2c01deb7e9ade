"""Sobol' indices: how much of a function's variance each variable accounts for.

First-order indices use the estimator of Saltelli and others (2010), total ones that of Jansen
(1999). The intervals come from a jackknife over independent copies of a Sobol' sequence.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import stdtrit

from reliab.errors import InputError
from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.problem import Cases, Problem
from reliab.probability.streams import Seed
from reliab.reliability import points, sobol

DEFAULT_SAMPLES = 2**15
_COPIES = 32
_UNSTEADY = 0.05  # the variance's own CoV
_WIDEST = 0.2  # an index's interval


@dataclass(frozen=True)
class Sensitivity:
    """Every array has a row for each case; an interval is 95 %, along the last axis.

    The indices are by variable. Correlated variables count as one, named like `d+As`. An
    estimate near 0 or 1 may lie just outside [0, 1].
    """

    first_order: dict[str, np.ndarray]
    first_order_interval: dict[str, np.ndarray]
    total: dict[str, np.ndarray]
    total_interval: dict[str, np.ndarray]
    mean: np.ndarray
    variance: np.ndarray
    evaluations: np.ndarray
    converged: np.ndarray
    warnings: list[list[str]]


@dataclass(frozen=True)
class _Sums:
    """For each case; `terms` is (cases, copies, 2 + 2 × groups), the rest has one number a case."""

    terms: np.ndarray  # f, f², and each group's two numerators; f is less `centre`
    centre: np.ndarray
    fourth: np.ndarray
    undefined: np.ndarray
    example: np.ndarray  # u at which the function is not finite


@in_float64
def sobol_indices(cases: Cases, *, seed: Seed = 0, samples: int | None = None) -> Sensitivity:
    """The indices from `samples` × (variables + 2) evaluations; a power of two is best."""
    samples = DEFAULT_SAMPLES if samples is None else samples
    if not (samples >= 2 * _COPIES and samples % 1 == 0):
        raise InputError(f"must be a whole number, at least {2 * _COPIES}", "samples")
    if not cases.names:
        raise InputError("the expression has no random variable")
    groups = _groups(cases)
    lengths = (int(samples) + np.arange(_COPIES)) // _COPIES
    with np.errstate(all="ignore"):
        sums = _add_up(cases, np.array(list(groups.values())), seed, lengths)
        whole = sums.terms.sum(axis=1)
        mean, variance, indices = _statistics(whole / samples)
        left_out = _statistics((whole[:, None] - sums.terms) / (samples - lengths)[:, None])[2]
        half = stdtrit(_COPIES - 1, 0.975) * np.sqrt((_COPIES - 1) * left_out.var(axis=1))
        unsteady = np.sqrt(sums.fourth / 2) / whole[:, 1] > _UNSTEADY
        constant = ~(variance > 0) | _is_rounding(cases, seed, variance)
    indices[constant] = np.nan
    intervals = np.clip(np.stack([indices - half, indices + half], axis=-1), 0, 1)

    evaluations = np.full(len(cases), int(samples) * (len(groups) + 2))
    warnings = _undefined(cases, sums, evaluations[0])
    for i in np.flatnonzero(sums.undefined == 0):
        if constant[i]:
            apart = " apart from rounding errors" if variance[i] > 0 else ""
            warnings[i].append(f"The expression does not vary{apart}, so it has no Sobol indices.")
        elif unsteady[i] or not (2 * half[i] < _WIDEST).all():
            warnings[i].append(
                "The variance rests on few samples, so the indices are unstable. Take more; if "
                "that does not help, the tails are too heavy: study the logarithm instead."
            )

    def named(columns: np.ndarray, first: int) -> dict[str, np.ndarray]:
        return {name: columns[:, first + i] for i, name in enumerate(groups)}

    return Sensitivity(
        first_order=named(indices, 0),
        first_order_interval=named(intervals, 0),
        total=named(indices, len(groups)),
        total_interval=named(intervals, len(groups)),
        mean=mean + sums.centre,
        variance=variance,
        evaluations=evaluations,
        converged=np.array([not each for each in warnings]),
        warnings=warnings,
    )


def _is_rounding(cases: Cases, seed: Seed, variance: np.ndarray) -> np.ndarray:
    """Return whether a tiny step in the inputs changes the function as much as its scatter does.

    A real step in the function would change only a sample or two.
    """
    u, step = points.normal(seed, (2, points.BLOCK, len(cases.names)), "rounding")
    both, found = np.concatenate([u, u + 1e-7 * step]), []
    for rows in points.groups(np.arange(len(cases)), both.size):
        change = np.subtract(*np.split(points.values(cases, rows, both, fast=True), 2, axis=1))
        found.append((change**2 > 0.01 * variance[rows, None]).sum(axis=1) > 4)
    return np.concatenate(found)


def _groups(cases: Cases) -> dict[str, np.ndarray]:
    """Which inputs each variable, or set of correlated variables, is made from."""
    owners = np.array([name.partition(":")[0] for name in cases.names])
    linked = owners[:, None] == owners
    for rows in points.groups(np.arange(len(cases)), linked.size):
        linked |= cases.map(_links, rows=rows, batch=256).any(axis=0)
    linked = linked | linked.T
    for _ in range(len(owners).bit_length()):
        linked = linked @ linked
    return {"+".join(dict.fromkeys(owners[members])): members for members in linked}


def _links(problem: Problem) -> Array:
    inputs, links = problem.inputs, jnp.eye(problem.dimension, dtype=bool)
    if inputs.factor is None:
        return links
    index = np.array([inputs.names.index(name) for name in inputs.correlated])
    return links.at[index[:, None], index].set(inputs.factor != 0)


def _add_up(cases: Cases, members: np.ndarray, seed: Seed, lengths: np.ndarray) -> _Sums:
    count, dimension = members.shape
    generators, shifts = sobol.scrambled(seed, 2 * dimension, _COPIES)
    centre, fourth, missing = np.zeros((3, len(cases)))
    terms = np.zeros((len(cases), _COPIES, 2 + 2 * count))
    example = np.zeros((len(cases), dimension))
    # Each sample is A, then B, then A with each group's inputs taken from B.
    from_b = np.concatenate([[np.zeros(dimension, bool), np.ones(dimension, bool)], members])
    blocks = [(k, s) for k in range(_COPIES) for s in range(0, lengths[k], points.BLOCK)]
    for done, (copy, start) in enumerate(blocks):
        index = np.arange(start, min(start + points.BLOCK, lengths[copy]))
        pair = sobol.normal(generators[copy], shifts[copy], index)
        u = np.where(from_b[:, None], pair[:, dimension:], pair[:, :dimension]).reshape(
            -1, dimension
        )
        for rows in points.groups(np.arange(len(cases)), u.size):
            f = points.values(cases, rows, u, fast=True)
            bad = ~np.isfinite(f)
            missing[rows] += bad.sum(axis=1)
            example[rows[bad.any(axis=1)]] = u[bad.argmax(axis=1)[bad.any(axis=1)]]
            f = f.reshape(len(rows), count + 2, -1)
            if done == 0:  # a large mean would drown the variance
                centre[rows] = np.median(f[:, :2], axis=(1, 2))
            f = f - centre[rows, None, None]
            change, squares = f[:, 2:] - f[:, :1], f[:, :2] ** 2
            parts = [f[:, :2].mean(1, keepdims=True), squares.mean(1, keepdims=True)]
            parts += [f[:, 1:2] * change, change**2 / 2]
            terms[rows, copy] += np.concatenate([part.sum(axis=2) for part in parts], axis=1)
            fourth[rows] += (squares**2).mean(axis=1).sum(axis=1)
        monitor.current().progress(done + 1, len(blocks))
    terms[missing > 0] = np.nan
    return _Sums(terms, centre, fourth, missing, example)


def _statistics(means: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    variance = means[..., 1] - means[..., 0] ** 2
    return means[..., 0], variance, means[..., 2:] / variance[..., None]


def _undefined(cases: Cases, sums: _Sums, evaluations: int) -> list[list[str]]:
    warnings: list[list[str]] = [[] for _ in range(len(cases))]
    for row in np.flatnonzero(sums.undefined):
        share = 100 * sums.undefined[row] / evaluations
        example = points.describe(cases, int(row), sums.example[row])
        warnings[row].append(
            f"The expression is NaN or infinite for {share:.3g} % of the samples, for example at "
            f"{example}; it has no variance."
        )
    return warnings
