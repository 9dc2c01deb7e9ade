"""A small, fair sample of the ways in which one case fails. It is for checks, not for answers."""

import numpy as np

from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import points
from reliab.reliability.methods import subset
from reliab.reliability.mixture import Mixture, clustered, joined, refitted

_RADII = np.linspace(1, 9, 17)
_MOST_AXES = 8
_DRAWS = 2 * points.BLOCK
_PARTS = 8  # into which the way to a failing sample is cut, three times over


def failing_points(cases: Cases, row: int, seed: Seed, count: int) -> np.ndarray | None:
    """Return points in standard normal space that only just fail; None if none was found.

    Each is moved towards the median as far as it still fails, because a sample deep in a heavy
    tail may be extreme although a less extreme one would have failed too.
    """
    rows, dimension = np.array([row]), len(cases.names)
    u = subset.pilot(cases, row, seed).failures
    parts = [clustered(u, 0.1)] if len(u) else []
    # Subset simulation misses a failure that lies beyond a stretch in which g is flat.
    if len(on_axes := _along_axes(cases, row)):
        shares = np.full((1, len(on_axes)), 1 / len(on_axes))
        parts.append(Mixture(on_axes[None], np.ones_like(on_axes)[None], shares))
    if not parts:
        return None
    mixture, weights = joined(parts), np.ones(len(u))
    for turn in range(2 * bool(len(on_axes))):
        pick = points.uniform(seed, (_DRAWS,), "failing", turn)
        noise = points.normal(seed, (_DRAWS, dimension), "failing inputs", turn)
        drawn = mixture.defended().draw(pick, noise)
        if (fails := points.values(cases, rows, drawn)[0] <= 0).sum() < 20:
            break
        u, logs = drawn[0, fails], mixture.defended().log_weights(drawn)[0, fails]
        mixture, weights = refitted(mixture, u, logs), np.exp(logs - logs.max())
    if not len(u):
        return None
    steps = (np.arange(count) + 0.5) / count * weights.sum()
    return _on_boundary(cases, rows, u[np.searchsorted(np.cumsum(weights), steps)])


def _along_axes(cases: Cases, row: int) -> np.ndarray:
    """Return the nearest failures at which all inputs but one are at their medians."""
    dimension, found = len(cases.names), []
    for index in np.array_split(np.arange(2 * dimension), -(-dimension // 30)):
        rays = np.zeros((len(index), len(_RADII), dimension))
        rays[np.arange(len(index)), :, index // 2] = np.outer((-1.0) ** index, _RADII)
        g = points.values(cases, np.array([row]), rays.reshape(-1, dimension))
        fails = g.reshape(len(index), -1) <= 0
        found += list(rays[np.arange(len(index)), fails.argmax(axis=1)][fails.any(axis=1)])
    return np.array(sorted(found, key=np.linalg.norm)[:_MOST_AXES])


def _on_boundary(cases: Cases, rows: np.ndarray, u: np.ndarray) -> np.ndarray:
    steps = np.linspace(0, 1, _PARTS + 1)[1:]
    safe, width = np.zeros(len(u)), 1.0
    for _ in range(3):
        tried = safe[:, None] + width * steps
        g = points.values(cases, rows, (tried[..., None] * u[:, None]).reshape(-1, u.shape[1]))
        fails = ~(g.reshape(tried.shape) > 0)
        fails[:, -1] = True
        width /= _PARTS
        safe = tried[np.arange(len(u)), fails.argmax(axis=1)] - width
    return (safe + width)[:, None] * u
