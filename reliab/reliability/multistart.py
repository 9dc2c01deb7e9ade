"""Find every design point that matters.

One search starts at the origin. Then g is probed at widely spread points, and further searches
start from failing probes that the design points found so far do not account for. A probe needs
no gradient, so it also finds a mode of failure that another one hides near the origin. Last,
searches start in each branch of `where`, `min` and `max`, which may be too small for any probe.
"""

import functools
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import log_ndtr, ndtr

from reliab.numerics import in_float64
from reliab.probability.problem import Cases, Problem, brief
from reliab.probability.streams import Seed
from reliab.reliability import points
from reliab.reliability.branches import BranchPoints, branch_points
from reliab.reliability.design_point import REACH, DesignPoint, search

STARTS = 16
_PROBES = 128
_BARREN = 2  # searches that find nothing new before a case is left alone
_IMPORTANT = 0.05  # of the probability beyond the nearest design point
OTHERS = 0.1  # the share of Pf that failures away from the nearest design point may add
_COVERED = 0.75  # a point this far towards a design point's plane belongs to that point
_MOST_HIDDEN = 8
_UNKNOWN_BETA = 6.0  # sets the spread of the probes where the first search fails


@dataclass(frozen=True)
class DesignPoints:
    """The distinct design points of each case, nearest first; NaN fills the rest of a row.

    Attributes:
        u: (cases, points, inputs).
        beta: (cases, points); negative where the median point fails.
        gradient: Of g, shaped as `u`.
        evaluations: Of g, for each case.
        unexplained: Whether probes show failure nearer to the origin than any point found.
        hollow: Whether g keeps its sign at nearly all probes beyond the first point's plane.
        hidden: Failing points of branches that no design point accounts for, shaped as `u`.
        hidden_share: What those branches add, relative to the nearest design point.
    """

    u: np.ndarray
    beta: np.ndarray
    gradient: np.ndarray
    evaluations: np.ndarray
    unexplained: np.ndarray
    hollow: np.ndarray
    hidden: np.ndarray
    hidden_share: np.ndarray

    @functools.cached_property
    def direction(self) -> np.ndarray:
        """Unit vectors along which g rises: −u/β, which also holds at a corner."""
        at_origin = np.abs(self.beta[..., None]) < 1e-4
        along = np.where(at_origin, self.gradient, -self.u * np.sign(self.beta[..., None]))
        return along / np.linalg.norm(along, axis=-1, keepdims=True)

    def shares(self) -> np.ndarray:
        """What each point's half-space adds to those before it, relative to the first."""
        beta = np.abs(self.beta)
        tail = log_ndtr(-beta)
        shares = np.exp(tail - tail[:, :1])
        centre = np.exp(-(beta**2) / 2 - tail) / np.sqrt(2 * np.pi)
        for j in range(1, beta.shape[1]):
            rho = np.einsum("cki,ci->ck", self.direction[:, :j], self.direction[:, j])
            spread = np.sqrt(np.maximum(1 - rho**2, 1e-12))
            shares[:, j] *= ndtr((beta[:, :j] - rho * centre[:, j, None]) / spread).min(axis=1)
        return np.nan_to_num(shares)

    def important(self) -> np.ndarray:
        """`u`, with NaN for the points that add little to the probability."""
        return np.where((self.shares() >= _IMPORTANT)[..., None], self.u, np.nan)


@in_float64
def design_points(cases: Cases, starts: int = STARTS, probes: int = _PROBES) -> DesignPoints:
    """The design points from at most `starts` searches a case. One start takes no probes."""
    rows = np.arange(len(cases))
    first = _search(cases, rows, np.zeros((len(cases), len(cases.names))))
    side = np.where(first.initial < 0, -1.0, 1.0)
    found = [_kept(first, first.converged & (side * first.beta > -1e-5))]
    evaluations = first.evaluations.astype(np.int64)
    unexplained, hollow = np.zeros((2, len(cases)), bool)
    hidden, share = np.zeros((len(cases), 0, len(cases.names))), np.zeros(len(cases))
    if starts > 1:
        unit = probe_points(probes, len(cases.names)) * continuous(cases)
        scale = probe_scale(found[0].beta)
        g = side[:, None] * _probe_values(cases, unit, scale)
        evaluations += probes + _restart(cases, found, side, (unit, scale, g), starts - 1)
        if branches := branch_points(cases, side):
            evaluations += _search_branches(cases, found, side, branches)
            hidden, share = _hidden(found, branches)
        nearest = np.where(g < 0, np.linalg.norm(unit, axis=1), np.inf).min(axis=1) * scale
        unexplained = nearest < np.fmin.reduce([np.abs(each.beta) for each in found]) - 1e-6
        unexplained |= share > OTHERS
        beyond = _depth(found[0], rows, unit, scale) > 1
        count, confirmed = beyond.sum(axis=1), (beyond & ~(g > 0)).sum(axis=1)
        hollow = (count >= 6) & (confirmed <= count // 8) & (np.abs(found[0].beta) > 1e-4)

    u, beta, gradient = (np.stack([each[i] for each in found], axis=1) for i in range(3))
    order = np.argsort(np.abs(beta), axis=1)[:, : max(np.isfinite(beta).sum(axis=1).max(), 1)]
    index = rows[:, None], order
    return DesignPoints(
        u[index], beta[index], gradient[index], evaluations, unexplained, hollow, hidden, share
    )


def probe_points(count: int, dimension: int, seed: Seed = 0, *labels: int) -> np.ndarray:
    """Roughly normal points in opposite pairs; no coordinate passes 2.2."""
    half = np.clip(points.normal(seed, (count // 2, dimension), "probes", *labels), -2.2, 2.2)
    return np.concatenate([half, -half])


def probe_scale(beta: np.ndarray) -> np.ndarray:
    """A spread at which several probes in a hundred pass any plane at about the distance β."""
    return (np.abs(np.nan_to_num(beta, nan=_UNKNOWN_BETA)) + 2) / 2.2


def _restart(
    cases: Cases,
    found: list[DesignPoint],
    side: np.ndarray,
    probes: tuple[np.ndarray, np.ndarray, np.ndarray],
    starts: int,
) -> np.ndarray:
    """Add a row of results to `found` for each round of searches, and count the evaluations."""
    unit, scale, g = probes
    rows = np.arange(len(cases))
    # The probe with the lowest score starts the next search. Without a design point, any will do.
    score = np.where(g <= 0, _depth(found[0], rows, unit, scale), np.inf)
    lost = np.isnan(found[0].beta)
    score[lost] = np.argsort(np.argsort(g[lost], axis=1), axis=1) - 1e6
    evaluations, barren = np.zeros(len(cases), np.int64), np.zeros(len(cases), int)
    for _ in range(starts):
        pick = score.argmin(axis=1)
        rows = np.flatnonzero((score[np.arange(len(pick)), pick] < _COVERED) & (barren < _BARREN))
        if not rows.size:
            break
        end = _search(cases, rows, unit[pick[rows]] * scale[rows, None])
        score[rows, pick[rows]] = np.inf
        evaluations[rows] += end.evaluations
        new = _add_new(found, rows, end, side)
        barren[rows] += ~new & ~lost[rows]
        if new.any():
            rows, whole = rows[new], found[-1]
            score[rows] = np.where(
                g[rows] <= 0, np.maximum(score[rows], _depth(whole, rows, unit, scale)), np.inf
            )
            lost[rows], barren[rows] = False, 0
    return evaluations


def _add_new(
    found: list[DesignPoint], rows: np.ndarray, end: DesignPoint, side: np.ndarray
) -> np.ndarray:
    """Add the searches that ended at a new design point to `found`, and return which did."""
    new = end.converged & (side[rows] * end.beta > 0)
    for known in found:
        new &= ~(np.linalg.norm(known.u[rows] - end.u, axis=1) < 0.02)
    if new.any():
        found.append(_kept(found[0], np.zeros(len(side), bool)))
        for column, part in zip(found[-1][:3], end[:3], strict=True):
            column[rows[new]] = part[new]
    return new


def _search_branches(
    cases: Cases, found: list[DesignPoint], side: np.ndarray, branches: BranchPoints
) -> np.ndarray:
    """Search from the branches that add most, and count the evaluations."""
    evaluations, tried = np.zeros(len(cases), np.int64), np.zeros(branches.u.shape[:2], bool)
    for _ in range(STARTS):
        shares = np.where(tried, 0.0, _uncovered_shares(found, branches))
        if not (rows := np.flatnonzero(shares.max(axis=1) > 1e-3)).size:
            break
        pick = rows, shares[rows].argmax(axis=1)
        tried[pick], end = True, _search(cases, rows, branches.u[pick])
        evaluations[rows] += end.evaluations
        _add_new(found, rows, end, side)
    return evaluations


def _uncovered_shares(found: list[DesignPoint], branches: BranchPoints) -> np.ndarray:
    """Return what each branch adds to the nearest design point; 0 if a design point covers it."""
    beta = np.fmin.reduce([np.abs(each.beta) for each in found])[:, None]
    distance = np.linalg.norm(branches.u, axis=2)
    covered = np.isnan(distance)
    for each in found:
        depth = np.einsum("cbi,ci->cb", branches.u, each.u)
        covered |= (depth >= _COVERED * each.beta[:, None] ** 2) & (distance > beta - 0.02)
    log_share = branches.log_probability - log_ndtr(-np.nan_to_num(beta, nan=REACH))
    return np.where(covered, 0.0, np.exp(np.minimum(log_share, 700)))


def _hidden(found: list[DesignPoint], branches: BranchPoints) -> tuple[np.ndarray, np.ndarray]:
    shares = _uncovered_shares(found, branches)
    order = np.arange(len(shares))[:, None], np.argsort(-shares, axis=1)[:, :_MOST_HIDDEN]
    matters = shares[order] > 1e-3 * np.maximum(shares.max(axis=1, keepdims=True), 1)
    return np.where(matters[..., None], branches.u[order], np.nan), shares.sum(axis=1)


def _depth(point: DesignPoint, rows: np.ndarray, unit: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """How far each probe goes towards a design point's plane, which lies at 1."""
    toward = point.u[rows] * (scale[rows] / np.maximum(point.beta[rows] ** 2, 1e-12))[:, None]
    return np.einsum("ci,pi->cp", toward, unit)


def _kept(point: DesignPoint, keep: np.ndarray) -> DesignPoint:
    return point._replace(
        u=np.where(keep[:, None], point.u, np.nan),
        beta=np.where(keep, point.beta, np.nan),
        gradient=np.where(keep[:, None], point.gradient, np.nan),
    )


def continuous(cases: Cases) -> np.ndarray:
    """Which inputs a search may move."""
    return np.array([name not in cases.outline[1] for name in cases.names], bool)


def _search(cases: Cases, rows: np.ndarray, start: np.ndarray) -> DesignPoint:
    if len(cases) <= 8:
        return cases.map(search, rows=rows, start=start)
    # Every round fills a whole batch, so that all of them share one compilation.
    fitting = max(1, 2**14 // len(cases.names) ** 2)
    width = min(256, 1 << (min(fitting, len(cases)).bit_length() - 1))
    index = np.minimum(np.arange(max(len(rows), width)), len(rows) - 1)
    end = cases.map(search, rows=rows[index], batch=width, start=start[index])
    return DesignPoint(*(column[: len(rows)] for column in end))


def _probe_values(cases: Cases, unit: np.ndarray, scale: np.ndarray) -> np.ndarray:
    if len(unit) < points.BLOCK:
        return cases.map(_probe, len(unit), batch=64, scale=scale)
    parts = points.groups(np.arange(len(cases)), unit.size)
    return np.concatenate([points.values(cases, r, unit * scale[r, None, None]) for r in parts])


@brief
def _probe(problem: Problem, count: int, scale: Array) -> Array:
    free = [name not in problem.discrete for name in problem.inputs.names]
    return problem(scale * jnp.asarray(probe_points(count, problem.dimension) * free))
