"""The driver of importance sampling: it draws from mixtures, and judges the weighted sums."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

from reliab.execution import monitor
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.streams import Seed, host_normal, host_uniform
from reliab.reliability.estimate import CaseEstimate
from reliab.reliability.sampling import evaluation
from reliab.reliability.sampling.mixture import Mixture
from reliab.reliability.settings import MethodSettings
from reliab.warning_codes.table import WarningCode

METHOD_NAME = "importance"

ROUND = 4 * evaluation.BLOCK
"""The samples between two looks at the CoV. Around a design point, one round gives about 4 %."""

# After this many samples the CoV is known well enough to give up a target that is out of reach.
_SAMPLES_BEFORE_GIVING_UP = 2**17
# A case that has met its target samples on until its variance is reliable, but at most to here.
_MOST_SAMPLES_FOR_VARIANCE = 2**20
# The variance is reliable if its own squared CoV, Σw⁴/(Σw²)², is below this.
_MOST_VARIANCE_OF_VARIANCE = 0.1


@dataclass(frozen=True)
class Sums:
    """Sums over the failing samples of each case.

    Attributes:
        log_unit: The weights are divided by e to this power, so that their powers do not underflow.
        first: The sum of the weights. `second` and `fourth` are the sums of those powers.
        nan: The sum of the weights of the samples at which g is NaN.
        nan_example: One of those samples.
    """

    count: Int[np.ndarray, " rows"]
    log_unit: Float[np.ndarray, " rows"]
    first: Float[np.ndarray, " rows"]
    second: Float[np.ndarray, " rows"]
    fourth: Float[np.ndarray, " rows"]
    nan: Float[np.ndarray, " rows"]
    nan_example: Float[np.ndarray, "rows dimension"]

    @property
    def pf(self) -> Float[np.ndarray, " rows"]:
        """The mean weight."""
        return np.exp(self.log_unit) * self.first / self.count

    @property
    def cov(self) -> Float[np.ndarray, " rows"]:
        """The standard error of `pf` over `pf`."""
        with np.errstate(all="ignore"):
            square = np.maximum(self.second / self.first**2 - 1 / self.count, 0)
        return np.where(self.first > 0, np.sqrt(square), np.inf)

    @property
    def has_reliable_variance(self) -> Bool[np.ndarray, " rows"]:
        """Whether the variance rests on enough samples."""
        return self.fourth < _MOST_VARIANCE_OF_VARIANCE * self.second**2


def estimate(
    problems: ProblemBatch, rows: Rows, mixture: Mixture, settings: MethodSettings
) -> dict[int, CaseEstimate]:
    """Return the estimate of each row, from the defensive form of that row's mixture."""
    estimates: dict[int, CaseEstimate] = {}
    numbers_per_row = ROUND * max(mixture.defensive().means.shape[1:])
    for group in evaluation.groups(np.arange(len(rows)), numbers_per_row):
        sums = add_up(problems, rows[group], mixture.take(group), settings, "final")
        cases = _judged(problems, rows[group], sums, settings.stopping_cov)
        estimates |= zip(rows[group].tolist(), cases, strict=True)
    return estimates


def draw(
    problems: ProblemBatch, rows: Rows, mixture: Mixture, seed: Seed, size: int, *labels: int | str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return u, g and the log weight of `size` samples for each row. A safe one weighs nothing."""
    noise = host_normal(seed, (size, problems.dimension), "importance", *labels)
    u = mixture.draw(host_uniform(seed, (size,), "component", *labels), noise)
    g = evaluation.values(problems, rows, u)
    return u, g, np.where(g > 0, -np.inf, mixture.log_weights(u))


def add_up(
    problems: ProblemBatch, rows: Rows, mixture: Mixture, settings: MethodSettings, label: str
) -> Sums:
    """Sample the defensive form of each row's mixture. `label` names the random stream."""
    mixture, limit, target_cov = (
        mixture.defensive(),
        settings.rare_event_limit,
        settings.stopping_cov,
    )
    count, nan_example = np.zeros(len(rows), np.int64), np.zeros((len(rows), problems.dimension))
    log_unit, first, second, fourth, nan = np.zeros((5, len(rows)))
    sums = Sums(count, log_unit, first, second, fourth, nan, nan_example)
    active = np.arange(len(rows))
    for start in range(0, limit, ROUND):
        size = min(ROUND, limit - start)
        u, g, log_weights = draw(
            problems, rows[active], mixture.take(active), settings.seed, size, label, start
        )
        largest = log_weights.max(axis=1)
        is_first_failure = (first[active] == 0) & np.isfinite(largest)
        log_unit[active] = np.where(is_first_failure, largest, log_unit[active])
        weights = np.exp(log_weights - log_unit[active, None])
        squares = weights * weights
        count[active] += size
        first[active] += weights.sum(axis=1)
        second[active] += squares.sum(axis=1)
        fourth[active] += (squares * squares).sum(axis=1)
        for i in np.flatnonzero(np.isnan(g).any(axis=1)):
            nan[active[i]] += weights[i, np.isnan(g[i])].sum()
            nan_example[active[i]] = u[i, np.isnan(g[i]).argmax()]
        if target_cov:
            active = active[~_is_finished(sums, target_cov, settings)[active]]
        if not active.size:
            break
        if len(problems) == 1:
            monitor.current().progress(start + size, None if target_cov else limit)
    return sums


def _is_finished(
    sums: Sums, target_cov: float, settings: MethodSettings
) -> Bool[np.ndarray, " rows"]:
    needed = sums.count * (sums.cov / target_cov) ** 2
    is_reliable = sums.has_reliable_variance | (sums.count >= _MOST_SAMPLES_FOR_VARIANCE)
    is_finished = (needed <= sums.count) & is_reliable
    if settings.samples:
        return is_finished
    is_hopeless = needed > 2 * settings.rare_event_limit
    return is_finished | (is_hopeless & (sums.count >= _SAMPLES_BEFORE_GIVING_UP))


def _judged(
    problems: ProblemBatch, rows: Rows, sums: Sums, target_cov: float | None
) -> Iterator[CaseEstimate]:
    columns = zip(rows, sums.pf, sums.cov, sums.has_reliable_variance, strict=True)
    for i, (row, pf, cov, has_reliable_variance) in enumerate(columns):
        case = CaseEstimate.sampled(METHOD_NAME, pf, cov, sums.count[i], target_cov)
        if pf > 0 and not has_reliable_variance:
            case = case.with_warning(WarningCode.UNEVEN_WEIGHTS())
        if pf > 0 and sums.nan[i] > 0:
            example = evaluation.example(problems, row, sums.nan_example[i])
            case = case.with_nan(pf * sums.nan[i] / sums.first[i], example)
        yield case
