"""The quantities whose range a calibration records, and by which its later use is checked."""

from collections.abc import Mapping

from reliab.models.ratios import ratios
from reliab.study.expressions.evaluate import CONSTANTS, Scope, Value, named_arguments
from reliab.study.expressions.syntax import (
    Call,
    Chain,
    Definitions,
    Expression,
    Text,
    is_model,
    reachable,
    walk,
    written,
)


def derived(
    formula: Expression, definitions: Definitions, columns: Mapping[str, Value]
) -> dict[str, Value]:
    """Return the definitions, quotients and usual ratios that follow from these columns alone."""
    parts = {n: definitions[n] for n in reachable([formula], definitions) if n in definitions}
    quotients = (
        Expression(written(node), node)
        for part in (formula, *parts.values())
        for node in walk(part.root)
        if node is not part.root and isinstance(node, Chain) and "/" in node.operators
    )
    parts |= {each.text: each for each in quotients if len(each.uses) > 1}
    scope, values = Scope(columns, definitions), {}
    for label, part in parts.items():
        needed = set(reachable([part], definitions)) - definitions.keys() - CONSTANTS.keys()
        if needed and needed <= columns.keys() and not any(map(is_model, walk(part.root))):
            values[label] = scope.evaluate(part)
    return values | ratios(columns)


def of_call(call: Call, scope: Scope) -> dict[str, Value]:
    """Return the numbers that a model is called with, and their usual ratios, by "model:name"."""
    given = {name: node for name, node in named_arguments(call) if not isinstance(node, Text)}
    values = {name: scope.evaluate(Expression("", node)) for name, node in given.items()}
    return {f"{call.function}:{name}": x for name, x in (values | ratios(values)).items()}
