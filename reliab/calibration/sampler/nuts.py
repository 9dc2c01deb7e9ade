"""NumPyro's No-U-Turn sampler, started and scaled by the normal approximation at the mode."""

import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.optimize import minimize

from reliab.calibration.likelihood.density import Model
from reliab.calibration.sampler.kernels import for_each
from reliab.errors import InputError
from reliab.probability import streams

with warnings.catch_warnings():  # in a notebook, about a progress bar that is never shown
    warnings.filterwarnings("ignore", "IProgress not found")
    from numpyro.infer.hmc import hmc

CHAINS = 4

_WARMUP = 400
_LEAPS = 7  # in a typical step
_RIVAL = 6.0  # a mode whose log density is this close to the best gets a chain
_STEP = 1e-6


class Effort(NamedTuple):
    """`thinning` steps are taken for each draw that is kept."""

    thinning: int
    acceptance: float


class Chains(NamedTuple):
    """Arrays over (chain, draw): the model's coordinates, and what ArviZ calls sample_stats."""

    points: np.ndarray
    stats: dict[str, np.ndarray]


def sample(model: Model, draws: int, effort: Effort, seed: streams.Seed) -> Chains:
    """`draws` in each of `CHAINS` chains."""
    random = np.random.default_rng(streams.key(seed, "starts"))
    modes = _modes(model, random)
    centres = np.zeros((CHAINS, model.size))
    centres[:, : len(model.free)] = [modes[i % len(modes)] for i in range(CHAINS)]
    steps = (_whitening(model, modes[0]), effort.thinning, effort.acceptance)
    settings = [np.broadcast_to(x, (CHAINS, *np.shape(x))) for x in steps]
    # Coordinates that are known to be standard normal need no chain.
    moved = len(model.free) if model.has_normal_series else model.size
    centres = centres[:, :moved]
    starts = random.uniform(-2, 2, centres.shape)
    keys = np.stack([streams.key(seed, "chain", i) for i in range(CHAINS)])
    tasks, passes = (centres, starts, keys, settings), CHAINS * (_WARMUP + draws) * _LEAPS
    points, stats = for_each(_chain, model, *tasks, static=(draws,), passes=passes)
    others = random.normal(size=(CHAINS, draws, model.size - moved))
    return Chains(np.concatenate([points, others], axis=2), stats)


def _chain(
    draws: int, model: Model, centre: Array, start: Array, key: Array, settings: list[Array]
) -> tuple[Array, dict[str, Array]]:
    whitening, thinning, acceptance = settings
    count = len(whitening)

    def point(x: Array) -> Array:
        return centre + jnp.concatenate([whitening @ x[:count], x[count:]])

    @jax.jit  # traced once for all its uses
    def potential(x: Array) -> Array:
        return model.potential(jnp.pad(point(x), (0, model.size - len(x))))

    begin, advance = hmc(potential, algo="NUTS")
    state = begin(
        jnp.where(jnp.isfinite(potential(start)), start, 0),
        _WARMUP,
        step_size=0.5,
        target_accept_prob=acceptance,
        trajectory_length=None,
        rng_key=jax.random.wrap_key_data(key, impl="threefry2x32"),
    )

    def record(state: Any) -> tuple[Array, dict[str, Array]]:
        return point(state.z), {
            "diverging": state.diverging,
            "energy": state.energy,
            "lp": -state.potential_energy,
            "n_steps": state.num_steps,
            "acceptance_rate": state.accept_prob,
            "step_size": state.adapt_state.step_size,
        }

    def step(i: Array, carry: Any) -> Any:
        state, kept = advance(carry[0]), carry[1]
        row, new = jnp.maximum(i - _WARMUP, 0) // thinning, record(state)
        # Thinning must not hide a divergence.
        new[1]["diverging"] = (new[1]["diverging"] | kept[1]["diverging"][row]) & (i >= _WARMUP)
        return state, jax.tree.map(lambda rows, x: rows.at[row].set(x), kept, new)

    empty = jax.tree.map(lambda x: jnp.zeros((draws, *x.shape), x.dtype), record(state))
    return lax.fori_loop(0, _WARMUP + draws * thinning, step, (state, empty))[1]


def _profile(model: Model, u: Array) -> tuple[Array, Array]:
    """The potential with each series at its centre: the marginal one, if all tests are exact."""
    return jax.value_and_grad(lambda u: model.potential(jnp.pad(u, (0, model.size - len(u)))))(u)


def _slopes(points: np.ndarray, model: Model) -> tuple[np.ndarray, np.ndarray]:
    values, gradients = for_each(_profile, model, points)
    usable = np.isfinite(values) & (np.abs(gradients) < 1e100).all(axis=1)
    return np.where(usable, values, np.inf), np.where(usable[:, None], gradients, 0)


def _downhill(u: np.ndarray, model: Model) -> tuple[float, np.ndarray]:
    values, gradients = _slopes(u[None], model)
    return values[0], gradients[0]


def _curvature(u: np.ndarray, model: Model) -> np.ndarray:
    steps = _STEP * np.eye(len(u))
    ahead, behind = np.split(_slopes(np.concatenate([u + steps, u - steps]), model)[1], 2)
    return (ahead - behind + (ahead - behind).T) / (4 * _STEP)


def _modes(model: Model, random: np.random.Generator) -> list[np.ndarray]:
    """The best mode first. Chains that start at rivals let R-hat show that there are several."""
    count = len(model.free)
    starts = [np.zeros(count), *random.normal(size=(CHAINS - 1 if model.rows else 0, count))]
    options = {"maxiter": 100, "gtol": 1e-3}
    found = [
        minimize(_downhill, u, (model,), "trust-exact", jac=True, hess=_curvature, options=options)
        for u in starts
        if np.isfinite(_downhill(u, model)[0])
    ]
    if not found:
        raise InputError(
            "the likelihood or its gradient is not finite in the middle of the priors: look for "
            "a root, a power or a logarithm of 0, and centre the priors on plausible values"
        )
    found.sort(key=lambda each: each.fun)
    return [each.x for each in found if each.fun < found[0].fun + _RIVAL]


def _whitening(model: Model, mode: np.ndarray) -> np.ndarray:
    curvatures, axes = np.linalg.eigh(_curvature(mode, model))
    return axes / np.sqrt(np.maximum(np.abs(curvatures), 1.0))  # no wider than a prior
