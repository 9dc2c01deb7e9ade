"""Fractiles so far in a tail that crude sampling would be slow. Each is a search for a target β."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jax import Array
from jaxtyping import Float, Int, Shaped
from scipy.special import ndtri

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.point import Point
from reliab.probability.problem import Problem
from reliab.probability.streams import Seed, host_normal
from reliab.reliability import posterior
from reliab.reliability.design_points.inverse_form import first_order_fractiles
from reliab.reliability.estimate import CaseWarnings, Estimate
from reliab.reliability.method import Method
from reliab.reliability.methods import auto
from reliab.reliability.sampling import evaluation, rough
from reliab.reliability.settings import MethodSettings
from reliab.reliability.target_search import solve_for_beta
from reliab.warning_codes.table import WarningCode

# Without FORM, a search starts at one of these rough fractiles. They are about 6 apart in β.
_OUTER_PROBABILITIES, _OUTER_DISTANCE = np.array([0.001, 0.999]), 6
_TIE_SAMPLES = 4 * evaluation.BLOCK
_FEWEST_TIED = 3  # Two equal samples can be an accident of rounding.
_MOST_FLAT_VALUES = 8  # Each one that is tried costs a reliability analysis.


class FarFractiles(NamedTuple):
    """One fractile for each row."""

    values: Float[np.ndarray, " rows"]
    intervals: Float[np.ndarray, "rows 2"]
    method: Shaped[np.ndarray, " rows"]
    evaluations: Int[np.ndarray, " rows"]
    warnings: CaseWarnings


class _Threshold(NamedTuple):
    value: np.ndarray
    side: np.ndarray


def beyond(
    problems: ProblemBatch,
    rows: Rows,
    threshold: Float[np.ndarray, " rows"],
    p: Float[np.ndarray, " rows"],
) -> ProblemBatch:
    """Return limit states that fail beyond each threshold: below it for p ≤ 0.5, else above."""
    arguments = _Threshold(threshold, np.where(p <= 0.5, 1.0, -1.0))
    return problems.take(rows).transformed(_exceeding, arguments)


def _exceeding(problem: Problem, _: Point[Array], threshold: _Threshold) -> Problem:
    value, side = threshold
    return replace(problem, function=lambda x: side * (problem.function(x) - value))


def far_fractiles(
    problems: ProblemBatch, rows: Rows, p: Float[np.ndarray, " rows"], method: Method
) -> FarFractiles:
    """Return the fractile of each row at its own p."""
    z, methods_used = ndtri(p), np.full(len(rows), method.name, object)
    first = first_order_fractiles(problems, rows, z)
    start, slope, form_fails = first.value.copy(), first.slope.copy(), ~first.converged
    if form_fails.any():
        low, high = rough.quantiles(problems.take(rows[form_fails]), _OUTER_PROBABILITIES).T
        start[form_fails] = np.where(z[form_fails] <= 0, low, high)
        slope[form_fails] = (high - low) / _OUTER_DISTANCE

    def evaluate(which: Rows, threshold: np.ndarray) -> Estimate:
        estimate = posterior.predictive(beyond(problems, rows[which], threshold, p[which]), method)
        methods_used[which] = estimate.method
        return estimate

    flat, seed = np.full(len(rows), np.nan), method.settings.seed
    for i in np.flatnonzero(form_fails):
        flat[i] = _flat_fractile(problems, rows[i], p[i], seed)
    slope = np.where(z <= 0, -slope, slope)
    root = solve_for_beta(evaluate, np.abs(z), start, slope, skip=np.isfinite(flat))
    for i in np.flatnonzero(np.isnan(root.value) & ~form_fails):
        flat[i] = _flat_fractile(problems, rows[i], p[i], seed)

    is_flat = np.isfinite(flat)
    values = np.where(is_flat, flat, root.value)
    warnings = [[] if known else [*own] for known, own in zip(is_flat, root.warnings, strict=True)]
    for i in np.flatnonzero(np.isnan(values)):
        warnings[i].insert(0, WarningCode.NO_FRACTILE())
    return FarFractiles(
        values=values,
        intervals=np.where(is_flat[:, None], flat[:, None], root.interval),
        method=np.where(is_flat, auto.METHOD.name, methods_used),
        evaluations=root.evaluations,
        warnings=warnings,
    )


def _flat_fractile(problems: ProblemBatch, row: int, p: float, seed: Seed) -> float:
    """Return the fractile if the quantity is flat there, as at a floor, and otherwise NaN.

    Such a value shows as a tie among widely spread samples. It is the fractile if the
    probabilities of reaching it and of passing it enclose p.
    """
    side, tail = (1.0, p) if p <= 0.5 else (-1.0, 1 - p)
    spread = np.linspace(1, 1 - ndtri(tail), _TIE_SAMPLES)[:, None]
    u = spread * host_normal(seed, (_TIE_SAMPLES, problems.dimension), "atoms")
    values = side * evaluation.values(problems, np.array([row]), u)[0]
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    for level in levels[counts >= _FEWEST_TIED][:_MOST_FLAT_VALUES]:
        just_past = level - 1e-12 * (abs(level) or np.ptp(levels) or 1.0)
        tried = np.array([level, just_past] if level > levels[0] else [level])
        tails = beyond(problems, np.full(len(tried), row), side * tried, np.full(len(tried), p))
        chance = auto.METHOD.using(MethodSettings(seed)).estimate(tails)
        if chance.interval[0, 0] >= tail:
            return side * level if (chance.interval[1:, 1] <= tail).all() else np.nan
    return np.nan
