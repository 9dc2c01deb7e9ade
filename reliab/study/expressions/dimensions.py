"""The unit of an expression, where it can be known.

Bare numbers are in N, mm and MPa, and empirical formulas hide units in their coefficients. So a
dimension is *sure* only when every part of it was written down, and only sure ones can clash.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reliab.data.units import ANGLE, NUMBER, Dimension, find_unit
from reliab.errors import InputError, caution
from reliab.models.registry import MODELS
from reliab.study.expressions.evaluate import named_arguments
from reliab.study.expressions.syntax import (
    COMPARISONS,
    Call,
    Chain,
    Literal,
    Name,
    Node,
    Statistic,
    Unary,
)


@dataclass(frozen=True)
class Measure:
    """What is known of a value's unit.

    Attributes:
        mixed: The units, in words, of a value that is chosen among quantities of several kinds.
            Its sign has a meaning, as for the margins of a system, but its size has none.
        misused: Whether such a value has been added to another.
    """

    dimension: Dimension | None = None
    sure: bool = False
    mixed: str = ""
    misused: bool = False

    def warn_if_mixed(self, only_sign_counts: bool = False) -> None:
        if self.misused or (self.mixed and not only_sign_counts):
            caution(
                f"min, max or where chooses between {self.mixed}, so the size of the result has "
                "no meaning. Compare each resistance with its own load effect, or convert one"
            )

    @property
    def unit(self) -> str | None:
        """The symbol, or None for a pure number and for an unknown unit."""
        return None if self.dimension in (None, NUMBER) else self.dimension.symbol  # type: ignore[union-attr]

    def clashes(self, other: "Measure") -> bool:
        pair = {self.dimension, other.dimension}
        return self.sure and other.sure and len(pair) > 1 and pair != {ANGLE, NUMBER}

    def __str__(self) -> str:
        return f"in {self.unit}" if self.unit else "a pure number"


UNKNOWN = Measure()
FACTOR = Measure(NUMBER)
PURE = Measure(NUMBER, sure=True)


def declared(symbol: str | None) -> Measure:
    """The measure of one of our own unit symbols."""
    unit = find_unit(symbol) if symbol else None
    return Measure(unit.dimension, sure=True) if unit else UNKNOWN


def measure(node: Node, names: Mapping[str, Measure]) -> Measure:
    """Raises `InputError` where sure units clash: in a sum, a comparison or a model's argument."""
    match node:
        case Literal(_, _, Dimension() as dimension):
            return Measure(dimension, sure=True)
        case Literal(value):
            # A large or small factor may well convert units, as in V / 1000.
            return FACTOR if 0.1 < abs(value) < 10 else UNKNOWN
        case Name(name) | Statistic(_, name):
            return names.get(name, PURE if name == "pi" else UNKNOWN)
        case Unary(operator, operand):
            inner = measure(operand, names)
            return PURE if operator == "not" else inner
        case Chain(("**",), (base, exponent)):
            inner = measure(base, names)
            measure(exponent, names)
            return _raised(inner, exponent.value if isinstance(exponent, Literal) else math.nan)
        case Chain(operators, operands):
            return _chain(operators, [measure(operand, names) for operand in operands])
        case Call(function) if function in MODELS:
            return _model(node, names)
        case Call(function, arguments):
            return _function(function, [measure(argument, names) for argument in arguments])
    return UNKNOWN


def _mixed(parts: list[Measure], misused: bool = False) -> Measure | None:
    if not (mixed := next((part.mixed for part in parts if part.mixed), "")):
        return None
    return Measure(mixed=mixed, misused=misused or any(part.misused for part in parts))


def _chain(operators: tuple[str, ...], parts: list[Measure]) -> Measure:
    if mixed := _mixed(parts, misused=operators[0] in ("+", "-")):
        return mixed
    if operators[0] in ("and", "or"):
        return PURE
    if operators[0] in ("*", "/"):
        return _product([1, *(1 if each == "*" else -1 for each in operators)], parts)
    first = next((part for part in parts if part.sure), UNKNOWN)
    for part in parts:
        if first.clashes(part):
            verb = "compare" if operators[0] in COMPARISONS else "add or subtract"
            raise InputError(f"cannot {verb} two values when one is {first} and one is {part}")
    return PURE if operators[0] in COMPARISONS else _common(parts)


def _common(parts: list[Measure]) -> Measure:
    """Of values that stand side by side, and so are presumably in one unit."""
    telling = {part.dimension for part in parts if part.sure or part.unit}
    if len(telling) == 1:
        return Measure(telling.pop(), all(part.sure for part in parts))
    return FACTOR if all(part == FACTOR for part in parts) else UNKNOWN


def _product(powers: list[int], parts: list[Measure]) -> Measure:
    total = NUMBER
    for power, part in zip(powers, parts, strict=True):
        if part.dimension is None:
            return UNKNOWN
        total *= part.dimension**power
    if all(part.sure for part in parts):
        return Measure(total, sure=True)
    # 0.9 * d is a length; but in 2 * bw * d or 5 / d, the number may stand for a quantity.
    carriers = [power for power, part in zip(powers, parts, strict=True) if part.unit]
    return Measure(total) if carriers in ([], [1]) else UNKNOWN


def _raised(base: Measure, exponent: float) -> Measure:
    if base.dimension == NUMBER:
        return base if base.sure else UNKNOWN
    if base.sure and base.dimension and exponent.is_integer() and abs(exponent) < 10:
        return Measure(base.dimension**exponent, sure=True)
    return UNKNOWN


def _function(name: str, parts: list[Measure]) -> Measure:
    if name in ("min", "max", "clip", "where"):
        parts = parts[1:] if name == "where" else parts
        units = list(dict.fromkeys(part.unit for part in parts if part.unit))
        if len(units) > 1:
            return Measure(mixed=f"a value in {units[0]} and one in {units[1]}")
        return _mixed(parts) or _common(parts)
    if name in ("abs", "sqrt"):
        return parts[0] if name == "abs" else _raised(parts[0], 0.5)
    if name == "atan":
        return Measure(ANGLE)
    return PURE if name in ("sin", "cos", "tan") else UNKNOWN


def _model(call: Call, names: Mapping[str, Measure]) -> Measure:
    model = MODELS[call.function]
    for name, node in named_arguments(call):
        wanted, found = declared(model.arguments[name].unit), measure(node, names)
        if wanted.clashes(found):
            given = node.name if isinstance(node, Name) else "its value"
            raise InputError(f"{model.name}: {name} must be {wanted}, but {given} is {found}")
    return declared(model.unit)
