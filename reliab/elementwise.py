"""Make a user's function act on each sample alone.

reliab passes arrays with an entry for each sample. A function that is written for single numbers,
such as `jnp.min(jnp.array([a, b]))`, would mix those samples. Its trace shows this.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeGuard

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var
from jax.typing import ArrayLike

from reliab.errors import InputError

# A trace has this many samples. It is a prime, so that no other axis has a multiple of it.
_SAMPLE_COUNT = 1009
_ALONG_AXIS = ("cumsum", "cumprod", "cummin", "cummax", "cumlogsumexp", "sort", "rev")
_MIXES = (
    "the function must work on each sample alone, but it takes a sum, mean, minimum or the like "
    "over the samples. Use jnp.minimum and jnp.maximum, and pass a mean as a number"
)


def elementwise(function: Callable[..., ArrayLike]) -> Callable[..., jax.Array]:
    """Return the function of keyword arguments, applied sample by sample where that differs."""

    @functools.wraps(function)
    def call(**arguments: object) -> Any:
        arrays = {name: x for name, x in arguments.items() if _is_array(x)}
        others = {name: x for name, x in arguments.items() if name not in arrays}
        of_arrays = functools.partial(function, **others)
        if not arrays or not mixes_samples(of_arrays, arrays):
            return function(**arguments)
        if not is_for_one_sample(of_arrays, arrays):
            raise InputError(_MIXES)
        return jnp.vectorize(lambda *x: of_arrays(**dict(zip(arrays, x, strict=True))))(
            *arrays.values()
        )

    return call


def mixes_samples(
    function: Callable[..., object], arrays: Mapping[str, ArrayLike], size: int = _SAMPLE_COUNT
) -> bool:
    """Return whether the function fails on arrays of this size, or combines their entries."""

    def sample_axes(variables: Sequence[Var | Literal]) -> list[int]:
        shapes = map(_shape, variables)
        return [i for shape in shapes for i, n in enumerate(shape) if n and n % size == 0]

    try:
        traced = _trace(function, arrays, (size,))
    except (TypeError, ValueError, IndexError):
        _trace(function, arrays, ())  # raises the function's own error, if it has one
        return True
    for equation in _equations(traced.jaxpr):
        if axes := sample_axes(equation.invars):
            along = [equation.params.get(key, ()) for key in ("axis", "dimension", "dimensions")]
            moves = equation.primitive.name in _ALONG_AXIS and any(
                axis in axes for given in along for axis in np.atleast_1d(given)
            )
            if moves or (equation.outvars and not sample_axes(equation.outvars)):
                return True
    return False


def is_for_one_sample(function: Callable[..., object], arrays: Mapping[str, ArrayLike]) -> bool:
    """Return whether single numbers give a single number, with no sum or the like over just one."""
    try:
        traced = _trace(function, arrays, ())
    except (TypeError, ValueError, IndexError):
        return False
    reduces_one_number = any(
        math.prod(_shape(equation.invars[0])) == 1
        for equation in _equations(traced.jaxpr)
        if equation.primitive.name.startswith(("reduce_", "arg", "cum", "sort"))
    )
    return list(map(_shape, traced.jaxpr.outvars)) == [()] and not reduces_one_number


def refuse_truth_value(value: ArrayLike) -> None:
    """Refuse a limit state that is a condition, and so has no slope to follow."""
    if jnp.result_type(value) == jnp.bool_:
        raise InputError(
            "the function returns only true or false: return a quantity, such as R - E, which "
            "fails where it is 0 or less"
        )


def _is_array(x: object) -> TypeGuard[np.ndarray | jax.Array]:
    return isinstance(x, np.ndarray | jax.Array) and x.ndim > 0 and x.dtype != object


def _shape(variable: Var | Literal) -> tuple[int, ...]:
    return getattr(variable.aval, "shape", ())


def _trace(
    function: Callable[..., object], arrays: Mapping[str, ArrayLike], shape: tuple[int, ...]
) -> ClosedJaxpr:
    shapes = {name: jax.ShapeDtypeStruct(shape, jnp.result_type(x)) for name, x in arrays.items()}
    return jax.make_jaxpr(lambda values: function(**values))(shapes)


def _equations(jaxpr: Jaxpr) -> Iterator[JaxprEqn]:
    """Yield the equations outside loops: a solver may well run until all samples converge."""
    for equation in jaxpr.eqns:
        inner = equation.params.get("branches") or [equation.params.get("call_jaxpr")]
        inner = [equation.params["jaxpr"]] if equation.primitive.name == "jit" else inner
        if inner[0] is None:
            yield equation
        for body in filter(None, inner):
            yield from _equations(getattr(body, "jaxpr", body))
