"""From a study's names to numbers, distributions and the problem that a method solves."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np

from reliab.errors import InputError, at
from reliab.models.registry import Model
from reliab.numerics import ONE_BRANCH
from reliab.probability.distribution import Distribution
from reliab.probability.joint import Joint, Values, cast
from reliab.probability.problem import DRAW, Problem
from reliab.study.expressions.evaluate import Scope
from reliab.study.expressions.syntax import Expression, Literal, Statistic
from reliab.study.namespace import Namespace, Unavailable
from reliab.study.variables import Inferred, Named, Random

if TYPE_CHECKING:
    from reliab.calibration.predictive import Predictive

Observer = Callable[[Model, dict[str, Any]], None]


class Realisation:
    """The constants and distributions that some expressions need, at one point of a sweep.

    The point is traced, or it is NumPy arrays over the whole sweep; then bad values raise.
    Besides constants it may hold `DRAW`, and increments named `mean(X)` and `std(X)`, through
    which FORM takes its derivatives.
    """

    def __init__(
        self,
        names: Namespace,
        expressions: Sequence[Expression],
        point: Mapping[str, Any],
        predictives: Mapping[str, "Predictive"],
    ) -> None:
        self.names, self.expressions = names, expressions
        self.point, self.predictives = point, predictives
        self.sampled = names.sampled(expressions)
        used = set(self.sampled)
        self.pairs = [pair for pair in names.correlation if pair[0] in used and pair[1] in used]
        self.scope = Scope(point, statistic=self._statistic)
        self.distributions: dict[str, Distribution] = {}
        self._given: dict[str, dict[str, Any]] = {}
        entries = [names.entries[name] for name in self.sampled]
        self._references = Counter(e.analysis for e in entries if isinstance(e, Inferred))

        for name in names.closure([*expressions, *(pair[2] for pair in self.pairs)]):
            self.add(name)

    def add(self, name: str) -> None:
        """Evaluate one constant or distribution, after all that it needs."""
        entry = self.names.entries[name]
        with at(*self.names.place(name)):
            if isinstance(entry, Random | Named):
                self._given[name] = {key: self.constant(e) for key, e in entry.given.items()}
                self.distributions[name] = self._distribution(name, entry)
            elif not (self.names.is_random(name) or name in self.point):
                self.scope.values[name] = self.constant(self.names.definitions[name])

    def constant(self, expression: Expression) -> Any:
        if isinstance(expression.root, Literal):  # as thousands of correlations are
            return expression.root.value
        value = self.scope.evaluate(expression)
        if isinstance(value, jax.core.Tracer):
            return value
        value = np.asarray(value, float)
        if not np.isfinite(value).all():
            raise InputError(
                f"{expression} is {value[~np.isfinite(value)][0]}, not a finite number"
            )
        return value if value.ndim else float(value)

    def problem(self, combine: Callable[..., Any] | None = None) -> Problem:
        """Of the first expression, or of `combine(point, *the values of all of them)`."""
        marginals: dict[str, Distribution] = {}
        uncertain = [name for name in self.names.uncertain if name in self.sampled]
        for name in uncertain:
            entry = self.names.uncertain[name]
            is_inferred = isinstance(entry, Inferred)
            marginals |= self._inputs(name) if is_inferred else {name: self.distributions[name]}

        def function(inputs: Values) -> Any:
            scope = self.sample_scope(inputs)
            values = [scope.evaluate(expression) for expression in self.expressions]
            return combine(self.point, *values) if combine else values[0]

        def physical(inputs: Values) -> Values:
            values = self.sample_scope(inputs).values
            return {name: values[name] for name in uncertain}

        pairs = [(a, b, self.constant(rho)) for a, b, rho in self.pairs]
        discrete = tuple(name for name in marginals if name.endswith(":draw"))
        return Problem(function, Joint.of(marginals, pairs), discrete, physical)

    def sample_scope(self, inputs: Values, observe: Observer | None = None) -> Scope:
        """A scope in which every needed variable has its value for the given inputs."""
        dtype = jnp.result_type(float if not inputs else next(iter(inputs.values())))

        def narrowed(value: Any) -> Any:
            return value if isinstance(value, float) else cast(value, dtype)

        scope = Scope(
            {name: narrowed(value) for name, value in self.scope.values.items()} | dict(inputs),
            {n: e for n, e in self.names.definitions.items() if n not in self.scope.values},
            lambda node, p: narrowed(self._statistic(node, p)),
            observe,
        )
        for name in self.sampled:
            entry = self.names.entries[name]
            if isinstance(entry, Inferred) and not self._is_merged(entry):
                with jax.named_scope(ONE_BRANCH):
                    scope.values[name] = narrowed(self._inferred(name, entry, inputs, scope))
        return scope

    def given(self, name: str) -> dict[str, Any]:
        """Return the values of a distribution's keys."""
        return self._given[name]

    def has_moments(self, name: str) -> bool:
        """Whether a distribution can be moved by its mean and standard deviation."""
        entry = self.names.entries[name]
        return isinstance(entry, Random) and bool(entry.free_moments(self._given[name]))

    def _distribution(self, name: str, entry: Random | Named) -> Distribution:
        given = self._given[name]
        if f"mean({name})" not in self.point or not isinstance(entry, Random):
            return entry.build(given)
        return entry.shifted(given, self.point[f"mean({name})"], self.point.get(f"std({name})"))

    def _predictive(self, entry: Inferred) -> "Predictive":
        if entry.analysis not in self.predictives:
            raise Unavailable
        return self.predictives[entry.analysis]

    def _is_merged(self, entry: Inferred) -> bool:
        """Whether this factor, alone of its calibration, is one variable known in closed form."""
        alone = self._references[entry.analysis] == 1 and entry.parameter is None
        return alone and DRAW not in self.point and self._predictive(entry).marginal is not None

    def _inputs(self, name: str) -> dict[str, Distribution]:
        entry = self.names.entries[name]
        assert isinstance(entry, Inferred)
        predictive = self._predictive(entry)
        if self._is_merged(entry):
            assert predictive.marginal is not None
            return {name: predictive.marginal}
        own = {} if entry.parameter else predictive.scatter
        shared = {} if DRAW in self.point else predictive.uncertainty
        return {_scatter_name(name, i, part): own[part] for i, part in enumerate(own)} | {
            f"{entry.analysis}:{part}": each for part, each in shared.items()
        }

    def _inferred(self, name: str, entry: Inferred, inputs: Values, scope: Scope) -> Any:
        predictive = self._predictive(entry)
        if DRAW in self.point:
            stream = list(self._references).index(entry.analysis)
            parameters = predictive.draw(self.point[DRAW] % predictive.draws, stream)
        else:
            shared = {part: inputs[f"{entry.analysis}:{part}"] for part in predictive.uncertainty}
            parameters = predictive.parameters(shared)
        if entry.parameter:
            return parameters[entry.parameter]
        own = {p: inputs[_scatter_name(name, i, p)] for i, p in enumerate(predictive.scatter)}
        trend = {key: scope.evaluate(value) for key, value in entry.at.items()}
        return predictive.factor(parameters, own, trend)

    def _statistic(self, node: Statistic, p: Any) -> Any:
        name = node.variable
        entry = self.names.entries[name]
        if p is not None and not isinstance(p, jax.core.Tracer) and not np.all((p > 0) & (p < 1)):
            raise InputError(f"in quantile({name}, p), p must lie between 0 and 1")
        if isinstance(entry, Expression):
            return self.scope.values[name]
        if isinstance(entry, Inferred):
            p = entry.fractile if node.function == "characteristic" else p
            if p is not None or node.function == "mean":
                trend = {key: self.constant(value) for key, value in entry.at.items()}
                return self._predictive(entry).statistic(p, entry.parameter, trend)
        elif node.function != "characteristic":
            found = self.distributions[name]
            return found.mean if p is None else found.quantile(p)
        elif (value := entry.characteristic_value(self._given[name])) is not None:
            return value
        raise InputError(
            f"{name} has no characteristic value: give it a fractile, or write quantile({name}, p)"
        )


def _scatter_name(variable: str, index: int, part: str) -> str:
    """The first input of a factor's scatter goes by the variable's own name."""
    return f"{variable}:{part}" if index else variable
