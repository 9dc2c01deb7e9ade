"""β by importance sampling in every design situation, as a check of FORM."""

from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Float, Int
from scipy.special import ndtri

from reliab.execution import monitor
from reliab.probability.batch import ProblemBatch
from reliab.probability.streams import subseed
from reliab.reliability.design_points.multistart import find_design_points
from reliab.reliability.estimate import CaseEstimate, Estimate
from reliab.reliability.methods import importance
from reliab.reliability.sampling import evaluation, mixture, weighted
from reliab.reliability.settings import MethodSettings
from reliab.safety.code_calibration.designs import chunks
from reliab.warning_codes.warning import ResultWarning

# Cases with the same random numbers have much the same error. With this many streams, the errors
# average out in the mean β.
_STREAMS = 32
# Around the right design points a case needs an eighth of this. One that needs more is left to
# the full method.
_MOST_QUICK_SAMPLES = 2**15


@dataclass(frozen=True)
class SampledBetas:
    """The sampled β of each case.

    Attributes:
        beta: It is NaN where sampling gave nothing to be trusted.
        error: Half the width of its 95 % interval.
        stream: The number of the random stream that the case used.
        cause: Why the first case that is NaN cannot be trusted.
    """

    beta: Float[np.ndarray, " cases"]
    error: Float[np.ndarray, " cases"]
    stream: Int[np.ndarray, " cases"]
    cause: ResultWarning | None

    def mean_interval(self, weights: Float[np.ndarray, " cases"]) -> Float[np.ndarray, " 2"]:
        """Return the interval of the weighted mean. Only the errors of different streams cancel."""
        error = np.linalg.norm(np.bincount(self.stream, weights * self.error))
        return weights @ self.beta + np.array([-error, error])


def sample_betas(problems: ProblemBatch, settings: MethodSettings) -> SampledBetas:
    """Sample around FORM's design points, and use the full, slower method where that fails."""
    stream = problems.rows % _STREAMS
    answers: dict[int, CaseEstimate] = {}
    for rows, padded in chunks(problems.rows):
        quick = _around_design_points(problems.take(padded), stream[rows], settings)
        answers |= {int(rows[i]): case for i, case in quick.items() if case.converged}
    for rows in evaluation.groups(np.setdiff1d(problems.rows, list(answers)), evaluation.BLOCK):
        full = importance.METHOD.using(settings).estimate(problems.take(rows))
        answers |= {row: full.case(i) for i, row in enumerate(rows.tolist())}
        stream[rows] = _STREAMS
    estimate = Estimate.of(answers[row] for row in range(len(problems)))
    causes = (case.warnings[0] for _, case in sorted(answers.items()) if not case.converged)
    beta = np.where(estimate.converged, estimate.beta, np.nan)
    return SampledBetas(
        beta, np.diff(ndtri(estimate.interval))[:, 0] / 2, stream, next(causes, None)
    )


def _around_design_points(
    problems: ProblemBatch, stream: np.ndarray, settings: MethodSettings
) -> dict[int, CaseEstimate]:
    """Estimate the leading cases, which have a stream. The rest only fill a batch."""
    points = find_design_points(problems)
    around, is_usable = mixture.around(points.u), points.beta[: len(stream), 0] > 0
    samples = settings.samples or _MOST_QUICK_SAMPLES
    capped = replace(settings, samples=samples, target_cov=settings.stopping_cov)
    answers: dict[int, CaseEstimate] = {}
    for number in range(_STREAMS):
        rows = np.flatnonzero(is_usable & (stream == number))
        own = replace(capped, seed=subseed(settings.seed, number))
        answers |= weighted.estimate(problems, rows, around.take(rows), own)
        monitor.current().progress(number + 1, _STREAMS)
    return answers
