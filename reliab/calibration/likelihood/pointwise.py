"""What the posterior draws say about each test and each series."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.calibration.likelihood.density import Model
from reliab.calibration.sampler.kernels import for_each

_NODES = 15


def over_draws(function: Callable[..., Any], model: Model, *arrays: np.ndarray) -> Any:
    """`function(model, *entries)` for each entry of arrays over (chain, draw)."""
    return for_each(_along_chain, model, *arrays, static=(function,))


def _along_chain(function: Callable[..., Any], model: Model, *arrays: Array) -> Any:
    return lax.map(lambda entries: function(model, *entries), arrays)


def parameters(model: Model, point: Array) -> tuple[dict[str, Array], Array, Array]:
    """The parameters, the series' effects, and a low fractile by which to sort the draws."""
    state = model.state(point)
    spread = state.values["sigma"] * (1 + 4 / state.values.get("df", jnp.inf))
    low = state.centre.mean() - 3 * jnp.hypot(spread, state.values.get("tau", 0.0))
    if model.rows and model.rows.series is not None:
        low -= state.effects[model.rows.series].mean()
    return state.values, state.effects.astype(jnp.float32), low


def log_likelihood(model: Model, point: Array) -> Array:
    return model.log_likelihood(model.state(point)).astype(jnp.float32)


def replicate(model: Model, point: Array, noise: Array) -> tuple[Array, Array]:
    """The tests' normal scores, and the values of like tests in the same series, run to failure."""
    assert model.rows
    state = model.state(point)
    error = model.rows.error(state.values, state.centre, state.scale)
    scores = error.to_normal((model.rows.y - state.centre) / state.scale)
    return scores, jnp.exp(state.centre + state.scale * error.from_normal(noise))


def series_log_likelihood(model: Model, points: np.ndarray) -> np.ndarray:
    """Of each whole series, with its effect integrated out: as if it were a new one.

    The Gauss–Hermite nodes follow the posterior of the series' coordinate.
    """
    own = points[..., len(model.free) :]
    moments = [np.broadcast_to(x, own.shape) for x in (own.mean((0, 1)), own.std((0, 1)))]
    return over_draws(_integrated, model, points, *moments)


def _integrated(model: Model, point: Array, mean: Array, sd: Array) -> Array:
    def integrand(node: Array) -> Array:
        assert model.rows
        state = model.state(point.at[len(model.free) :].set(mean + sd * node))
        return state.log_series + model.rows.by_series(model.log_likelihood(state))

    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    terms = lax.map(integrand, nodes) + (np.log(weights) + nodes**2 / 2)[:, None]
    return (jax.nn.logsumexp(terms, axis=0) + jnp.log(sd)).astype(jnp.float32)


def sensitivities(model: Model, point: np.ndarray, names: list[str]) -> np.ndarray:
    """The derivatives of each test's centre by the named coefficients and slopes, as columns."""
    return for_each(_sensitivities, model, point[None], static=(tuple(names),))[0]


def _sensitivities(names: tuple[str, ...], model: Model, point: Array) -> Array:
    rows, values = model.rows, model.state(point).values
    assert rows

    def centre(x: Array) -> Array:
        moved = values | dict(zip(names, x, strict=True))
        return jnp.broadcast_to(rows.expected(moved)[0], rows.y.shape)

    return jax.jacfwd(centre)(jnp.stack([values[name] for name in names]))
