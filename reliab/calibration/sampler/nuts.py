"""NumPyro's No-U-Turn sampler, started and scaled by the normal approximation at the mode."""

import math
import warnings
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from reliab.calibration.sampler.convergence import Convergence
from reliab.calibration.sampler.interface import CHAINS, LogDensity, PosteriorDraws
from reliab.calibration.sampler.kernels import for_each_row, recorded_quantities
from reliab.calibration.sampler.modes import find_modes, whitening_matrix
from reliab.numerics import in_float64
from reliab.probability import streams

with warnings.catch_warnings():  # in a notebook, NumPyro warns of a progress bar that is not used
    warnings.filterwarnings("ignore", "IProgress not found")
    from numpyro.infer.hmc import HMCState, hmc

# The chains start near the mode and already scaled, so a short warm-up is judged to be enough.
_WARMUP_STEPS = 400
_FIRST_STEP_SIZE = 0.5  # half a standard deviation; the warm-up adapts it
# The chains start up to this many standard deviations from the mode. R-hat needs starts that
# are more spread out than the posterior.
_START_RADIUS = 2
_USUAL_LEAPFROGS = 7  # a tree of depth 3; it serves only to estimate the work


class NutsSettings(NamedTuple):
    """How carefully the chains move.

    Attributes:
        thinning: The number of steps for each draw that is kept.
        acceptance: The mean acceptance probability to which the step size is tuned.
    """

    thinning: int
    acceptance: float


# The first attempt is a little more careful than NumPyro's default acceptance of 0.8. The second
# takes smaller steps against divergences, and more of them against a small effective sample size.
ATTEMPTS = (NutsSettings(thinning=1, acceptance=0.85), NutsSettings(thinning=4, acceptance=0.98))

_Record = tuple[Array, dict[str, Array]]  # coordinates, and the sampler's statistics by name


@in_float64
def sample_posterior(density: LogDensity, draws: int, seed: streams.Seed) -> PosteriorDraws:
    """Return at least `draws` draws, from the first attempt that converges, or else the last."""
    for settings in ATTEMPTS:
        points, stats = run_chains(density, math.ceil(draws / CHAINS), settings, seed)
        quantities = recorded_quantities(density, points)
        monitored = {name: quantities[name] for name in density.monitored}
        convergence = Convergence.of(monitored, stats["diverging"])
        if not convergence.warnings:
            break
    return PosteriorDraws(points, quantities, stats, convergence, "nuts")


def run_chains(
    density: LogDensity, length: int, settings: NutsSettings, seed: streams.Seed
) -> tuple[Float[np.ndarray, "chains length size"], dict[str, np.ndarray]]:
    """Return the points of `CHAINS` chains of this length, and the sampler's statistics."""
    random = np.random.default_rng(streams.key(seed, "starts"))
    modes = find_modes(density, random)
    moving = len(density.free) if density.has_normal_latents else density.size

    # Chains that start at different modes let R-hat show that there are several.
    centres = np.zeros((CHAINS, moving))
    centres[:, : len(density.free)] = [modes[i % len(modes)] for i in range(CHAINS)]
    starts = random.uniform(-_START_RADIUS, _START_RADIUS, centres.shape)
    keys = np.stack([streams.key(seed, "chain", i) for i in range(CHAINS)])
    shared = (whitening_matrix(density, modes[0]), settings.thinning, settings.acceptance)
    points, stats = for_each_row(
        _chain,
        density,
        centres,
        starts,
        keys,
        *(np.broadcast_to(x, (CHAINS, *np.shape(x))) for x in shared),
        static=(length,),
        evaluations=CHAINS * (_WARMUP_STEPS + length) * _USUAL_LEAPFROGS,
    )
    latents = random.normal(size=(CHAINS, length, density.size - moving))
    return np.concatenate([points, latents], axis=2), jax.tree.map(np.asarray, stats)


def _chain(
    length: int,
    density: LogDensity,
    centre: Float[Array, " moving"],
    start: Float[Array, " moving"],
    key: Array,
    whitening: Float[Array, "free free"],
    thinning: Array,
    acceptance: Array,
) -> _Record:
    """Run one chain. It moves in whitened coordinates x, which are zero at `centre`."""
    free = len(whitening)

    def point(x: Array) -> Array:
        return centre + jnp.concatenate([whitening @ x[:free], x[free:]])

    @jax.jit  # so that it is traced once for all its uses
    def potential(x: Array) -> Array:
        return density.potential(jnp.pad(point(x), (0, density.size - len(x))))

    initialise, advance = hmc(potential, algo="NUTS")
    state = initialise(
        jnp.where(jnp.isfinite(potential(start)), start, 0),
        _WARMUP_STEPS,
        step_size=_FIRST_STEP_SIZE,
        target_accept_prob=acceptance,
        trajectory_length=None,
        rng_key=jax.random.wrap_key_data(key, impl="threefry2x32"),
    )

    def record(state: HMCState) -> _Record:
        return point(state.z), {
            "diverging": state.diverging,
            "energy": state.energy,
            "lp": -state.potential_energy,
            "n_steps": state.num_steps,
            "acceptance_rate": state.accept_prob,
            "step_size": state.adapt_state.step_size,
        }

    def step(i: Array, carry: tuple[HMCState, _Record]) -> tuple[HMCState, _Record]:
        state, (points, stats) = advance(carry[0]), carry[1]
        row = jnp.maximum(i - _WARMUP_STEPS, 0) // thinning
        new_point, new_stats = record(state)
        # Thinning must not hide a divergence, and one in the warm-up does not count.
        diverged = new_stats["diverging"] | stats["diverging"][row]
        new_stats["diverging"] = diverged & (i >= _WARMUP_STEPS)
        kept = jax.tree.map(
            lambda rows, x: rows.at[row].set(x), (points, stats), (new_point, new_stats)
        )
        return state, kept

    empty = jax.tree.map(lambda x: jnp.zeros((length, *x.shape), x.dtype), record(state))
    _, kept = lax.fori_loop(0, _WARMUP_STEPS + length * thinning, step, (state, empty))
    return kept
