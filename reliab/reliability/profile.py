"""A quick look at a function's distribution, for scales, checks and plots; never for answers."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from reliab.probability.problem import Cases, Problem, brief

_SAMPLES = 4096


def stratified(samples: int, inputs: int) -> np.ndarray:
    """A fixed Latin hypercube in standard normal space."""
    levels = ndtri((np.arange(samples) + 0.5) / samples)
    return np.random.default_rng(0).permuted(np.tile(levels[:, None], inputs), axis=0)


def quantiles(cases: Cases, p: np.ndarray) -> np.ndarray:
    """(cases, p), among those of a few thousand samples that are not NaN."""
    found = []
    for values in _each(cases, np.arange(len(cases))):
        known = values[~np.isnan(values)]
        found.append(np.quantile(known, p, method="nearest") if known.size else p * np.nan)
    return np.array(found)


def undefined_share(cases: Cases) -> dict[int, tuple[float, np.ndarray]]:
    """For each case that is NaN at some of those samples: their share, and one of them as u.

    A long sweep is looked at in full only if some of its cases, spread evenly, show a NaN.
    """
    rows = np.unique(np.linspace(0, len(cases) - 1, 32).astype(int))
    if not any(np.isnan(values).any() for values in _each(cases, rows)):
        return {}
    u, everywhere = stratified(_SAMPLES, len(cases.names)), np.arange(len(cases))
    missing = map(np.isnan, _each(cases, everywhere))
    return {row: (each.mean(), u[each.argmax()]) for row, each in enumerate(missing) if each.any()}


def _each(cases: Cases, rows: np.ndarray) -> Iterator[np.ndarray]:
    for group in np.split(rows, range(256, len(rows), 256)):
        yield from cases.map(_values, rows=group)


@brief
def _values(problem: Problem) -> Array:
    return problem.for_sampling()(jnp.asarray(stratified(_SAMPLES, problem.dimension)))
