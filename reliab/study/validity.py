"""Warn where a model is used beyond its range, or a calibration beyond its tests."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.models.registry import Model
from reliab.probability.joint import Values
from reliab.probability.parallel import Kernel, brief
from reliab.reliability.profile import stratified
from reliab.study.analysis import Analysis, Calibrated, Result
from reliab.study.context import Context
from reliab.study.expressions.check import ingredients
from reliab.study.expressions.syntax import Expression, is_model, walk
from reliab.study.realisation import Realisation
from reliab.study.variables import Inferred

Calls = Iterable[tuple[Model, Mapping[str, Any]]]

_SAMPLES = 64
_TOLERATED = 0.1  # the share of samples; a distribution's tails always leave a range


@dataclass(frozen=True)
class _Limit:
    """`complaint` is a sentence that the offending value completes."""

    complaint: str
    lower: float
    upper: float

    def excess(self, values: Any) -> Any:
        """How far outside each value is; rounding, as of a unit's factor, does not count."""
        slack = 1e-9 * min(abs(self.lower), abs(self.upper))
        return jnp.maximum(self.lower - slack - values, values - self.upper - slack)


def outside(calls: Calls) -> list[str]:
    """A sentence for each range of validity that the tests in a table leave."""
    found = []
    for limit, values in _model_limits(calls):
        values = np.atleast_1d(np.asarray(values, float))
        excess = np.nan_to_num(np.asarray(limit.excess(values)))
        if count := (excess > 0).sum():
            where = f", in {count} of {values.size} tests" if values.size > 1 else ""
            found.append(f"{limit.complaint} {values.flat[excess.argmax()]:.4g}{where}.")
    return list(dict.fromkeys(found))


def review(analysis: Analysis, context: Context, result: Result) -> None:
    """Add the warnings about ranges to the result of an analysis."""
    names, points = context.names, result.points
    expressions = [expression for _, expression in analysis.expressions()]
    factors = {name: calibrated for e in expressions for name, calibrated in _factors(e, context)}
    found = [sentence for each in expressions for sentence in _other_formula(each, context)]
    closure = [names.definitions[n] for n in names.closure(expressions) if n in names.definitions]
    if factors or any(is_model(node) for e in (*expressions, *closure) for node in walk(e.root)):
        found += _sampled_excesses(expressions, context, points or context.grid.points, factors)
    result.warnings += dict.fromkeys(found)


def _factors(expression: Expression, context: Context) -> Iterator[tuple[str, Calibrated]]:
    for name in context.names.sampled([expression]):
        entry = context.names.entries[name]
        if isinstance(entry, Inferred) and entry.parameter is None:
            yield name, context.calibrated[entry.analysis]


def _other_formula(expression: Expression, context: Context) -> Iterator[str]:
    if len(expression.uses) == 1 and expression.uses[0] in context.names.uncertain:
        return  # the factor by itself
    used = ingredients(expression, context.names.definitions)
    for name, calibrated in _factors(expression, context):
        if not calibrated.ingredients <= used:
            yield (
                f"{name} was calibrated for {calibrated.formula}, but is used here with another "
                "formula, for which it says nothing."
            )


def _model_limits(calls: Calls) -> Iterator[tuple[_Limit, Any]]:
    for model, arguments in calls:
        for valid in model.valid:
            if (value := valid.value(arguments)) is not None:
                complaint = (
                    f"{model.name} is used outside its range of validity ({valid}): "
                    f"{valid.name} reaches"
                )
                yield _Limit(complaint, valid.lower, valid.upper), value


def _test_limits(
    factor: str, calibrated: Calibrated, calls: Calls, values: Mapping[str, Any]
) -> Iterator[tuple[_Limit, Any]]:
    """`values` are matched to the table's columns by name, a model's arguments by theirs."""
    passed = [
        (f"{model.name}:{name}", name, value)
        for model, arguments in calls
        for name, value in arguments.items()
    ]
    for key, name, value in (*passed, *((name, name, value) for name, value in values.items())):
        if key in calibrated.ranges and value is not None:
            lower, upper = calibrated.ranges[key]
            complaint = (
                f"{factor} is used outside the range of its tests ({name} from {lower:.4g} to "
                f"{upper:.4g}): {name} reaches"
            )
            yield _Limit(complaint, lower, upper), value


def _sampled_excesses(
    expressions: list[Expression],
    context: Context,
    points: Mapping[str, np.ndarray],
    factors: Mapping[str, Calibrated],
) -> list[str]:
    limits: list[_Limit] = []

    @brief
    def probe(task: tuple[Array, Values]) -> list[tuple[Array, Array]]:
        study = Realisation(context.names, expressions, task[1], context.predictives)
        joint, calls = study.problem().inputs, []
        inputs = joint.from_normal(jnp.asarray(stratified(_SAMPLES, len(joint.names))))
        scope = study.sample_scope(inputs, lambda *call: calls.append(call))
        for expression in expressions:
            scope.evaluate(expression)
        bounded = [*_model_limits(calls)]
        for name, calibrated in factors.items():
            trend = context.names.uncertain[name].given
            values = scope.values | {key: scope.evaluate(each) for key, each in trend.items()}
            bounded += _test_limits(name, calibrated, calls, values)
        limits[:] = [limit for limit, _ in bounded]
        return [_typical_excess(limit, value) for limit, value in bounded]

    count = len(next(iter(points.values()), [0]))
    found = {}
    for (share, value), limit in zip(
        Kernel(probe, batch=64)((np.arange(count), dict(points))), limits, strict=True
    ):
        if share.any():
            found[limit.complaint] = f"{limit.complaint} {value[share.argmax()]:.4g}."
    return list(found.values())


def _typical_excess(limit: _Limit, values: Any) -> tuple[Array, Array]:
    """The share of samples outside, where that is more than a tail, and their mean."""
    values = jnp.broadcast_to(jnp.asarray(values, float), _SAMPLES)
    beyond = limit.excess(values) > 0
    share = beyond.mean()
    return jnp.where(share > _TOLERATED, share, 0.0), jnp.where(beyond, values, 0).mean() / share
