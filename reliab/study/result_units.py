"""Infer the unit of a result where the study does not write one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from reliab.data.units import NUMBER
from reliab.models.registry import MODELS
from reliab.study.calibrated import Calibrated
from reliab.study.expressions.dimensions import measure
from reliab.study.expressions.evaluate import named_arguments
from reliab.study.expressions.matching import Matcher
from reliab.study.expressions.syntax import Call, Expression, Name, walk
from reliab.study.namespace import Namespace
from reliab.study.variables import Inferred


def argument_units(expressions: Iterable[Expression]) -> dict[str, str | None]:
    """Return the unit of each name that is passed to models, if all those arguments agree on it."""
    units = defaultdict(set)
    for expression in expressions:
        for call in walk(expression.root):
            if isinstance(call, Call) and (model := MODELS.get(call.function)):
                for key, node in named_arguments(call):
                    if isinstance(node, Name) and key in model.arguments:
                        units[node.name].add(model.arguments[key].unit)
    return {name: seen.pop() for name, seen in units.items() if len(seen) == 1 and seen != {"1"}}


def observed_unit(
    expression: Expression,
    names: Namespace,
    calibrated: Mapping[str, Calibrated],
    single_value: Callable[[str], float | None],
) -> str | None:
    """Return the unit of the tests, if the expression is a model factor times its formula.

    That product has the unit of the tests, whatever the unit of the formula is. Further factors
    must have no dimension.
    """
    for name in names.sampled([expression]):
        entry = names.entries[name]
        fit = calibrated.get(entry.analysis) if isinstance(entry, Inferred) else None
        if fit and fit.formula and fit.unit:
            matcher = Matcher(fit.definitions, names.definitions, single_value)
            factors = matcher.beside(fit.formula.root, name, expression.root)
            if factors is not None and all(
                measure(factor, names.measures).dimension == NUMBER for factor in factors
            ):
                return fit.unit
    return None
