"""The range check of a model that is called from Python. Studies make their own, over samples."""

import functools
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from reliab.models.registry import Model, Range

_ROUNDING = 1e-6  # of float32


def checked(model: Model) -> Callable[..., Any]:
    """Return the model's function, with a warning for each range that a call leaves."""
    defaults = {name: argument.default for name, argument in model.arguments.items()}

    @functools.wraps(model.function)
    def call(*positional: Any, **given: Any) -> Any:
        result = model.function(*positional, **given)
        for valid in model.valid:
            if (worst := _furthest_outside(valid, defaults | given)) is not None:
                message = (
                    f"{model.name} is used outside its range of validity ({valid}): "
                    f"{valid.name} reaches {worst:.4g}. {valid.note}"
                )
                warnings.warn(message.rstrip(), RuntimeWarning, stacklevel=2)
        return result

    call.__module__ = "reliab.models"  # where pickle finds it
    return call


def _furthest_outside(valid: Range, arguments: Mapping[str, Any]) -> float | None:
    """Return the value furthest outside the range, or None if there is none or it is traced."""
    if any(isinstance(arguments.get(name), jax.core.Tracer) for name in _needs(valid, arguments)):
        return None
    # Python's own numbers would raise an error for 0/0.
    numbers = {k: np.float64(x) if type(x) in (int, float) else x for k, x in arguments.items()}
    # Constants are checked inside `jit` too.
    with jax.ensure_compile_time_eval(), np.errstate(all="ignore"):
        value = valid.value(numbers)
    if value is None:
        return None
    values = np.asarray(value, float).ravel()
    slack = _ROUNDING * min(abs(valid.lower), abs(valid.upper))
    excess = np.nan_to_num(np.fmax(valid.lower - values, values - valid.upper) - slack)
    return float(values[excess.argmax()]) if (excess > 0).any() else None


def _needs(valid: Range, arguments: Mapping[str, Any]) -> list[str]:
    if valid.of is None:
        return [valid.name]
    parameters = inspect.signature(valid.of).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return list(arguments if takes_all else parameters)
