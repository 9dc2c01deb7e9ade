"""The characteristic value of a variable, which is the same in every analysis."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
from scipy.special import ndtr

from reliab.errors import InputError
from reliab.study.context import Context, Points
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, Statistic, substituted, walk
from reliab.study.namespace import Namespace
from reliab.study.variables import Inferred, Random
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

# These keys change a distribution after its moments and fractiles have fixed it.
_LATER_STEPS = ("periods", "lower", "upper")
_SAME_VALUE = 0.005  # Values this close change a partial factor of up to 2 by at most 0.01.


def basis(name: str, context: Context, points: Points) -> tuple[str, np.ndarray]:
    """Return which value a partial factor applies to, "characteristic" or "mean", and the value."""
    for function in ("characteristic", "mean"):
        with suppress(InputError):
            return function, context.constant(parse(f"{function}({name})"), points)
    return "", np.full(len(next(iter(points.values()))), np.nan)


def declared(quantity: Expression, context: Context) -> tuple[str, np.ndarray] | None:
    """Return a quantity's only random variable, and the quantity at its characteristic value.

    It is None if there are several variables, or if the one declares no such value.
    """
    names = context.names
    name, *others = (each for each in names.sampled([quantity]) if each in names.uncertain)
    if not others:
        at_value = {name: parse(f"characteristic({name})")}
        with suppress(InputError):
            return name, context.constant(substituted(quantity, at_value, names.definitions))
    return None


def probability(name: str, context: Context) -> float:
    """Return the fractile that a variable's characteristic value is, at the sweep's first point."""
    entry = context.names.uncertain[name]
    if isinstance(entry, Inferred):
        return float(entry.fractile or np.nan)
    if isinstance(entry, Random) and entry.fractile:
        return float(context.constant(entry.fractile)[0])
    value = parse(f"characteristic({name})")
    realised = context.realise(value)
    return float(
        ndtr(np.ravel(realised.distributions[name].to_normal(realised.constant(value)))[0])
    )


def asked_for(expressions: list[Expression], names: Namespace) -> list[str]:
    """Return the variables for which the expressions use `characteristic()`."""
    parts = [names.definitions[n] for n in names.closure(expressions) if n in names.definitions]
    return [
        node.variable
        for part in (*expressions, *parts)
        for node in walk(part.root)
        if isinstance(node, Statistic) and node.function == "characteristic"
    ]


def ambiguities(
    variables: Iterable[str], context: Context, points: Points
) -> Iterator[ResultWarning]:
    """Warn where `fractile` could be meant before or after taking the maximum, or truncating."""
    for name in dict.fromkeys(variables):
        entry = context.names.entries.get(name)
        if not isinstance(entry, Random) or entry.characteristic or not entry.fractile:
            continue
        steps = [key for key in _LATER_STEPS if key in entry.given]
        if not (steps := [key for key in steps if key == "periods" or not entry.is_bounded]):
            continue
        given = context.realise(parse(name), points=points).given(name)
        plain = {key: value for key, value in given.items() if key not in steps}
        after, before = np.broadcast_arrays(
            *(np.asarray(entry.characteristic_value(each)).ravel() for each in (given, plain))
        )
        if (apart := np.flatnonzero(~np.isclose(after, before, rtol=_SAME_VALUE, atol=0))).size:
            code = WarningCode.CHARACTERISTIC_AFTER_TRUNCATION
            code = WarningCode.CHARACTERISTIC_OF_MAXIMUM if steps[0] == "periods" else code
            i = apart[0]
            yield code(name=name, after=after[i], before=before[i], fractile=entry.fractile)
