"""Importance sampling: around all design points, or from a mixture fitted to the failures."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from reliab.execution import monitor
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.streams import subseed
from reliab.reliability.design_points import other_failures
from reliab.reliability.design_points.description import with_design_point
from reliab.reliability.design_points.multistart import (
    DesignPoints,
    find_design_points,
    for_sampling_at,
)
from reliab.reliability.estimate import CaseEstimate, Estimate
from reliab.reliability.method import Method
from reliab.reliability.sampling import evaluation, failing, mixture, weighted
from reliab.reliability.sampling.evaluation import BLOCK
from reliab.reliability.sampling.subset_levels import choose_levels
from reliab.reliability.settings import MethodSettings

_TRIAL_SAMPLES = 2 * BLOCK  # These show the variance before the real run starts.
# The design points do not suit a case if the variance of one sample exceeds this multiple of Pf².
# A plane at β = 5 gives 6.4.
_MOST_VARIANCE = 60
_NEGLIGIBLE_SHARE = 0.005  # A branch that adds less to Pf is a tenth of the default error.
_REFITS = 4  # A judgement: each refit gains less than the last.
_REFIT_SAMPLES = 8 * BLOCK  # Some thousands of these fail, which is enough for a dozen components.
_MOST_CLUSTERED = 4096  # More points than this only slow the clustering.


class Answers(NamedTuple):
    """The estimates of some cases by row, and the evaluations that preparing took for any case."""

    estimates: dict[int, CaseEstimate]
    evaluations: Int[np.ndarray, " cases"]


def solve(problems: ProblemBatch, settings: MethodSettings) -> Estimate:
    """Sample each case. `samples` does not count the search and the fitting of the mixture."""
    points = find_design_points(problems, probes=BLOCK)
    estimates, evaluations = around_design_points(problems, problems.rows, points, settings)
    hard = np.setdiff1d(problems.rows, list(estimates))
    for row, levels in zip(
        hard.tolist(), choose_levels(problems, hard, settings.seed), strict=True
    ):
        sampled = levels.sampled(problems)
        estimate = from_fitted_mixture(sampled, row, points, levels.failures, settings)
        estimates[row] = estimate.after(levels.evaluations)
        monitor.current().progress(row + 1, len(problems))
    setup = points.evaluations + evaluations
    joined = Estimate.of(estimates[row].after(setup[row]) for row in range(len(problems)))
    return with_design_point(problems, points, joined) if settings.describes_point else joined


def around_design_points(
    problems: ProblemBatch, rows: Rows, points: DesignPoints, settings: MethodSettings
) -> Answers:
    """Estimate those of the rows whose failures all lie around their design points."""
    is_complete = (points.beta[:, 0] > 0) & ~points.unexplained
    is_complete &= points.hidden_share < _NEGLIGIBLE_SHARE
    estimates: dict[int, CaseEstimate] = {}
    evaluations = np.zeros(len(problems), np.int64)
    rows, numbers_per_row = rows[is_complete[rows]], 4 * BLOCK * max(points.u.shape[1:])
    problems = for_sampling_at(problems, points.beta[rows, 0])
    suited = []
    for group in evaluation.groups(rows, numbers_per_row):
        has_others, searching = other_failures.has_other_failures(
            problems, group, points, settings.seed
        )
        evaluations[group] += searching
        if (group := group[~has_others]).size:
            variance = weighted.trial_variance(
                problems.take(group), points.mixture(group), settings, _TRIAL_SAMPLES
            )
            evaluations[group] += _TRIAL_SAMPLES
            suited += group[variance < _MOST_VARIANCE].tolist()
    if (rows := np.array(suited, int)).size:
        estimates = weighted.estimate(problems, rows, points.mixture(rows), settings)
    return Answers(estimates, evaluations)


def from_fitted_mixture(
    problems: ProblemBatch,
    row: int,
    points: DesignPoints,
    failures: Float[np.ndarray, "points dimension"],
    settings: MethodSettings,
) -> CaseEstimate:
    """Estimate one case from a mixture that is fitted to its failures, of which some are known."""
    rows = np.array([row])
    others, evaluations = other_failures.collect_failing_points(
        problems, row, points, settings.seed
    )
    parts = [
        mixture.clustered(u[:: len(u) // _MOST_CLUSTERED + 1]) for u in (failures, others) if len(u)
    ]
    if points.beta[row, 0] > 0:
        parts.append(points.mixture(rows))
    if len(hidden := points.hidden[row, np.isfinite(points.hidden[row, :, 0])]):
        parts.append(mixture.around(hidden[None]))
    if not parts:
        return CaseEstimate.without_failures(METHOD.name, evaluations)
    fitted = mixture.joined(parts)
    for turn in range(_REFITS):
        u, log_weights = failing.from_mixture(
            problems, row, fitted, subseed(settings.seed, "refit", turn), _REFIT_SAMPLES
        )
        if len(u) > mixture.FEWEST_FOR_REFIT:
            fitted = mixture.refitted(fitted, u, log_weights)
    estimate = weighted.estimate(problems, rows, fitted, settings)[row]
    return estimate.after(evaluations + _REFITS * _REFIT_SAMPLES)


METHOD = Method(weighted.METHOD_NAME, solve)
