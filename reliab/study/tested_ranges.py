"""What a calibration's tests cover, and the limits that this sets where its result is used."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from reliab.models.ratios import ratios
from reliab.models.registry import MODELS
from reliab.study.calibrated import Calibrated
from reliab.study.context import Context
from reliab.study.expressions.evaluate import CONSTANTS, Scope, named_arguments
from reliab.study.expressions.matching import Match, Matcher
from reliab.study.expressions.syntax import (
    Call,
    Chain,
    Definitions,
    Expression,
    Literal,
    Name,
    Node,
    Text,
    is_model,
    reachable,
    walk,
    written,
)
from reliab.study.limits import Limit
from reliab.study.variables import Inferred

_CREDIBLE = np.array([0.005, 0.995])


def derived(
    formula: Expression, definitions: Definitions, columns: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the definitions, quotients and usual ratios that follow from these columns alone."""
    parts = {n: definitions[n] for n in reachable([formula], definitions) if n in definitions}
    quotients = (
        Expression(written(node), node)
        for part in (formula, *parts.values())
        for node in walk(part.root)
        if node is not part.root and isinstance(node, Chain) and "/" in node.operators
    )
    parts |= {each.text: each for each in quotients if len(each.uses) > 1}
    scope, found = Scope(columns, definitions), {}
    for label, part in parts.items():
        needed = set(reachable([part], definitions)) - definitions.keys() - CONSTANTS.keys()
        if needed and needed <= columns.keys() and not any(map(is_model, walk(part.root))):
            found[label] = scope.evaluate(part)
    return found | ratios(columns)


def of_call(call: Call, scope: Scope) -> dict[str, Any]:
    """Return the numbers that a model is called with, and their usual ratios, by "model:name"."""
    given = {name: node for name, node in named_arguments(call) if not isinstance(node, Text)}
    values = {name: scope.evaluate(Expression("", node)) for name, node in given.items()}
    return {f"{call.function}:{name}": x for name, x in (values | ratios(values)).items()}


class Use:
    """One model factor, as some expressions of a study use it.

    Attributes:
        warnings: What can be said without any values.
    """

    def __init__(self, factor: str, expressions: Iterable[Expression], context: Context) -> None:
        entry = context.names.uncertain[factor]
        assert isinstance(entry, Inferred)
        self.factor, self.entry, self.context = factor, entry, context
        self.fit: Calibrated = context.calibrated[entry.analysis]
        self.matches: list[Match] = []
        self.warnings: list[str] = []
        names = context.names
        matcher = Matcher(self.fit.definitions, names.definitions, context.single_value)
        for each in expressions if self.fit.formula else ():
            assert self.fit.formula
            if factor not in names.sampled([each]) or self._is_alone(each):
                continue
            found = matcher.with_factor(self.fit.formula.root, factor, each.root)
            self.matches += filter(None, found)
            if None in found:
                self.warnings.append(
                    f"{factor} was calibrated for {self.fit.formula}, but is used here with "
                    "another formula, for which it says nothing."
                )
        for fitted, used in self._calls:
            self.warnings += self._other_choices(fitted, used)

    @property
    def models(self) -> set[str]:
        """Those that were calibrated."""
        return {fitted.function for fitted, _ in self._calls}

    def limits(self, scope: Scope) -> Iterator[tuple[Limit, Any]]:
        """Yield each range of the tests, with the value that the study has in its place."""
        trend = {key: each.root for key, each in self.entry.at.items()}
        by_name = {name: Name(name) for name in self.fit.ranges if name in scope.values}
        for match in self.matches or [Match()]:
            places = by_name | match.places | trend
            values = {name: scope.evaluate(Expression("", node)) for name, node in places.items()}
            for name in set(self.fit.parameters) & match.places.keys():
                yield from self._coefficient(name, places[name], values.pop(name))
            if self.fit.formula:
                columns = {n: x for n, x in values.items() if n not in self.fit.definitions}
                values = (
                    values
                    | derived(self.fit.formula, self.fit.definitions, columns)
                    | {name: values[name] for name in trend}
                )
            for fitted, used in match.calls:
                yield from self._options(fitted, used, scope)
                fixed = self._fixed(fitted)
                arguments = of_call(used, scope).items()
                values |= {key: x for key, x in arguments if key.partition(":")[2] not in fixed}
            for key in (key for key in values if key in self.fit.ranges):
                yield self._range(key, places.get(key)), values[key]

    @property
    def _calls(self) -> list[tuple[Call, Call]]:
        return [pair for match in self.matches for pair in match.calls]

    def _is_alone(self, expression: Expression) -> bool:
        """Return whether the expression only compares the factor with a number, if anything."""
        names = self.context.names
        parts = [
            names.definitions[n] for n in names.closure([expression]) if n in names.definitions
        ]
        nodes = [node for part in (expression, *parts) for node in walk(part.root)]
        only = [n for n in names.sampled([expression]) if n in names.uncertain] == [self.factor]
        return only and len(expression.uses) == 1 and not any(isinstance(n, Call) for n in nodes)

    def _range(self, key: str, place: Node | None) -> Limit:
        (lower, upper), name = self.fit.ranges[key], key.rpartition(":")[2]
        own = written(place) if place and not isinstance(place, Literal) else name
        subject = name if own == name else f"{own} ({name} in the tests)"
        complaint = (
            f"{self.factor} is used outside the range of its tests ({name} from {lower:.4g} to "
            f"{upper:.4g})"
        )
        subject = subject.partition(" = ")[0]
        return Limit(complaint, subject, lower, upper, identity=(self.factor, lower, upper))

    def _coefficient(self, name: str, place: Node, value: Any) -> Iterator[tuple[Limit, Any]]:
        if not self.context.names.sampled([Expression("", place)]):
            lower, upper = np.asarray(self.fit.predictive.statistic(_CREDIBLE, name, {}))
            complaint = (
                f"{self.factor} holds only with the fitted {name}, which lies between "
                f"{lower:.4g} and {upper:.4g} with a probability of 99 %"
            )
            yield Limit(complaint, f"the number used for {name}", lower, upper, verb="is"), value

    def _fixed(self, fitted: Call) -> dict[str, Any]:
        """Return the arguments that had one value by the formula itself, or by default."""
        given, definitions = dict(named_arguments(fitted)), self.fit.definitions
        arguments = MODELS[fitted.function].arguments.values()
        found = {each.name: each.default for each in arguments if each.name not in given}
        for name, node in given.items():
            part = Expression("", node)
            if set(reachable([part], definitions)) <= {*definitions, *CONSTANTS}:
                found[name] = Scope({}, definitions).evaluate(part)
        return found

    def _other_choices(self, fitted: Call, used: Call) -> Iterator[str]:
        """Warn of another text option, and of an optional argument that only one call has."""
        own, other = dict(named_arguments(fitted)), dict(named_arguments(used))
        for name, argument in MODELS[fitted.function].arguments.items():
            states = [_choice(name, call.get(name), argument.default) for call in (own, other)]
            is_number = not argument.choices and argument.default is not None
            if is_number:  # its value is checked later, unless a default replaces a column
                is_dropped = name not in other and name not in self._fixed(fitted)
                differs = is_dropped and not self._covers(fitted, name, argument.default)
            else:
                differs = states[0] != states[1]
            if differs:
                yield (
                    f"{self.factor} was calibrated for {fitted.function} {states[0]}, but is "
                    f"used {states[1]}. It holds only for the formula that was fitted."
                )

    def _covers(self, fitted: Call, name: str, value: float) -> bool:
        lower, upper = self.fit.ranges.get(f"{fitted.function}:{name}", (np.inf, -np.inf))
        return lower <= value <= upper

    def _options(self, fitted: Call, used: Call, scope: Scope) -> Iterator[tuple[Limit, Any]]:
        given, arguments = dict(named_arguments(used)), MODELS[used.function].arguments
        for name, value in self._fixed(fitted).items():
            now = arguments[name].default
            now = scope.evaluate(Expression("", given[name])) if name in given else now
            if not (value is None or now is None or isinstance(value, str)):
                value = float(value)
                complaint = (
                    f"{self.factor} was calibrated for {fitted.function} with {name}={value:g}"
                )
                note = "It holds only for the formula that was fitted."
                yield Limit(complaint, f"here {name}", value, value, note, verb="is"), now


def _choice(name: str, node: Node | None, default: Any) -> str:
    if isinstance(node, Text) or (node is None and isinstance(default, str)):
        return f'with {name}="{node.value if isinstance(node, Text) else default}"'
    return f"without {name}" if node is None else f"with {name}"
