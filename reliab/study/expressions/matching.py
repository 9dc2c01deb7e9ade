"""Find a fitted formula inside an expression, and see what stands in the place of each column.

Names, the order of terms and factors, and the way in which a power is written do not matter.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from reliab.study.expressions.evaluate import CONSTANTS, named_arguments
from reliab.study.expressions.syntax import (
    Call,
    Chain,
    Definitions,
    Literal,
    Name,
    Node,
    Text,
    Unary,
    children,
    is_model,
    resolved,
    walk,
)

Factor = tuple[Node, float]
"""A base and its exponent."""

_SAME = 0.0101  # as 0.33 is for 1/3
_MOST_ORDERS = 120
_DEEPEST = 4  # levels of definitions that are opened within one product
_MOST_STEPS = 20_000


@dataclass
class Match:
    """What a formula's parts correspond to.

    Attributes:
        places: For each column or parameter that was found, what stands in its place.
        calls: The formula's model calls, each with the call that corresponds to it.
        likeness: How alike the names are, which decides between places that are alike.
        rest: The factors of the outermost product that are no part of the formula; None if the
            product lacks a part.
    """

    places: dict[str, Node] = field(default_factory=dict)
    calls: list[tuple[Call, Call]] = field(default_factory=list)
    likeness: float = 0.0
    rest: list[Node] | None = None

    def __add__(self, other: "Match") -> "Match":
        places, calls = other.places | self.places, self.calls + other.calls
        return Match(places, calls, self.likeness + other.likeness)


class Matcher:
    """Compares a formula with parts of a study.

    Args:
        fitted: The definitions of the formula's names. Other names are columns or parameters.
        used: The study's definitions.
        constant: Gives the value of one of the study's names, or None unless it has just one.
    """

    def __init__(
        self, fitted: Definitions, used: Definitions, constant: Callable[[str], float | None]
    ) -> None:
        self.fitted, self.used, self.constant = fitted, used, constant
        self._steps = 0

    def with_factor(self, formula: Node, factor: str, expression: Node) -> list[Match | None]:
        """Return a match for each product that has the model factor; None where it has none."""
        nodes, found = list(self.nodes(expression)), []
        inner = {id(each) for node in nodes if _is_product(node) for each in self._parts(node)}
        for node in nodes:
            if not _is_product(node) or id(node) in inner:
                continue
            factors = _factors(node, self.used, _DEEPEST)
            if (Name(factor), 1.0) in factors:
                models = [n for base, _ in factors for n in self.nodes(base) if is_model(n)]
                match = self._among(formula, [node], factor) or self._among(
                    formula, [n for base, _ in factors for n in self.nodes(base)], factor
                )
                if match or models:
                    found.append(match if match and self._covers(match, models) else None)
        # The factor may also divide the load, or be added as a logarithm.
        return found or [self._among(formula, nodes, factor)]

    def beside(self, formula: Node, factor: str, expression: Node) -> list[Node] | None:
        """Return the further factors of a model factor times its whole formula; or else None."""
        self._steps = 0
        if (Name(factor), 1.0) not in _factors(expression, self.used, _DEEPEST):
            return None
        match = self._product(formula, expression, factor)
        return match.rest if match else None

    def nodes(self, node: Node) -> Iterator[Node]:
        """Yield every node of a part of the study, and of the definitions on which it rests."""
        pending = [node]
        seen: set[str] = set()
        while pending:
            for each in walk(pending.pop()):
                yield each
                if isinstance(each, Name) and each.name in self.used.keys() - seen:
                    seen.add(each.name)
                    pending.append(self.used[each.name].root)

    def _parts(self, product: Node) -> list[Node]:
        return [self._resolved(each) for each in children(product)]

    def _covers(self, match: Match, models: Sequence[Node]) -> bool:
        """Return whether the model factor multiplies no model beside those of its formula."""
        roots = [*(call for _, call in match.calls), *match.places.values()]
        own = {id(node) for root in roots for node in self.nodes(root)}
        return not match.calls or all(id(node) in own for node in models)

    def _among(self, formula: Node, nodes: Iterable[Node], factor: str) -> Match | None:
        self._steps = 0
        return _best(self._product(formula, node, factor) for node in nodes)

    def _resolved(self, node: Node) -> Node:
        return resolved(node, self.used)

    def _match(self, part: Node, node: Node) -> Match | None:
        self._steps += 1
        part = resolved(part, self.fitted)
        if self._steps > _MOST_STEPS:
            return None
        if _is_column(part):
            assert isinstance(part, Name)
            return Match({part.name: node}, likeness=_likeness(part, node))
        if (value := _number(part, self.fitted, CONSTANTS.get)) is not None:
            return Match() if _close(value, self._number(node)) else None
        node = self._resolved(node)
        if _is_product(part) or _is_product(node):
            return self._product(part, node)
        return self._same_form(part, node)

    def _same_form(self, part: Node, node: Node) -> Match | None:
        match part, node:
            case Call(), Call() if part.function == node.function and is_model(part):
                given, total = dict(named_arguments(node)), Match(calls=[(part, node)])
                for name, each in named_arguments(part):
                    total += (name in given and self._match(each, given[name])) or Match()
                return total
            case Call(), Call() if part.function == node.function:
                free = part.function in ("min", "max")
                return self._paired(children(part), children(node), any_order=free)
            case Chain(("+" | "-", *_)), Chain(("+" | "-", *_)):
                own, other = _terms(part), _terms(node)
                sides = [self._paired(own[s], other[s], any_order=True) for s in "+-"]
                return sides[0] + sides[1] if sides[0] and sides[1] else None
            case Chain(), Chain() if part.operators == node.operators:
                return self._paired(part.operands, node.operands)
            case Unary(), Unary() if part.operator == node.operator:
                return self._match(part.operand, node.operand)
        return None

    def _paired(
        self, parts: Sequence[Node], nodes: Sequence[Node], any_order: bool = False
    ) -> Match | None:
        if len(parts) != len(nodes):
            return None
        orders = itertools.permutations(nodes) if any_order else [nodes]
        return _best(
            _all(self._match(*pair) for pair in zip(parts, order, strict=True))
            for order in itertools.islice(orders, _MOST_ORDERS)
        )

    def _product(self, part: Node, node: Node, factor: str | None = None) -> Match | None:
        """With `factor`, the product is the outermost one, and may have further factors."""
        own, found = _factors(part, self.fitted, 100), []
        numbers = [(_number(base, self.fitted, CONSTANTS.get), power) for base, power in own]
        coefficient = math.prod(_raised(x, power) for x, power in numbers if x is not None)
        own = [each for each, (x, _) in zip(own, numbers, strict=True) if x is None]
        tried: list[list[Factor]] = []
        for depth in range(_DEEPEST + 1):
            others = [f for f in _factors(node, self.used, depth) if f[0] != Name(factor or "")]
            if others not in tried:
                tried.append(others)
                found.append(self._assigned(own, coefficient, others, outermost=bool(factor)))
        return max(filter(None, found), key=lambda each: len(each.places), default=None)

    def _assigned(
        self, own: list[Factor], coefficient: float, others: list[Factor], outermost: bool
    ) -> Match | None:
        total, others = Match(), list(others)
        for base, power in (each for each in own if not _is_column(each[0])):
            options = [(self._factor(base, power, *each), i) for i, each in enumerate(others)]
            if not (usable := [(match, i) for match, i in options if match]):
                return None
            match, index = max(usable, key=lambda each: each[0].likeness)
            total += match
            del others[index]
        if (rest := self._without(coefficient, others)) is None:
            return None
        columns, spare, is_whole = defaultdict(list), [], True
        for base, power in (each for each in own if _is_column(each[0])):
            columns[power].append(base)
        for power, names in columns.items():
            nodes = [base for base, other in rest if _close(power, other)]
            rest = [each for each in rest if not _close(power, each[1])]
            if not nodes and not (outermost and power == 1):  # a force may be used as a stress
                return None
            if len(names) == 1 and nodes and not outermost:
                nodes = [Chain(("*",) * len(nodes[1:]), tuple(nodes)) if nodes[1:] else nodes[0]]
            placed = _placed(names, nodes, by_name_only=outermost and len(own) == coefficient == 1)
            total += placed
            is_whole &= len(placed.places) == len(names)
            spare += [node for node in nodes if node not in placed.places.values()]
        total.rest = [*spare, *(base for base, _ in rest)] if is_whole else None
        return total if outermost or not rest else None

    def _factor(self, base: Node, power: float, other: Node, other_power: float) -> Match | None:
        if _close(power, other_power) and (match := self._same_form(base, self._resolved(other))):
            return match
        if isinstance(base, Chain) and base.operators == ("**",):  # an inferred exponent
            return self._paired(base.operands, (other, Literal(other_power / power)))
        return None

    def _without(self, coefficient: float, factors: list[Factor]) -> list[Factor] | None:
        """Take out the fewest numbers whose product is the coefficient."""
        values = {i: self._number(base) for i, (base, _) in enumerate(factors)}
        known = {i: _raised(x, factors[i][1]) for i, x in values.items() if x is not None}
        order = sorted(known, key=lambda i: isinstance(factors[i][0], Name))[:10]
        for size in range(len(order) + 1):
            for chosen in itertools.combinations(order, size):
                if _close(coefficient, math.prod(known[i] for i in chosen)):
                    return [each for i, each in enumerate(factors) if i not in chosen]
        return None

    def _number(self, node: Node) -> float | None:
        return _number(node, {}, self.constant)


def _is_column(node: Node) -> bool:
    return isinstance(node, Name) and node.name not in CONSTANTS


def _number(
    node: Node, definitions: Definitions, constant: Callable[[str], float | None]
) -> float | None:
    """Return the value of a number, or of a quotient of two; otherwise None."""
    match resolved(node, definitions):
        case Literal(value):
            return value
        case Name(name):
            return CONSTANTS[name] if name in CONSTANTS else constant(name)
        case Chain(("/",), (Literal(above), Literal(below))) if below:
            return above / below
    return None


def _power(node: Node) -> Factor | None:
    match node:
        case Call("sqrt", (base,)):
            return base, 0.5
        case Chain(("**",), (base, exponent)) if value := _number(exponent, {}, lambda _: None):
            return base, value
    return None


def _is_product(node: Node) -> bool:
    return bool(_power(node)) or (isinstance(node, Chain) and node.operators[0] in ("*", "/"))


def _factors(node: Node, definitions: Definitions, depth: int) -> list[Factor]:
    """Return a product's factors. Definitions that are products are opened, `depth` levels deep."""
    found: list[Factor] = []
    pending = [(node, 1.0, depth)]
    while pending and len(found) < 200:
        each, power, depth = pending.pop()
        inner = resolved(each, definitions)
        if inner is not each and depth and (_is_product(inner) or not _is_plain(inner, depth)):
            pending.append((inner, power, depth - 1))
        elif raised := _power(each):
            pending.append((raised[0], power * raised[1], depth))
        elif _is_product(each):
            assert isinstance(each, Chain)
            signs = (1, *(1 if symbol == "*" else -1 for symbol in each.operators))
            pending += [(n, power * s, depth) for n, s in zip(each.operands, signs, strict=True)][
                ::-1
            ]
        else:
            found.append((each, power))
    return found


def _is_plain(node: Node, depth: int) -> bool:
    """A study's constant keeps its name, by which it may be known; the formula's does not."""
    return isinstance(node, Literal | Text) and depth <= _DEEPEST


def _terms(node: Chain) -> dict[str, list[Node]]:
    pairs = list(zip(("+", *node.operators), node.operands, strict=True))
    return {sign: [each for symbol, each in pairs if symbol == sign] for sign in "+-"}


def _placed(names: list[Node], nodes: list[Node], by_name_only: bool) -> Match:
    """Pair columns with factors that could each be any of them: by their names, then in order."""
    pairs = [
        (_likeness(name, node), i, j)
        for (i, name), (j, node) in itertools.product(enumerate(names), enumerate(nodes))
    ]
    total, taken = Match(), set()
    # A name is more likely a dimension than a bare number is, which may be a further coefficient.
    pairs.sort(key=lambda p: (-p[0], isinstance(nodes[p[2]], Literal) and len(nodes) > len(names)))
    for likeness, i, j in pairs:
        name = names[i]
        assert isinstance(name, Name)
        sure = likeness == 1 or (not by_name_only and len(nodes) >= len(names))
        if sure and name.name not in total.places and j not in taken:
            total += Match({name.name: nodes[j]}, likeness=likeness)
            taken.add(j)
    return total


def _likeness(column: Node, node: Node) -> float:
    if not (isinstance(column, Name) and isinstance(node, Name)):
        return 0.0
    return 1.0 if column == node else 0.1 * (column.name[0].lower() == node.name[0].lower())


def _raised(x: float, power: float) -> float:
    try:
        return math.pow(x, power)
    except (ValueError, OverflowError):
        return math.nan


def _close(a: float, b: float | None) -> bool:
    return b is not None and math.isclose(a, b, rel_tol=_SAME)


def _all(matches: Iterable[Match | None]) -> Match | None:
    total = Match()
    for each in matches:
        if each is None:
            return None
        total += each
    return total


def _best(matches: Iterable[Match | None]) -> Match | None:
    return max(filter(None, matches), key=lambda m: (len(m.places), m.likeness), default=None)
