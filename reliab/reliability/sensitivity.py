"""Sobol' indices: how much of a function's variance each variable accounts for.

First-order indices use the estimator of Saltelli and others (2010), and total ones that of Jansen
(1999). The intervals come from a jackknife over independent copies of a Sobol' sequence.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int
from scipy.special import stdtrit

from reliab.errors import InputError
from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.batch import ProblemBatch
from reliab.probability.problem import Problem
from reliab.probability.streams import Seed, host_normal
from reliab.reliability.estimate import CaseWarnings, converged_cases
from reliab.reliability.intervals import TAILS
from reliab.reliability.sampling import evaluation, sobol_sequence
from reliab.reliability.sampling.evaluation import BLOCK
from reliab.reliability.sampling.sobol_sequence import COPIES
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

_DEFAULT_SAMPLES = 2**15  # These give the indices of the Ishigami function to within 0.01.
_MOST_VARIANCE_COV = 0.05  # A variance that is less sure rests on a few extreme samples.
_WIDEST_INTERVAL = 0.2  # With a wider interval, an index no longer ranks its variable.
# A function is only rounding noise if a step this small changes it by a tenth of its scatter, at
# more than a few samples. A real jump would change only a sample or two.
_TINY_STEP, _NOISE_SHARE_OF_VARIANCE, _MOST_JUMPS = 1e-7, 0.01, 4


@dataclass(frozen=True)
class SobolIndices:
    """The indices of each case by variable, with their 95 % intervals.

    Correlated variables count as one, named like `d+As`. An estimate near 0 or 1 may lie just
    outside [0, 1].
    """

    first_order: Mapping[str, Float[np.ndarray, " cases"]]
    first_order_interval: Mapping[str, Float[np.ndarray, "cases 2"]]
    total: Mapping[str, Float[np.ndarray, " cases"]]
    total_interval: Mapping[str, Float[np.ndarray, "cases 2"]]
    mean: Float[np.ndarray, " cases"]
    variance: Float[np.ndarray, " cases"]
    evaluations: Int[np.ndarray, " cases"]
    warnings: CaseWarnings

    @property
    def converged(self) -> Bool[np.ndarray, " cases"]:
        """Which cases can be trusted."""
        return converged_cases(self.warnings)


@dataclass(frozen=True)
class _Sums:
    """Sums over the samples of f, which is the function less `centre`.

    Attributes:
        terms: The sums of f and f², and then of the numerators of each group's two indices.
        fourth: The sum of f⁴.
        undefined: The number of values that are not finite, and `example` is u at one of them.
    """

    terms: Float[np.ndarray, "cases copies terms"]
    centre: Float[np.ndarray, " cases"]
    fourth: Float[np.ndarray, " cases"]
    undefined: Float[np.ndarray, " cases"]
    example: Float[np.ndarray, "cases dimension"]


@in_float64
def sobol_indices(
    problems: ProblemBatch, *, seed: Seed = 0, samples: int | None = None
) -> SobolIndices:
    """Return the indices from `samples` × (variables + 2) evaluations. A power of two is best."""
    samples = _DEFAULT_SAMPLES if samples is None else samples
    if not (samples >= 2 * COPIES and samples % 1 == 0):
        raise InputError(f"must be a whole number, at least {2 * COPIES}", "samples")
    if not problems.dimension:
        raise InputError("the expression has no random variable")
    groups, lengths = _groups(problems), sobol_sequence.lengths(int(samples))
    with np.errstate(all="ignore"):
        sums = _add_up(problems, np.array(list(groups.values())), seed, lengths)
        whole = sums.terms.sum(axis=1)
        mean, variance, indices = _statistics(whole / samples)
        left_out = _statistics((whole[:, None] - sums.terms) / (samples - lengths)[:, None])[2]
        error = stdtrit(COPIES - 1, TAILS[1]) * np.sqrt((COPIES - 1) * left_out.var(axis=1))
        is_unstable = np.sqrt(sums.fourth / 2) / whole[:, 1] > _MOST_VARIANCE_COV
        is_unstable |= ~(2 * error < _WIDEST_INTERVAL).all(axis=1)
        is_constant = ~(variance > 0) | _is_rounding(problems, seed, variance)
    indices[is_constant] = np.nan
    intervals = np.clip(np.stack([indices - error, indices + error], axis=-1), 0, 1)
    evaluations = int(samples) * (len(groups) + 2)

    def warnings(row: int) -> list[ResultWarning]:
        if sums.undefined[row]:
            example = evaluation.example(problems, row, sums.example[row])
            percent = 100 * sums.undefined[row] / evaluations
            return [WarningCode.NAN_IN_SENSITIVITY(percent=percent, example=example)]
        if is_constant[row]:
            code = (
                WarningCode.VARIANCE_IS_ROUNDING if variance[row] > 0 else WarningCode.NO_VARIANCE
            )
            return [code()]
        return [WarningCode.UNSTABLE_SOBOL_INDICES()] if is_unstable[row] else []

    def by_group(columns: np.ndarray, first: int) -> dict[str, np.ndarray]:
        return {name: columns[:, first + i] for i, name in enumerate(groups)}

    return SobolIndices(
        first_order=by_group(indices, 0),
        first_order_interval=by_group(intervals, 0),
        total=by_group(indices, len(groups)),
        total_interval=by_group(intervals, len(groups)),
        mean=mean + sums.centre,
        variance=variance,
        evaluations=np.full(len(problems), evaluations),
        warnings=[warnings(row) for row in range(len(problems))],
    )


def _is_rounding(
    problems: ProblemBatch, seed: Seed, variance: np.ndarray
) -> Bool[np.ndarray, " cases"]:
    u, step = host_normal(seed, (2, BLOCK, problems.dimension), "rounding")
    both, jumps = np.concatenate([u, u + _TINY_STEP * step]), []
    for rows in evaluation.groups(problems.rows, both.size):
        values = evaluation.values(problems, rows, both, for_sampling=True)
        change = np.subtract(*np.split(values, 2, axis=1))
        jumps.append((change**2 > _NOISE_SHARE_OF_VARIANCE * variance[rows, None]).sum(axis=1))
    return np.concatenate(jumps) > _MOST_JUMPS


def _groups(problems: ProblemBatch) -> dict[str, Bool[np.ndarray, " dimension"]]:
    """Return the coordinates of each variable, or of each set of correlated variables."""
    owners = np.array(problems.layout.owners)
    linked = owners[:, None] == owners
    for rows in evaluation.groups(problems.rows, linked.size):
        linked |= problems.map(_correlated, rows=rows, width=256).any(axis=0)
    linked = linked | linked.T
    for _ in range(len(owners).bit_length()):
        linked = linked @ linked
    return {"+".join(dict.fromkeys(owners[members])): members for members in linked}


def _correlated(problem: Problem) -> Bool[Array, "dimension dimension"]:
    inputs, links = problem.inputs, jnp.eye(problem.layout.dimension, dtype=bool)
    if inputs.factor is None:
        return links
    index = inputs.correlated_coordinates
    return links.at[index[:, None], index].set(inputs.factor != 0)


def _add_up(
    problems: ProblemBatch,
    members: Bool[np.ndarray, "groups dimension"],
    seed: Seed,
    lengths: Int[np.ndarray, " copies"],
) -> _Sums:
    count, dimension = members.shape
    sequences = sobol_sequence.scrambled(seed, 2 * dimension)
    centre, fourth, undefined = np.zeros((3, len(problems)))
    terms = np.zeros((len(problems), COPIES, 2 + 2 * count))
    example = np.zeros((len(problems), dimension))
    # Each sample is A, then B, then A with each group's coordinates taken from B.
    from_b = np.concatenate([[np.zeros(dimension, bool), np.ones(dimension, bool)], members])
    blocks = [(copy, start) for copy in range(COPIES) for start in range(0, lengths[copy], BLOCK)]
    for done, (copy, start) in enumerate(blocks):
        pair = sequences.normal(copy, np.arange(start, min(start + BLOCK, lengths[copy])))
        a, b = pair[:, :dimension], pair[:, dimension:]
        u = np.where(from_b[:, None], b, a).reshape(-1, dimension)
        for rows in evaluation.groups(problems.rows, u.size):
            f = evaluation.values(problems, rows, u, for_sampling=True)
            is_undefined = ~np.isfinite(f)
            undefined[rows] += is_undefined.sum(axis=1)
            has_any = is_undefined.any(axis=1)
            example[rows[has_any]] = u[is_undefined.argmax(axis=1)[has_any]]
            f = f.reshape(len(rows), count + 2, -1)
            if done == 0:  # The variance would be lost in the rounding of a large mean.
                centre[rows] = np.median(f[:, :2], axis=(1, 2))
            f = f - centre[rows, None, None]
            change, squares = f[:, 2:] - f[:, :1], f[:, :2] ** 2
            parts = [f[:, :2].mean(1, keepdims=True), squares.mean(1, keepdims=True)]
            parts += [f[:, 1:2] * change, change**2 / 2]
            terms[rows, copy] += np.concatenate([part.sum(axis=2) for part in parts], axis=1)
            fourth[rows] += (squares**2).mean(axis=1).sum(axis=1)
        monitor.current().progress(done + 1, len(blocks))
    terms[undefined > 0] = np.nan
    return _Sums(terms, centre, fourth, undefined, example)


def _statistics(means: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the mean, the variance and the indices, from the means of the terms."""
    variance = means[..., 1] - means[..., 0] ** 2
    return means[..., 0], variance, means[..., 2:] / variance[..., None]
