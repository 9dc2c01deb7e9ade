"""Find the modes of a log density, and its normal approximation at a mode.

Only the free parameters are searched. The latent coordinates stay at zero, which gives the
marginal density of the parameters if the latent coordinates are standard normal.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from reliab.calibration.sampler.interface import CHAINS, LogDensity
from reliab.calibration.sampler.kernels import for_each_row
from reliab.errors import InputError

# A mode is kept if its log density is this close to the best one's. At equal widths it then has
# at least e⁻⁶, or 0.25 %, of the best one's probability.
_RIVAL_GAP = 6.0
# The chains only start at a mode, so a rough search is enough.
_SEARCH_OPTIONS = {"maxiter": 100, "gtol": 1e-3}
# A central difference in float64 is most accurate near the cube root of the precision, 6e-6.
_DIFFERENCE_STEP = 1e-6
_LARGEST_GRADIENT = 1e100  # the search multiplies gradients, and the products must stay finite


def find_modes(
    density: LogDensity, random: np.random.Generator
) -> list[Float[np.ndarray, " free"]]:
    """Return the end of each search that reached the best mode or a rival, with the best first.

    The first search starts at the origin. Unless only one mode is expected, there is a search for
    each chain, and the others start at random points.

    Raises:
        InputError: If the density is not finite at any start.
    """
    from scipy.optimize import minimize  # it is slow to import, and a closed form does not need it

    count, searches = len(density.free), 1 if density.is_unimodal else CHAINS
    starts = [np.zeros(count), *random.normal(size=(searches - 1, count))]
    optima = [
        minimize(
            _potential_and_gradient,
            start,
            args=(density,),
            method="trust-exact",
            jac=True,
            hess=_hessian,
            options=_SEARCH_OPTIONS,
        )
        for start in starts
        if np.isfinite(_potential_and_gradient(start, density)[0])
    ]
    if not optima:
        raise InputError(
            "the likelihood or its gradient is not finite in the middle of the priors: look for "
            "a root, a power or a logarithm of 0, and centre the priors on plausible values"
        )
    optima.sort(key=lambda optimum: optimum.fun)
    return [optimum.x for optimum in optima if optimum.fun < optima[0].fun + _RIVAL_GAP]


def whitening_matrix(
    density: LogDensity, mode: Float[np.ndarray, " free"]
) -> Float[np.ndarray, "free free"]:
    """Return the matrix that maps standard normal numbers to the normal approximation at a mode."""
    curvatures, axes = np.linalg.eigh(_hessian(mode, density))
    return axes / np.sqrt(np.maximum(np.abs(curvatures), 1.0))  # no wider than a prior


def _profile(density: LogDensity, u: Array) -> tuple[Array, Array]:
    """Return the potential and its gradient, with the latent coordinates at zero."""

    def potential(u: Array) -> Array:
        return density.potential(jnp.pad(u, (0, density.size - len(u))))

    return jax.value_and_grad(potential)(u)


def _profiles(points: np.ndarray, density: LogDensity) -> tuple[np.ndarray, np.ndarray]:
    """Return `_profile` at each point. Where it is of no use, the potential is infinite."""
    potentials, gradients = for_each_row(_profile, density, points)
    usable = np.isfinite(potentials) & (np.abs(gradients) < _LARGEST_GRADIENT).all(axis=1)
    return np.where(usable, potentials, np.inf), np.where(usable[:, None], gradients, 0)


def _potential_and_gradient(u: np.ndarray, density: LogDensity) -> tuple[float, np.ndarray]:
    potentials, gradients = _profiles(u[None], density)
    return potentials[0], gradients[0]


def _hessian(u: np.ndarray, density: LogDensity) -> np.ndarray:
    """Return the Hessian from differences of the gradient, which needs no further compilation."""
    steps = _DIFFERENCE_STEP * np.eye(len(u))
    _, gradients = _profiles(np.concatenate([u + steps, u - steps]), density)
    ahead, behind = np.split(gradients, 2)
    change = ahead - behind
    return (change + change.T) / (4 * _DIFFERENCE_STEP)
