"""From a study's expressions to the problems that a reliability method solves."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import jax
import jax.numpy as jnp
from jax import Array

from reliab.models.registry import MODELS, Model
from reliab.numerics import ONE_BRANCH
from reliab.probability.batch import ProblemBatch
from reliab.probability.distribution import Distribution
from reliab.probability.joint import Joint, Values, cast
from reliab.probability.layout import Input, Role
from reliab.probability.point import Point
from reliab.probability.posterior import NO_POSTERIOR, Posterior
from reliab.probability.problem import Cost, Problem
from reliab.study.context import Context, Points
from reliab.study.expressions.evaluate import Scope, Value
from reliab.study.expressions.syntax import Call, Expression, Statistic, is_model, walk
from reliab.study.fields import expressions_in
from reliab.study.namespace import Namespace, Unavailable
from reliab.study.realisation import Realisation
from reliab.study.variables import Inferred, Named, Random


def problems_of(
    context: Context, *expressions: Expression, points: Points | None = None, chosen: int = 0
) -> ProblemBatch:
    """Return a problem for each point, over the random inputs of all the expressions.

    Args:
        points: Values of constants. By default they are those of the sweep.
        chosen: The number of the expression that is the function, unless the batch is given
            alternatives.
    """
    names, points = context.names, context.grid.points if points is None else points
    context.realise(*expressions, points=points)  # This refuses a bad value at any point.
    if missing := set(names.calibrations(expressions)) - context.calibrated.keys():
        raise Unavailable(*missing)
    predictives, cost = context.predictives, _cost(expressions, names)

    def build(point: Point[Array]) -> Problem:
        realised = Realisation(names, expressions, point.constants, predictives, point.shifts)
        variables = RandomVariables(realised, point.draw)

        def function(inputs: Values) -> Value:
            scope = variables.scope(inputs)
            values = [scope.evaluate(expression) for expression in expressions]
            if point.alternative is None:
                return values[chosen]
            value = values[0]
            for number, other in enumerate(values[1:], 1):
                value = jnp.where(point.alternative == number, other, value)
            return value

        return Problem(function, variables.joint(), variables.physical, cost=cost)

    return ProblemBatch.over(points, build, _posterior(context, expressions))


def _posterior(context: Context, expressions: Sequence[Expression]) -> Posterior:
    """Describe the posteriors of all the calibrations that are sampled, as one."""
    entries = [context.names.entries[name] for name in context.names.sampled(expressions)]
    used = [context.predictives[each.analysis] for each in entries if isinstance(each, Inferred)]
    if not used:
        return NO_POSTERIOR
    return Posterior(max(each.draws for each in used), min(each.effective_draws for each in used))


def _cost(expressions: Sequence[Expression], names: Namespace) -> Cost | None:
    """Return the cost that the models declare, or None if something in a sample does not."""
    entries = [names.entries[name] for name in names.sampled(expressions)]
    per_sample = [entry for entry in entries if not isinstance(entry, Random | Named)]
    parts = [part for _, part in expressions_in([*expressions, *per_sample])]
    nodes = [node for part in parts for node in walk(part.root)]
    solvers = {MODELS[n.function].has_solver for n in nodes if isinstance(n, Call) and is_model(n)}
    if True in solvers:
        return Cost.SOLVER
    # The fractile of some distributions is a root, too.
    is_unknown = None in solvers or any(isinstance(node, Statistic) for node in nodes)
    return None if is_unknown else Cost.FORMULA


class RandomVariables:
    """The variables of a realised study, as functions of random inputs.

    A variable with a distribution is one input. One that comes from a calibration has inputs for
    its own scatter, and shares those of the posterior with the calibration's other variables.

    Args:
        draw: A posterior draw, which then takes the place of the posterior's inputs.
    """

    def __init__(self, realised: Realisation, draw: Array | None = None) -> None:
        self._realised, self._draw = realised, draw
        names = realised.names
        self._uncertain = {n: e for n, e in names.uncertain.items() if n in realised.sampled}
        entries = {name: names.entries[name] for name in realised.sampled}
        self._inferred = {n: e for n, e in entries.items() if isinstance(e, Inferred)}
        self._uses = Counter(entry.analysis for entry in self._inferred.values())

    def joint(self) -> Joint:
        """Return the joint distribution of the inputs."""
        realised = self._realised
        marginals: dict[Input, Distribution] = {}
        for name, entry in self._uncertain.items():
            if not isinstance(entry, Inferred):
                marginals[Input(name)] = realised.distributions[name]
            elif (closed_form := self._closed_form(entry)) is not None:
                marginals[Input(name)] = closed_form
            else:
                marginals |= dict(self._scatter(name, entry).values())
                marginals |= dict(self._uncertainty(entry).values())
        return Joint.of(marginals, [(a, b, realised.constant(rho)) for a, b, rho in realised.pairs])

    def physical(self, inputs: Values) -> Values:
        """Return the value of each random variable."""
        values = self.scope(inputs).values
        return {name: values[name] for name in self._uncertain}

    def scope(
        self, inputs: Values, observe: Callable[[Model, Mapping[str, Value]], None] | None = None
    ) -> Scope:
        """Return a scope in which every name that is needed has its value for these inputs."""
        realised, constants = self._realised, self._realised.scope.values
        dtype = jnp.result_type(float if not inputs else next(iter(inputs.values())))

        def like_inputs(value: Value) -> Value:
            """Keep a constant from widening float32 samples. A Python float never does."""
            return value if isinstance(value, float) else cast(value, dtype)

        scope = Scope(
            {name: like_inputs(value) for name, value in constants.items()} | dict(inputs),
            {name: e for name, e in realised.names.definitions.items() if name not in constants},
            lambda node, p: like_inputs(realised.statistic(node, p)),
            observe,
        )
        for name, entry in self._inferred.items():
            if self._closed_form(entry) is None:
                with jax.named_scope(ONE_BRANCH):
                    scope.values[name] = like_inputs(self._predicted(name, entry, inputs, scope))
        return scope

    def _closed_form(self, entry: Inferred) -> Distribution | None:
        """Return a model factor's distribution, if it has one and no other variable shares it."""
        is_alone = self._uses[entry.analysis] == 1 and entry.parameter is None
        return (
            self._realised.predictive(entry).marginal if is_alone and self._draw is None else None
        )

    def _scatter(self, name: str, entry: Inferred) -> dict[str, tuple[Input, Distribution]]:
        """Return a model factor's own inputs by part. The first goes by the variable's name."""
        parts = {} if entry.parameter else self._realised.predictive(entry).scatter
        return {
            part: (Input(name, part if index else ""), distribution)
            for index, (part, distribution) in enumerate(parts.items())
        }

    def _uncertainty(self, entry: Inferred) -> dict[str, tuple[Input, Distribution]]:
        """Return the inputs that choose the posterior's parameters, by part."""
        predictive = self._realised.predictive(entry)
        is_sampled = Posterior(predictive.draws, predictive.effective_draws).is_sampled
        role = Role.DRAW if is_sampled else Role.PARAMETER
        parts = predictive.uncertainty if self._draw is None else {}
        return {part: (Input(entry.analysis, part, role), each) for part, each in parts.items()}

    def _predicted(self, name: str, entry: Inferred, inputs: Values, scope: Scope) -> Array:
        """Return the value of a model factor, or of one of its calibration's parameters."""

        def values_of(parts: Mapping[str, tuple[Input, Distribution]]) -> Values:
            return {part: inputs[own.name] for part, (own, _) in parts.items()}

        predictive = self._realised.predictive(entry)
        if self._draw is None:
            parameters = predictive.parameters(values_of(self._uncertainty(entry)))
        else:
            stream = list(self._uses).index(entry.analysis)
            parameters = predictive.draw(self._draw % predictive.draws, stream)
        if entry.parameter:
            return parameters[entry.parameter]
        trend = {key: scope.evaluate(value) for key, value in entry.at.items()}
        return predictive.factor(parameters, values_of(self._scatter(name, entry)), trend)
