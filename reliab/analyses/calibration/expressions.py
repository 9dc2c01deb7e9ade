"""Check the expressions of a calibration against the columns of its table."""

from collections.abc import Mapping

from reliab.analyses.calibration.keys import CalibrationKeys
from reliab.errors import Faults, Place, at, unknown
from reliab.study.expressions.check import is_condition
from reliab.study.expressions.syntax import Expression
from reliab.study.table_columns import Columns
from reliab.study.variables import Random

_Expressions = Mapping[Place, Expression]


def check_expressions(keys: CalibrationKeys, columns: Columns) -> None:
    """Raise `InputError` with every fault in the names and the units of the expressions."""
    expressions = keys.row_expressions()
    columns.check(expressions)
    faults = Faults()
    if keys.group:
        with faults.at("group"):
            columns.table.column(keys.group)
    _check_dependence_and_units(keys, columns, expressions, faults)
    for key in ("observed", "predicted"):
        with at(key):
            columns.measure(expressions[key,]).warn_if_mixed()
    if is_condition(expressions["predicted",].root, keys.define):
        faults.add("this is only true or false, and not a prediction", "predicted")
    _check_names_are_used(keys, columns, expressions, faults)
    faults.raise_any()


def _check_dependence_and_units(
    keys: CalibrationKeys, columns: Columns, expressions: _Expressions, faults: Faults
) -> None:
    """Only `predicted` may use a coefficient. It and the limits need the unit of `observed`."""
    inferred = {name for name, prior in keys.parameters.items() if isinstance(prior, Random)}
    observed = columns.measure(expressions["observed",])
    selection: _Expressions = {("where",): keys.where} if keys.where else {}
    for place, expression in {**expressions, **selection}.items():
        if place[0] != "predicted" and inferred.intersection(keys.rests_on(expression)):
            faults.add("only predicted can depend on the parameters", *place)
        if place[0] in ("predicted", "truncated") and observed.clashes(columns.measure(expression)):
            faults.add(f"observed is {observed}, but this is {columns.measure(expression)}", *place)


def _check_names_are_used(
    keys: CalibrationKeys, columns: Columns, expressions: _Expressions, faults: Faults
) -> None:
    """Refuse a coefficient or a measurement error that nothing uses, as it is probably a slip."""
    for name in keys.parameters.keys() - set(keys.rests_on(*expressions.values())):
        faults.add(f"predicted does not use {name}", "parameters", name)
    used = columns.used([expressions["observed",], expressions["predicted",]]) + list(keys.trend)
    measured = [name for name in used if name not in keys.define]
    for name in keys.measurement_error.keys() - set(measured):
        faults.add(unknown("measured column", name, measured), "measurement_error", name)
