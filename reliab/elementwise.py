"""Make a user's function act on each sample alone.

reliab passes arrays with an entry for each sample. A function that is written for single numbers,
such as `jnp.min(jnp.array([a, b]))`, would mix those samples. Its trace shows this.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from reliab.errors import InputError

_MARK = 1009  # a prime, by which the axis of the samples is known in a trace
_ALONG_AXIS = ("cumsum", "cumprod", "cummin", "cummax", "cumlogsumexp", "sort", "rev")
_MIXES = (
    "the function must work on each sample alone, but it takes a sum, mean, minimum or the like "
    "over the samples. Use jnp.minimum and jnp.maximum, and pass a mean as a number"
)


def elementwise(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function of keyword arguments, applied sample by sample where that differs."""

    @functools.wraps(function)
    def call(**arguments: Any) -> Any:
        arrays = {name: x for name, x in arguments.items() if _is_array(x)}
        of_arrays = functools.partial(function, **_without(arguments, arrays))
        if not arrays or not mixes_samples(of_arrays, arrays):
            return function(**arguments)
        if not is_for_one_sample(of_arrays, arrays):
            raise InputError(_MIXES)
        return jnp.vectorize(lambda *x: of_arrays(**dict(zip(arrays, x, strict=True))))(
            *arrays.values()
        )

    return call


def mixes_samples(
    function: Callable[..., Any], arrays: Mapping[str, Any], size: int = _MARK
) -> bool:
    """Return whether the function fails on arrays of this size, or combines their entries."""

    def marked(variable: Any) -> list[int]:
        return [i for i, n in enumerate(getattr(variable.aval, "shape", ())) if n and n % size == 0]

    try:
        traced = _trace(function, arrays, (size,))
    except (TypeError, ValueError, IndexError):
        _trace(function, arrays, ())  # raises the function's own error, if it has one
        return True
    for equation in _equations(traced.jaxpr):
        if axes := [axis for each in equation.invars for axis in marked(each)]:
            along = [equation.params.get(key) for key in ("axis", "dimension", "dimensions")]
            moves = equation.primitive.name in _ALONG_AXIS and any(
                axis in axes for each in along for axis in np.atleast_1d(each)
            )
            if moves or (equation.outvars and not any(map(marked, equation.outvars))):
                return True
    return False


def is_for_one_sample(function: Callable[..., Any], arrays: Mapping[str, Any]) -> bool:
    """Return whether single numbers give a single number, with no sum or the like over just one."""
    try:
        traced = _trace(function, arrays, ())
    except (TypeError, ValueError, IndexError):
        return False
    return [each.shape for each in traced.out_avals] == [()] and not any(
        math.prod(each.invars[0].aval.shape) == 1
        for each in _equations(traced.jaxpr)
        if each.primitive.name.startswith(("reduce_", "arg", "cum", "sort"))
    )


def refuse_truth_value(value: Any) -> None:
    if jnp.result_type(value) == jnp.bool_:
        raise InputError(
            "the function returns only true or false: return a quantity, such as R - E, which "
            "fails where it is 0 or less"
        )


def _is_array(x: Any) -> bool:
    return isinstance(x, np.ndarray | jax.Array) and x.ndim > 0 and x.dtype != object


def _without(arguments: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in arguments.items() if name not in names}


def _trace(function: Callable[..., Any], arrays: Mapping[str, Any], shape: tuple[int, ...]) -> Any:
    shapes = {name: jax.ShapeDtypeStruct(shape, jnp.result_type(x)) for name, x in arrays.items()}
    return jax.make_jaxpr(lambda values: function(**values))(shapes)


def _equations(jaxpr: Any) -> Iterator[Any]:
    """Loops are not entered: a solver may well run until all samples have converged."""
    for equation in jaxpr.eqns:
        inner = equation.params.get("branches") or [equation.params.get("call_jaxpr")]
        inner = [equation.params["jaxpr"]] if equation.primitive.name == "jit" else inner
        if inner[0] is None:
            yield equation
        for each in filter(None, inner):
            yield from _equations(getattr(each, "jaxpr", each))
