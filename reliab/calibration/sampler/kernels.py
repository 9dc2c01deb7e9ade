"""Compile and run functions of a log density.

The density is an argument of the compiled code, so densities of the same form share that code.
"""

import contextlib
import functools
from collections.abc import Callable, Hashable
from typing import TypeVar

import jax
import numpy as np
from jax import Array, lax

from reliab.calibration.sampler.interface import LogDensity
from reliab.execution import devices
from reliab.execution.kernel import Kernel

T = TypeVar("T")

# Up to this many evaluations of one data point, compiling takes longer than running, so the
# compiler's optimisation is left off.
_MOST_UNOPTIMISED_WORK = 16_000_000
_USUAL_EVALUATIONS = 4000  # one for each draw of a posterior of the default size
_CACHED_KERNELS = 64  # a judgement: the forms of a large study fit, and the memory stays bounded
# Up to this many data points, a density is evaluated on the CPU even where there is a GPU. On a
# GPU, a step of NUTS waits for the host at each of about 14 loops and branches, and the four chains
# run one after another. At an assumed 10 µs for a wait, a step of all chains takes over 0.5 ms. In
# that time, cores that run the chains side by side get through this many data points, at an assumed
# 25 ns each. The limit is an estimate, and was not measured on a GPU.
_MOST_POINTS_ON_CPU = 20_000


def for_each_row(
    function: Callable[..., T],
    density: LogDensity,
    *arrays: np.ndarray,
    static: tuple[Hashable, ...] = (),
    evaluations: int = _USUAL_EVALUATIONS,
) -> T:
    """Return `function(*static, density, *row)` for each row of the arrays, using all cores.

    The results are NumPy arrays, stacked along a new first axis.

    Args:
        static: Arguments for whose values the function is compiled.
        evaluations: Roughly how often this call, with any repeats of it, evaluates the density.
    """
    leaves, structure = jax.tree.flatten(density)
    optimise = density.cost * evaluations > _MOST_UNOPTIMISED_WORK
    kernel = _kernel(function, static, optimise, (structure, *map(np.shape, leaves)))
    rows = len(arrays[0])
    densities = jax.tree.map(lambda x: np.broadcast_to(x, (rows, *np.shape(x))), density)
    with _suitable_device(density):
        return kernel((densities, *arrays))


def for_each_draw(function: Callable[..., T], density: LogDensity, *arrays: np.ndarray) -> T:
    """Return `function(density, *entries)` for each entry of arrays over chains and draws."""
    return for_each_row(_along_chain, density, *arrays, static=(function,))


def recorded_quantities(density: LogDensity, points: np.ndarray) -> dict[str, np.ndarray]:
    """Return the density's `quantities` at points whose first axes are the chain and the draw."""
    return jax.tree.map(np.asarray, for_each_draw(_quantities, density, points))


def _quantities(density: LogDensity, point: Array) -> dict[str, Array]:
    return density.quantities(point)


def _suitable_device(density: LogDensity) -> contextlib.AbstractContextManager[object]:
    """Return a context that selects the CPU for a small density, and otherwise changes nothing."""
    if density.cost > _MOST_POINTS_ON_CPU or devices.available()[0].platform == "cpu":
        return contextlib.nullcontext()
    try:
        return jax.default_device(jax.local_devices(backend="cpu")[0])
    except RuntimeError:  # JAX_PLATFORMS leaves the CPU out
        return contextlib.nullcontext()


def _along_chain(function: Callable[..., T], density: LogDensity, *arrays: Array) -> T:
    return lax.map(lambda entries: function(density, *entries), arrays)


@functools.lru_cache(maxsize=_CACHED_KERNELS)
def _kernel(
    function: Callable[..., object], static: tuple[Hashable, ...], optimise: bool, _form: Hashable
) -> Kernel:
    """Return the kernel of a function.

    A kernel keeps all the code that it has compiled. `_form` gives each form of density a kernel
    of its own, so that the size of the cache limits the memory.
    """

    def task(arguments: tuple[object, ...]) -> object:
        return function(*static, *arguments)

    return Kernel(task, optimise=optimise)
