"""Text arguments of models."""

from collections.abc import Mapping
from typing import TypeVar

from reliab.errors import InputError, unknown

T = TypeVar("T")


def choose(argument: str, given: str, options: Mapping[str, T]) -> T:
    """Return the option that a text argument names, and refuse a misspelt one."""
    if given not in options:
        raise InputError(unknown(argument, str(given), options))
    return options[given]
