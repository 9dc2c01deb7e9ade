"""Compiled functions of a model. The tests are arguments, so like calibrations share the code."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from reliab.calibration.likelihood.density import Model
from reliab.execution.kernel import Kernel

_BRIEF = 16_000_000  # evaluations of one test; up to here, compiling takes longer than running


def for_each(
    function: Callable[..., Any],
    model: Model,
    *tasks: Any,
    static: tuple[Any, ...] = (),
    passes: int = 4000,
) -> Any:
    """`function(*static, model, *task)` for each row of the arrays `tasks`, on all cores.

    Args:
        passes: Roughly how often this, and any repeats of it, go through the tests.
    """
    leaves, structure = jax.tree.flatten(model)
    is_brief = model.rows is None or len(model.rows.y) * passes <= _BRIEF
    kernel = _kernel(function, static, is_brief, (structure, *map(np.shape, leaves)))
    models = jax.tree.map(lambda x: np.broadcast_to(x, (len(tasks[0]), *np.shape(x))), model)
    return kernel((models, *tasks))


@functools.lru_cache(maxsize=64)
def _kernel(
    function: Callable[..., Any], static: tuple[Any, ...], is_brief: bool, _signature: Any
) -> Kernel:
    """`_signature` gives each form its own entry, so that the limit bounds the memory."""

    def task(arguments: Any) -> Any:
        return function(*static, *arguments)

    return Kernel(task, optimise=not is_brief)
