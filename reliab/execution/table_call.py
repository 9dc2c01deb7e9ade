"""Call a function on the columns of a table, for which compiling takes longer than running."""

import functools
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import TypeVar

import jax
from jax import Array

from reliab.execution import devices, executables

Value = TypeVar("Value")

# The slowest models take a few microseconds for a row without optimisation, and optimising them
# takes some tenths of a second.
_MOST_UNOPTIMISED_ROWS = 50_000
_CACHED_FUNCTIONS = 256  # several times the number of models, and the memory stays bounded


def call_on_columns(
    function: Callable[..., Value], given: Mapping[str, object], constants: Collection[str] = ()
) -> Value:
    """Return `function(**given)`, compiled as a whole and only once for arguments of this form.

    No argument may be traced, and the function must not read any global that can change.

    Args:
        constants: The arguments that the function needs as plain values, besides any text.
    """
    options = {name: x for name, x in given.items() if name in constants or isinstance(x, str)}
    numbers = {name: x for name, x in given.items() if name not in options}
    types = frozenset((name, jax.typeof(x)) for name, x in numbers.items())
    compiled = _compiled(function, frozenset(options.items()), types, devices.available()[0])
    return compiled(numbers)


@functools.lru_cache(maxsize=_CACHED_FUNCTIONS)
def _compiled(
    function: Callable[..., object],
    options: frozenset[tuple[str, Hashable]],
    types: frozenset[tuple[str, jax.core.ShapedArray]],
    _device: Hashable,
) -> executables.Executable:
    def on_columns(numbers: dict[str, Array]) -> object:
        return function(**numbers, **dict(options))

    example = {n: jax.ShapeDtypeStruct(x.shape, x.dtype, weak_type=x.weak_type) for n, x in types}
    optimise = any(x.size > _MOST_UNOPTIMISED_ROWS for x in example.values())
    return executables.compile_for_device(on_columns, example, optimise=optimise)
