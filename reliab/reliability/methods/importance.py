"""Importance sampling: around all design points, or from a mixture fitted to the failures."""

import numpy as np
from scipy.special import log_ndtr

from reliab.execution import monitor
from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points, weighted
from reliab.reliability.estimate import Estimate
from reliab.reliability.ledger import Budget
from reliab.reliability.methods import subset
from reliab.reliability.methods.form import described
from reliab.reliability.mixture import Mixture, clustered, joined, refitted
from reliab.reliability.multistart import (
    DesignPoints,
    continuous,
    design_points,
    probe_points,
    probe_scale,
)

_SCOUTS = 32
_SCOUT_STEPS = 64
_STRAY = np.log(1000)  # a failing point's weight over FORM's Pf; about 10 is usual
_GENTLE = 0.8  # β times the curvature; at 1 the surface follows the sphere of radius β
_TRIAL = 2 * points.BLOCK
_VARIANCE = 60  # of one sample, over Pf²; a plane at β = 5 gives 7
_REFITS = 4
_NEGLIGIBLE = 0.005  # a share of Pf


@in_float64
def importance(
    cases: Cases, *, seed: Seed = 0, samples: int | None = None, target_cov: float | None = None
) -> Estimate:
    """`samples` counts those of the estimate, without the search and the adaptation."""
    budget, result = Budget.of(seed, samples, target_cov), ledger.blank(len(cases))
    found = design_points(cases, probes=points.BLOCK)
    result.evaluations[:] = found.evaluations
    for row in around_design_points(cases, np.arange(len(cases)), found, budget, result):
        ladder = subset.pilot(cases, row, seed)
        result.evaluations[row] += ladder.evaluations
        adapted(cases, row, found, ladder.failures, budget, result)
        monitor.current().progress(row + 1, len(cases))
    return described(cases, found, result)


def around_design_points(
    cases: Cases, rows: np.ndarray, found: DesignPoints, budget: Budget, result: Estimate
) -> np.ndarray:
    """Answer the rows whose failures all lie around their design points, and return the rest."""
    complete = (found.beta[:, 0] > 0) & ~found.unexplained & (found.hidden_share < _NEGLIGIBLE)
    usable = rows[complete[rows]]
    answered = np.zeros(len(cases), bool)
    for group in points.groups(usable, 4 * weighted.ROUND * max(found.u.shape[1:])):
        ends = _scout(cases, group, found, budget.seed, 0, result)[:, -1]
        group = group[~_strayed(cases, group, found, ends, result)]
        if group.size:
            trial = Budget(budget.seed, _TRIAL, None)
            sums = weighted.add_up(cases, group, _centred(found, group).defended(), trial, "trial")
            result.evaluations[group] += _TRIAL
            group = group[sums.cov**2 * _TRIAL < _VARIANCE]
        if group.size:
            weighted.sample(cases, group, _centred(found, group).defended(), budget, result)
            answered[group] = True
        monitor.current().progress(answered.sum(), len(rows))
    return rows[~answered[rows]]


def adapted(
    cases: Cases,
    row: int,
    found: DesignPoints,
    failures: np.ndarray,
    budget: Budget,
    result: Estimate,
) -> None:
    """Answer one row from a mixture fitted to its failures, starting from those that are known."""
    rows = np.array([row])
    chains = [_scout(cases, rows, found, budget.seed, turn, result)[0] for turn in range(1, 5)]
    scouted = np.concatenate(chains)[np.arange(4 * _SCOUT_STEPS) % _SCOUT_STEPS >= 40]
    scouted = scouted[np.isfinite(scouted).all(axis=2)]
    parts = [clustered(u[:: len(u) // 4096 + 1], 0.1) for u in (failures, scouted) if len(u)]
    if found.beta[row, 0] > 0:
        parts.append(_centred(found, rows))
    if len(hidden := found.hidden[row, np.isfinite(found.hidden[row, :, 0])]):
        shares = np.full((1, len(hidden)), 1 / len(hidden))
        parts.append(Mixture(hidden[None], np.ones_like(hidden)[None], shares))
    if not parts:
        ledger.record(result, row, "importance", budget, 0.0, np.inf, 0.0)
        return
    mixture, size = joined(parts), 2 * weighted.ROUND
    for turn in range(_REFITS):
        u, g, logs = weighted.draw(cases, rows, mixture.defended(), budget.seed, size, turn)
        result.evaluations[row] += size
        failing = ~(g > 0)
        if failing.sum() > 20:
            mixture = refitted(mixture, u[failing], logs[failing])
    weighted.sample(cases, rows, mixture.defended(), budget, result)


def _strayed(
    cases: Cases, rows: np.ndarray, found: DesignPoints, ends: np.ndarray, result: Estimate
) -> np.ndarray:
    """Whether a row has a scout at `ends` that belongs to none of its design points.

    A scout belongs if sampling around the points would reach it, or if it lies on a gentle
    paraboloid from the nearest one, along which g also fails halfway.
    """
    ends, lost = np.nan_to_num(ends), np.isnan(ends).any(axis=2)
    weights = _centred(found, rows).log_weights(ends) - log_ndtr(-found.beta[rows, :1])
    far = (weights > _STRAY) & ~lost
    shortfall = found.beta[rows, None] + np.einsum("csi,cki->csk", ends, found.direction[rows])
    nearest = rows[:, None], np.nan_to_num(shortfall, nan=np.inf).argmin(axis=2)
    beta, outward, short = found.beta[nearest], -found.direction[nearest], np.nanmin(shortfall, 2)
    aside = ends - (beta - short)[..., None] * outward
    # Every input adds about 1 to the square of the distance, whether it matters or not.
    gentle = 2 * beta * short < _GENTLE * ((aside**2).sum(axis=2) - len(cases.names))
    strayed = (far & ~gentle).any(axis=1)
    ask = np.flatnonzero(far.any(axis=1) & ~strayed)
    if ask.size:
        halfway = aside / 2 + (beta + 0.25 - short / 5)[..., None] * outward
        strayed[ask] = (far[ask] & (points.values(cases, rows[ask], halfway[ask]) > 0)).any(axis=1)
        result.evaluations[rows[ask]] += points.BLOCK
    return strayed


def _centred(found: DesignPoints, rows: np.ndarray) -> Mixture:
    """Unit normal distributions at the design points, each with about its share of Pf."""
    tail = log_ndtr(-np.abs(found.beta[rows]))
    # The root leaves room for a point at which FORM understates Pf.
    shares = np.nan_to_num(np.exp((tail - tail[:, :1]) / 2))
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
    return Mixture(np.nan_to_num(found.u[rows]), np.ones_like(found.u[rows]), shares)


def _scout(
    cases: Cases, rows: np.ndarray, found: DesignPoints, seed: Seed, turn: int, result: Estimate
) -> np.ndarray:
    """Look for failures that the design points miss, without gradients.

    Chains start at the failing probes that lie farthest from the design points' half-spaces.
    They never leave the failure domain, and drift to where their part of it is most probable.

    Returns:
        (rows, steps, chains, inputs); NaN for the rows in which no probe fails.
    """
    dimension = len(cases.names)
    unit = probe_points(points.BLOCK, dimension, seed, turn)
    # A quarter of the probes stay nearer, for small islands; later turns also go farther.
    spread = np.where(np.arange(points.BLOCK) % 4, 1.0, 0.65) * (1.0, 1.0, 0.75, 1.3, 2.0)[turn]
    scale = np.maximum(probe_scale(found.beta[rows, :1]) * spread, 1.0)
    u = unit * np.where(continuous(cases), scale[..., None], 1.0)
    g = points.values(cases, rows, u)
    toward = np.nan_to_num(found.u[rows] / np.maximum(found.beta[rows, :, None] ** 2, 1e-12))
    depth = toward @ u.transpose(0, 2, 1)
    depth = np.where(np.isnan(found.beta[rows, :, None]), -1e9, depth).max(axis=1)
    order = np.argsort(np.where(g > 0, np.inf, depth), axis=1, stable=True)
    failing = (~(g > 0)).sum(axis=1, keepdims=True)
    ranks = np.arange(_SCOUTS) % np.maximum(failing, 1)
    starts = np.arange(len(rows))[:, None], np.take_along_axis(order, ranks, axis=1)

    widths = np.resize([0.5, 0.3, 0.7, 0.3, 0.15, 0.5, 0.3, 0.03], _SCOUT_STEPS)[:, None]
    noise = points.normal(seed, (_SCOUT_STEPS, _SCOUTS, dimension), "scouts", turn)
    chains = points.walk(
        cases,
        rows,
        (u[starts], g[starts]),
        np.zeros(len(rows)),
        np.broadcast_to(widths, (len(rows), _SCOUT_STEPS, dimension)),
        np.broadcast_to(noise, (len(rows), *noise.shape)),
    )[0]
    result.evaluations[rows] += points.BLOCK + _SCOUT_STEPS * _SCOUTS
    chains[failing[:, 0] == 0] = np.nan
    return chains
