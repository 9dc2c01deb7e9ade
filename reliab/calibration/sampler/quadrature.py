"""Integrate a posterior with few parameters on a grid, and draw from it independently.

The trapezoidal rule shows whether the grid covers and resolves the posterior. The values at the
nodes then bound the density in each cell, and rejection sampling under that bound gives the draws.
So the draws follow the density itself, and not a stepped approximation of it.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from reliab.calibration.sampler.independent import as_chains
from reliab.calibration.sampler.interface import CHAINS, LogDensity, PosteriorDraws
from reliab.calibration.sampler.kernels import for_each_row, recorded_quantities
from reliab.calibration.sampler.modes import find_modes, whitening_matrix
from reliab.numerics import in_float64
from reliab.probability import streams

# The nodes along each axis of the first and the second grid, by the number of axes. The numbers
# are odd, so that every other node makes a grid too. NUTS takes about 35 000 gradients for the
# default draws, which cost about as much as 49³ values. A fourth axis would cost far more.
_NODES = {1: (129, 1025), 2: (65, 257), 3: (33, 49)}
# How far the two grids reach, in standard deviations. Beyond 20, a Student-t with 12 degrees of
# freedom has less probability than `_NEGLIGIBLE_SHARE`. Beyond 40, one with 7 has.
_REACHES = (20.0, 40.0)
# The nodes are about evenly spaced within this many standard deviations, where most of the
# probability lies. Further out their spacing grows with the distance, which suits heavy tails.
_EVEN_REACH = 2.0

# Even a million draws, the most that can be asked for, are unlikely to reach a smaller share.
_NEGLIGIBLE_SHARE = 1e-8
# Grids of twice the spacing must give the same integral and moments to this accuracy. It is below
# the sampling error of the default draws, 0.016 standard deviations. The full grid is far better.
_COARSE_TOLERANCE = 0.01
# A cell's bound on the log density lies this far above its highest corner. That covers a normal
# peak in the middle of a cell whose diagonal is 1.4 standard deviations long.
_BOUND_MARGIN = 0.25
# A normal posterior on the coarsest grid accepts about half. Far less means steep, coarse cells.
_LOWEST_ACCEPTANCE = 0.1
# Searches for one mode end much closer together than this many standard deviations.
_SAME_MODE = 0.5

_BLOCK = 512  # points in each call, so that one compiled shape serves any number of them

_Points = Float[np.ndarray, "points axes"]
_LogDensityOf = Callable[[_Points], Float[np.ndarray, " points"]]


@in_float64
def sample_on_grid(
    density: LogDensity, draws: int, seed: streams.Seed, standard_normal: Collection[str] = ()
) -> PosteriorDraws | None:
    """Return at least `draws` independent draws, or None if no grid can be shown to be accurate.

    Args:
        standard_normal: The free parameters whose coordinates are known to be independent
            standard normal. They need no axis of the grid.
    """
    free = len(density.free)
    axes = [i for i, name in enumerate(density.free) if name not in standard_normal]
    if not axes:  # the coordinate is then checked like any other
        axes = list(range(free))
    if len(axes) not in _NODES or (density.size > free and not density.has_normal_latents):
        return None

    # These are the searches of NUTS, so that its chains start at any second mode that is found.
    best, *others = find_modes(density, np.random.default_rng(streams.key(seed, "starts")))
    whitening = whitening_matrix(density, best)
    if any(np.linalg.norm(np.linalg.solve(whitening, x - best)) > _SAME_MODE for x in others):
        return None

    shape = (CHAINS, math.ceil(draws / CHAINS))
    evaluations = _NODES[len(axes)][0] ** len(axes) + 2 * draws
    log_density_of = functools.partial(_log_densities, density, axes, evaluations)
    random = np.random.default_rng(streams.key(seed, "quadrature"))
    covariance = whitening[axes] @ whitening[axes].T
    accepted = _draw(log_density_of, best[axes], covariance, math.prod(shape), random)
    if accepted is None:
        return None

    points = random.normal(size=(*shape, density.size))
    points[..., axes] = accepted[0].reshape(*shape, len(axes))
    off_grid = np.delete(points[..., :free], axes, axis=-1)
    log_density = accepted[1].reshape(shape) - (off_grid**2).sum(axis=-1) / 2
    quantities = recorded_quantities(density, points)
    return as_chains("quadrature", points, quantities, log_density, random)


def _draw(
    log_density_of: _LogDensityOf,
    mean: Float[np.ndarray, " axes"],
    covariance: Float[np.ndarray, "axes axes"],
    count: int,
    random: np.random.Generator,
) -> tuple[_Points, Float[np.ndarray, " points"]] | None:
    """Return draws and their log densities from the first grid that passes all checks, if any.

    The first grid follows the given moments. The second follows those that the first found, and
    must contain all places at which the first found more than negligible probability.
    """
    occupied = mean[None]
    for nodes, reach in zip(_NODES[len(mean)], _REACHES, strict=True):
        try:
            scale = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:  # all the probability lay on a few nodes
            return None
        grid = _Grid(mean, scale, nodes, reach)
        if not grid.contains(occupied) or not (integral := _Integral.of(grid, log_density_of)):
            return None
        is_accurate = integral.covers_posterior() and integral.resolves_posterior()
        if is_accurate and (accepted := integral.draw(log_density_of, count, random)):
            return accepted
        (mean, covariance), occupied = integral.moments(), integral.occupied_points()
    return None


@dataclass(frozen=True)
class _Grid:
    """A grid about `centre`, on which a position is counted in nodes along each axis.

    Attributes:
        scale: It maps distances in standard deviations to the density's coordinates.
        reach: The distance from the centre to the last node, in standard deviations.
    """

    centre: Float[np.ndarray, " axes"]
    scale: Float[np.ndarray, "axes axes"]
    nodes: int
    reach: float

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.nodes,) * len(self.centre)

    @property
    def positions(self) -> _Points:
        """The position of every node."""
        return np.indices(self.shape).reshape(len(self.shape), -1).T

    def distances(self, positions: _Points) -> _Points:
        """Return the distances from the centre along each axis, in standard deviations."""
        last = math.asinh(self.reach / _EVEN_REACH)
        return _EVEN_REACH * np.sinh(last * (2 * positions / (self.nodes - 1) - 1))

    def points(self, positions: _Points) -> _Points:
        """Return the density's coordinates."""
        return self.centre + self.distances(positions) @ self.scale.T

    def contains(self, points: _Points) -> bool:
        """Return whether all these values of the density's coordinates lie within the grid."""
        distances = np.linalg.solve(self.scale, (points - self.centre).T)
        return bool(np.abs(distances).max() <= self.reach)

    def log_volumes(self, positions: _Points) -> Float[np.ndarray, " points"]:
        """Return the logarithm of the Jacobian of `points`, up to a constant."""
        return np.log(np.hypot(self.distances(positions), _EVEN_REACH)).sum(axis=1)


@dataclass(frozen=True)
class _Integral:
    """The trapezoidal rule on a grid.

    Attributes:
        weights: The probability of each node over that of the likeliest, in the grid's shape. It
            is NaN where the density is undefined.
        log_peak: The log density of the likeliest node, with its volume.
    """

    grid: _Grid
    weights: np.ndarray
    log_peak: float

    @classmethod
    def of(cls, grid: _Grid, log_density_of: _LogDensityOf) -> Self | None:
        """Return the rule for a density, or None if its highest value is not finite."""
        positions = grid.positions
        logs = log_density_of(grid.points(positions)) + grid.log_volumes(positions)
        if not np.isfinite(peak := np.fmax.reduce(logs)):
            return None
        return cls(grid, np.exp(logs - peak).reshape(grid.shape), float(peak))

    def moments(self) -> tuple[Float[np.ndarray, " axes"], Float[np.ndarray, "axes axes"]]:
        """Return the mean and the covariance of the density's coordinates."""
        points, weights = self.grid.points(self.grid.positions), np.nan_to_num(self.weights.ravel())
        mean = np.average(points, axis=0, weights=weights)
        return mean, np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))

    def occupied_points(self) -> _Points:
        """Return the density's coordinates at the nodes whose probability is not negligible."""
        is_occupied = self.weights.ravel() > _NEGLIGIBLE_SHARE * np.nansum(self.weights)
        return self.grid.points(self.grid.positions[is_occupied])

    def covers_posterior(self) -> bool:
        """Return whether the cells at the edge, or beside an undefined density, are negligible."""
        inner = self.weights[(slice(1, -1),) * self.weights.ndim]
        is_edge = np.pad(np.isnan(inner), 1, constant_values=True)
        at_edge = self._highest_corners[_highest_of_corners(is_edge)].sum()
        return bool(at_edge <= _NEGLIGIBLE_SHARE * np.nansum(self.weights))

    def resolves_posterior(self) -> bool:
        """Return whether every grid of alternate nodes gives the same integral and moments."""
        positions, weights = self.grid.positions, np.nan_to_num(self.weights.ravel())
        distances = self.grid.distances(positions)
        centred = distances - np.average(distances, axis=0, weights=weights)
        with np.errstate(all="ignore"):  # a spread of zero gives NaN, which fails the check
            reduced = centred / np.sqrt(np.average(centred**2, axis=0, weights=weights))
            # Half of a change in the variance is the change in the standard deviation.
            terms = np.vstack([np.ones(len(weights)), reduced.T, reduced.T**2 / 2])
            terms *= weights / weights.sum()
        axes = positions.shape[1]
        coarse_grid = positions % 2 @ 2 ** np.arange(axes)
        coarse = np.array([2**axes * np.bincount(coarse_grid, row) for row in terms])
        return bool(np.abs(coarse - terms.sum(axis=1, keepdims=True)).max() <= _COARSE_TOLERANCE)

    def draw(
        self, log_density_of: _LogDensityOf, count: int, random: np.random.Generator
    ) -> tuple[_Points, Float[np.ndarray, " points"]] | None:
        """Return draws and their log densities, or None if a proposal exceeds its cell's bound."""
        bounds = math.exp(_BOUND_MARGIN) * self._highest_corners.ravel()
        acceptance = np.nansum(self.weights) / bounds.sum()
        if acceptance < _LOWEST_ACCEPTANCE:
            return None
        points, logs = np.zeros((0, self.weights.ndim)), np.zeros(0)
        while len(points) < count:
            proposals = _BLOCK * math.ceil((count - len(points)) / acceptance / _BLOCK)
            cells = random.choice(len(bounds), proposals, p=bounds / bounds.sum())
            corners = np.column_stack(np.unravel_index(cells, self._highest_corners.shape))
            positions = corners + random.random(corners.shape)
            proposed = self.grid.points(positions)
            proposed_logs = log_density_of(proposed)
            log_weights = proposed_logs + self.grid.log_volumes(positions) - self.log_peak
            log_ratios = log_weights - np.log(bounds[cells])
            is_kept = log_ratios > -random.exponential(size=proposals)
            if not ((log_ratios <= 0).all() and is_kept.any()):  # a NaN fails too
                return None
            points = np.concatenate([points, proposed[is_kept]])
            logs = np.concatenate([logs, proposed_logs[is_kept]])
        return points[:count], logs[:count]

    @functools.cached_property
    def _highest_corners(self) -> np.ndarray:
        """The highest weight among the corners of each cell."""
        return _highest_of_corners(np.nan_to_num(self.weights))


def _highest_of_corners(nodes: np.ndarray) -> np.ndarray:
    """Return the highest value at the corners of each cell, from the values at the nodes."""
    corners = itertools.product((slice(-1), slice(1, None)), repeat=nodes.ndim)
    return functools.reduce(np.maximum, (nodes[corner] for corner in corners))


def _log_densities(
    density: LogDensity, axes: list[int], evaluations: int, points: _Points
) -> Float[np.ndarray, " points"]:
    """Return the log density at each point, with the coordinates that have no axis at zero."""
    padded = np.zeros((_BLOCK * math.ceil(len(points) / _BLOCK), len(density.free)))
    padded[: len(points), axes] = points
    blocks = padded.reshape(-1, _BLOCK, len(density.free))
    potentials = for_each_row(_potentials, density, blocks, evaluations=evaluations)
    return -np.ravel(potentials)[: len(points)]


def _potentials(density: LogDensity, block: Float[Array, "block free"]) -> Float[Array, " block"]:
    return lax.map(lambda u: density.potential(jnp.pad(u, (0, density.size - len(u)))), block)
