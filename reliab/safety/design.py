"""The value of one constant at which a limit state reaches a target β."""

from collections.abc import Callable
from typing import Any

import numpy as np

from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.reliability.design_point import REACH
from reliab.reliability.estimate import Estimate
from reliab.reliability.inverse import Root, solve_for_beta
from reliab.reliability.posterior import predictive
from reliab.safety.scan import Scan, scan

Evaluate = Callable[[np.ndarray, np.ndarray], Estimate]


@in_float64
def design(
    cases: Cases,
    constant: str,
    bounds: tuple[np.ndarray, np.ndarray],
    target: np.ndarray,
    method: str = "auto",
    **options: Any,
) -> tuple[Root, np.ndarray]:
    """Return the lowest root for each case, and FORM's value of the next one; NaN if it has none.

    FORM scans the range and finds a start; `method` then has only a step or two to take.
    """

    def using(way: str, among: np.ndarray, **settings: Any) -> Evaluate:
        def evaluate(rows: np.ndarray, x: np.ndarray) -> Estimate:
            return predictive(cases.take(among[rows], **{constant: x}), way, **settings)

        return evaluate

    def scanned(way: str, among: np.ndarray, **settings: Any) -> list[Scan]:
        evaluate, chosen = using(way, among, **settings), cases.take(among)
        return scan(chosen, constant, ends[among], target[among], lambda *at: evaluate(*at).beta)

    def by_form(rows: np.ndarray, which: int) -> tuple[Root, np.ndarray, np.ndarray, Any]:
        guesses = [_first_guess(scans[row], which, *ends[row]) for row in rows]
        start, slope, *stretch = np.array(guesses).T
        root = solve_for_beta(using("form", rows), target[rows], start, slope, tuple(stretch))
        return root, start, slope, tuple(stretch)

    ends, rows = np.column_stack(bounds), np.arange(len(cases))
    scans = scanned("form", rows)
    lost = np.flatnonzero(
        [(np.abs(s.miss + t) < REACH).sum() < 2 for s, t in zip(scans, target, strict=True)]
    )
    if method != "form" and lost.size:
        rough = scanned("auto", lost, seed=options.get("seed", 0), target_cov=0.3)
        for row, each in zip(lost, rough, strict=True):
            scans[row] = each
    root, start, slope, stretch = by_form(rows, 0)
    if method != "form":
        start = np.where(np.isfinite(root.value), root.value, start)
        slope = np.where(np.isfinite(root.value), root.slope, slope)
        root = solve_for_beta(using(method, rows, **options), target, start, slope, stretch)
    following = np.full(len(cases), np.nan)
    if (several := np.flatnonzero([len(each.crossings) > 1 for each in scans])).size:
        following[several] = by_form(several, 1)[0].last
    return root, following


def _first_guess(
    found: Scan, which: int, lower: float, upper: float
) -> tuple[float, float, float, float]:
    """Return a start, a slope and bounds: from a crossing, or else from the nearest miss."""
    x, span = found.x, upper - lower
    if len(x) < 2:
        return x[0] if len(x) else (lower + upper) / 2, span / 6, lower, upper
    miss, crossings = found.miss, found.crossings
    nearest = int(np.abs(miss).argmin())
    i = crossings[which] if crossings.size else max(nearest - 1, 0)
    rise = miss[i + 1] - miss[i]
    slope = (x[i + 1] - x[i]) / rise if abs(rise) > 1e-9 else span
    first, last = found.stretch(i)
    start = x[i] - miss[i] * slope
    return start, slope, lower if first == x[0] else first, upper if last == x[-1] else last
