"""Look for failures that the design points miss, without gradients.

Markov chains start at the failing probes that lie farthest from the design points' half-spaces.
They never leave the failure domain, and drift to where their part of it is most probable.
"""

import numpy as np
from jaxtyping import Bool, Float, Int
from scipy.special import log_ndtr

from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.streams import Seed, host_normal
from reliab.reliability.design_points.multistart import DesignPoints, probe_points, probe_scale
from reliab.reliability.sampling import evaluation
from reliab.reliability.sampling.evaluation import BLOCK

_CHAINS, _STEPS = 32, 64  # Together these cost as much as two blocks of samples.
_EVALUATIONS = BLOCK + _STEPS * _CHAINS  # This is the cost of one search.
_WARM_UP = 40  # The earlier states of a chain still lie near its probe, far out.
# The chains cycle through these step sizes, because the size of a failing region is not known.
_STEP_SIZES = (0.5, 0.3, 0.7, 0.3, 0.15, 0.5, 0.3, 0.03)
# Each search spreads its probes by its own factor. Only a hard case gets those after the first.
_PROBE_SPREADS = (1.0, 1.0, 0.75, 1.3, 2.0)
_NEAR_PROBES = 0.65  # A quarter of the probes stay nearer by this factor, to hit small regions.

# Sampling around the design points does not reach a failing point whose weight exceeds FORM's Pf
# by this factor. About 10 is usual.
_UNREACHED_WEIGHT = 1000
# β times the curvature is below this on a gentle surface. At 1 it follows the sphere of radius β.
_GENTLE_CURVATURE = 0.8
_INSIDE_MARGIN = 0.25  # This allows for a surface that is only roughly a paraboloid.


def has_other_failures(
    problems: ProblemBatch, rows: Rows, points: DesignPoints, seed: Seed
) -> tuple[Bool[np.ndarray, " rows"], Int[np.ndarray, " rows"]]:
    """Return whether each row fails away from its design points, and the evaluations.

    The end of a chain belongs to the points if sampling around them would reach it. It also does
    if it lies on a slightly curved surface through the nearest point, and the point halfway along
    that surface fails too.
    """
    ends = _chains(problems, rows, points, seed, 0)[:, -1]
    ends, has_no_chain = np.nan_to_num(ends), np.isnan(ends).any(axis=2)
    log_weights = points.mixture(rows).log_weights(ends) - log_ndtr(-points.beta[rows, :1])
    is_far = (log_weights > np.log(_UNREACHED_WEIGHT)) & ~has_no_chain

    # This is how far each end stays short of each design point's plane.
    shortfalls = points.beta[rows, None] + np.einsum("csi,cki->csk", ends, points.direction[rows])
    nearest = rows[:, None], np.nan_to_num(shortfalls, nan=np.inf).argmin(axis=2)
    beta, outward = points.beta[nearest], -points.direction[nearest]
    shortfall = np.nanmin(shortfalls, 2)
    sideways = ends - (beta - shortfall)[..., None] * outward
    # Every input adds about 1 to the square of the distance, whether it matters or not.
    squared_distance = (sideways**2).sum(axis=2) - problems.dimension
    is_gentle = 2 * beta * shortfall < _GENTLE_CURVATURE * squared_distance

    has_others = (is_far & ~is_gentle).any(axis=1)
    evaluations = np.full(len(rows), _EVALUATIONS)
    if (unsure := np.flatnonzero(is_far.any(axis=1) & ~has_others)).size:
        # At half the distance, the gap between a paraboloid and its plane is one quarter. Taking
        # a fifth, and a further margin, keeps the point inside the failures.
        halfway = sideways / 2 + (beta + _INSIDE_MARGIN - shortfall / 5)[..., None] * outward
        is_safe = evaluation.values(problems, rows[unsure], halfway[unsure]) > 0
        has_others[unsure] = (is_far[unsure] & is_safe).any(axis=1)
        evaluations[unsure] += BLOCK
    return has_others, evaluations


def collect_failing_points(
    problems: ProblemBatch, row: int, points: DesignPoints, seed: Seed
) -> tuple[Float[np.ndarray, "points dimension"], int]:
    """Return failing points of one case from several further searches, and the evaluations."""
    searches = range(1, len(_PROBE_SPREADS))
    chains = [_chains(problems, np.array([row]), points, seed, search)[0] for search in searches]
    states = np.concatenate([steps[_WARM_UP:] for steps in chains])
    return states[np.isfinite(states).all(axis=2)], len(searches) * _EVALUATIONS


def _chains(
    problems: ProblemBatch, rows: Rows, points: DesignPoints, seed: Seed, search: int
) -> Float[np.ndarray, "rows steps chains dimension"]:
    """Return the states of one search's chains. They are NaN for a row in which no probe fails."""
    dimension = problems.dimension
    spread = np.where(np.arange(BLOCK) % 4, 1.0, _NEAR_PROBES) * _PROBE_SPREADS[search]
    scale = np.maximum(probe_scale(points.beta[rows, :1]) * spread, 1.0)
    u = probe_points(BLOCK, dimension, seed, search)
    u = u * np.where(problems.layout.continuous, scale[..., None], 1.0)
    g = evaluation.values(problems, rows, u)

    toward = np.nan_to_num(points.u[rows] / np.maximum(points.beta[rows, :, None] ** 2, 1e-12))
    depth = toward @ u.transpose(0, 2, 1)
    depth = np.where(np.isnan(points.beta[rows, :, None]), -1e9, depth).max(axis=1)
    order = np.argsort(np.where(g > 0, np.inf, depth), axis=1, stable=True)
    failing = (~(g > 0)).sum(axis=1, keepdims=True)
    ranks = np.arange(_CHAINS) % np.maximum(failing, 1)
    starts = np.arange(len(rows))[:, None], np.take_along_axis(order, ranks, axis=1)

    # The label names a random stream, so another one would change the answer of every seed.
    noise = host_normal(seed, (_STEPS, _CHAINS, dimension), "scouts", search)
    chains = evaluation.markov_chains(
        problems, rows, u[starts], np.resize(_STEP_SIZES, _STEPS), noise
    )
    chains[failing[:, 0] == 0] = np.nan
    return chains
