"""Crude Monte Carlo."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.probability import streams
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.problem import Problem
from reliab.reliability.estimate import CaseEstimate, Estimate, History
from reliab.reliability.intervals import clopper_pearson
from reliab.reliability.method import CrudeSampling, Method
from reliab.reliability.sampling import streaming, undefined
from reliab.reliability.sampling.precision import adequate_precision
from reliab.reliability.settings import MethodSettings
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

SAMPLE_LIMIT = 10**9
"""A run to a target CoV gives up here by default. The default CoV is then met for Pf ≥ 4e-7."""

_FEW_FAILURES = 10  # With fewer, the ends of the interval are more than a factor of 4 apart.


def solve(problems: ProblemBatch, settings: MethodSettings) -> Estimate:
    """Count the failures among plain samples.

    Where the limit state is NaN for some samples, `pf` counts them as failures, the interval
    spans both readings, and the result is not converged.
    """
    target_cov, limit = settings.stopping_cov, settings.samples or SAMPLE_LIMIT

    def needed(totals: streaming.Totals, samples: np.ndarray) -> np.ndarray:
        assert target_cov is not None
        odds = (samples - totals["failures"]) / np.maximum(totals["failures"], 1e-9)
        # More samples cannot mend a NaN, so such a case ends at once.
        return np.where(totals["undefined"] > 0, 0, odds) / target_cov**2

    precision, about_precision = adequate_precision(problems, settings.seed, settings.precision)
    zeros = np.zeros(len(problems), np.int64)
    keys, stops = streaming.input_keys(problems, settings.seed), streaming.stops(limit)
    sampler = streaming.Sampler(_count, (precision,), {"keys": keys})
    run = streaming.stream(
        problems,
        sampler,
        {"failures": zeros, "undefined": zeros},
        stops,
        needed=needed if target_cov else None,
        recorded="failures",
    )
    n, certain, nan = run.samples, run.totals["failures"], run.totals["undefined"]
    failures = certain + nan
    interval = np.stack([clopper_pearson(certain, n)[:, 0], clopper_pearson(failures, n)[:, 1]], 1)
    with np.errstate(divide="ignore"):
        cov = np.sqrt((n - failures) / n / failures)
    about_nan = undefined.stream_warnings(problems, sampler, nan, n, WarningCode.NAN_SAMPLES)
    warnings = []
    for i, own in enumerate(about_nan):
        own = own or _warnings(failures[i], n[i], interval[i, 1], cov[i], target_cov)
        warnings.append([*own, *about_precision])
    is_reached = np.less_equal(stops, n.max())
    history = History(np.array(stops)[is_reached], run.history[:, is_reached])
    method = np.full(len(problems), METHOD.name)
    return Estimate(failures / n, interval, cov, n, method, warnings, history=history)


def solve_rows(
    problems: ProblemBatch, rows: Rows, settings: MethodSettings
) -> dict[int, CaseEstimate]:
    """Return the estimates of some cases, for a method that leaves them to crude sampling."""
    if not len(rows):
        return {}
    estimate = solve(problems.take(rows), settings)
    return {row: estimate.case(i) for i, row in enumerate(rows.tolist())}


def _warnings(
    failures: int, samples: int, upper: float, cov: float, target_cov: float | None
) -> list[ResultWarning]:
    """Return the warnings of a case in which no sample is NaN."""
    if failures == 0:
        return [WarningCode.NO_FAILURES(samples=samples, upper=upper)]
    if failures == samples:
        return [WarningCode.ALL_SAMPLES_FAIL(samples=samples)]
    if target_cov and cov > target_cov:
        return [WarningCode.SAMPLE_LIMIT_REACHED(samples=samples, cov=cov, target=target_cov)]
    return [WarningCode.FEW_FAILURES(failures=failures)] if failures < _FEW_FAILURES else []


def _count(
    problem: Problem, size: int, dtype: str, span: streaming.Span, keys: Array
) -> dict[str, Array]:
    problem = problem.for_sampling(dtype)

    # A reduction in the loop is slow, so each position in the chunk has a tally, and they are
    # summed once. A tally's high half counts NaN. A task has too few chunks to overflow a half.
    def step(tally: Array, first: Array, counted: Array) -> Array:
        g = streaming.evaluate(problem, size, dtype, first, keys)[1]
        outcome = jnp.where(jnp.isnan(g), jnp.uint32(1 << 16), (g <= 0).astype(jnp.uint32))
        return tally + jnp.where(counted, outcome, 0)

    start = jnp.zeros((2, size // 2), jnp.uint32)
    tally = streaming.fold_chunks(span, streams.positions(0, size), step, start).astype(jnp.int64)
    return {"failures": (tally & 0xFFFF).sum(), "undefined": (tally >> 16).sum()}


METHOD = Method("monte-carlo", solve, crude_sampling=CrudeSampling.ALWAYS)
