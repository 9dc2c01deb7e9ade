"""Warn where a model is used beyond its range, or a calibration beyond its tests.

The ranges are checked among ordinary samples, and among the failures that decide the result.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.analyses.base import Analysis
from reliab.execution.kernel import Kernel
from reliab.models.registry import MODELS
from reliab.probability.joint import Values
from reliab.reliability import points
from reliab.reliability.failing import failing_points
from reliab.reliability.profile import stratified
from reliab.results.result import Result
from reliab.study import characteristic, limits
from reliab.study.context import Context, Points
from reliab.study.expressions.syntax import Call, Expression, is_model, walk
from reliab.study.failures import Failures
from reliab.study.limits import MARGIN, Limit
from reliab.study.realisation import Realisation
from reliab.study.tested_ranges import Use
from reliab.study.variables import Inferred

_SAMPLES = 128
_TOLERATED = 0.1  # the share of samples, or of failures that are far outside
_FAR = 0.5  # beyond a model's range by this share, its formula may give anything
_OPTION = 0.01  # a smaller change of an option is rounding
_MOST_POINTS = 2048
_SEARCHED = 8  # cases whose failures are sampled, unless one of them cannot be trusted
_MOST_SEARCHED = 512


def review(analysis: Analysis, context: Context, result: Result) -> None:
    """Add the warnings about ranges to the result of an analysis."""
    expressions = [expression for _, expression in analysis.expressions()]
    constants = result.points or context.grid.points
    asked = characteristic.asked_for(expressions, context.names)
    result.warnings += characteristic.ambiguities(asked, context, constants)
    failures, known = result.failures, dict[object, str]()
    if failures and len(failures.owners):
        probe = _Probe(failures.expressions, failures.context)
        known = probe.among_samples(failures.cases.points)
        result.warnings += probe.warnings
        if probe.is_needed:
            _review_failures(probe, failures, known, result)
        if len(np.unique(failures.owners)) == len(context.grid):
            # That leaves the constants, such as a nominal value or a design equation.
            expressions = [each for each in expressions if not context.names.sampled([each])]
    probe = _Probe(expressions, context)
    result.warnings += [*probe.warnings, *(probe.among_samples(constants) | known).values()]


class _Probe:
    """Evaluates every bounded quantity of some expressions, at points in standard normal space.

    Attributes:
        limits: Known after the first evaluation.
    """

    def __init__(self, expressions: Sequence[Expression], context: Context) -> None:
        self.expressions, self.context, names = expressions, context, context.names
        sampled = [(name, names.entries[name]) for name in names.sampled(expressions)]
        factors = [name for name, e in sampled if isinstance(e, Inferred) and not e.parameter]
        self.uses = [Use(name, expressions, context) for name in factors]
        self.is_needed = bool(factors or _models(expressions, context))
        self.limits: list[Limit] = []
        self._kernel = Kernel(lambda task: self._quantities(*task), 16, optimise=False)

    @property
    def warnings(self) -> Iterator[str]:
        """Those that need no values."""
        for use in self.uses:
            yield from use.warnings
        random = [each for each in self.expressions if self.context.names.sampled([each])]
        calibrated = {name for use in self.uses for name in use.models}
        for name in _models(random, self.context):
            if MODELS[name].caution and name not in calibrated:
                yield f"{name} is used without a calibrated model factor. {MODELS[name].caution}"

    def among_samples(self, constants: Points) -> dict[object, str]:
        """Return a warning for each limit that ordinary samples leave, by the limit's identity."""
        if not self.is_needed:
            return {}
        rows = _spread(constants, _MOST_POINTS)
        found: dict[object, str] = {}
        values = self.evaluate(constants, rows, None)[0]
        for limit, each in zip(self.limits, values, strict=True):
            if limit.lower == limit.upper and not limit.identity:
                each = np.median(each, axis=1, keepdims=True)
                share = np.any(limit.beyond(each, _OPTION), axis=0).mean(axis=1)
            else:
                share = np.any(limit.beyond(each, MARGIN), axis=0).mean(axis=1)
                share += np.any(limit.beyond(each), axis=0).mean(axis=1) > 1 - _TOLERATED
            if share.max() > _TOLERATED:
                centre = np.median(each, axis=1)
                distance = np.nan_to_num(np.fmax(limit.lower - centre, centre - limit.upper))
                worst = np.lexsort((distance, share))[-1]
                found.setdefault(_identity(limit), limit.sentence(each[worst]))
        return found

    def evaluate(
        self, constants: Points, rows: np.ndarray, u: np.ndarray | None
    ) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
        """Return each limit's quantity and each model factor, as (rows, samples).

        `u` is (rows, samples, inputs), or None for ordinary samples.
        """
        chosen = {name: column[rows] for name, column in constants.items()}
        if u is None:
            first = {name: column[0] for name, column in chosen.items()}
            count = self._study(first).problem().dimension
            u = np.broadcast_to(stratified(_SAMPLES, count), (len(rows), _SAMPLES, count))
        return self._kernel((u, chosen))

    def _study(self, point: Mapping[str, object]) -> Realisation:
        return Realisation(self.context.names, self.expressions, point, self.context.predictives)

    def _quantities(self, u: Array, point: Values) -> tuple[list[Array], dict[str, Array]]:
        study, calls = self._study(point), []
        inputs = study.problem().inputs.from_normal(u)
        scope = study.sample_scope(inputs, lambda *call: calls.append(call))
        for expression in self.expressions:
            scope.evaluate(expression)
        bounded = [*limits.of_models(list(calls))]
        bounded += [each for use in self.uses for each in use.limits(scope)]
        self.limits = [limit for limit, _ in bounded]
        values = [jnp.broadcast_to(jnp.asarray(value, float), _SAMPLES) for _, value in bounded]
        return values, {use.factor: scope.values[use.factor] for use in self.uses}


def _review_failures(
    probe: _Probe, failures: Failures, known: dict[object, str], result: Result
) -> None:
    """Add to `known` the limits that the failures leave, and distrust results that rest on them."""
    count, found = len(failures.cases), dict[object, str]()
    doubts = {
        row: _examine(probe, failures, row, known, found)
        for row in _spread(failures.cases.points, _SEARCHED)
    }
    if first := next(filter(None, doubts.values()), ""):
        for row in sorted(set(range(count)) - doubts.keys()):
            # Where there are too many to examine, the doubt holds for them all.
            is_examined = count <= _MOST_SEARCHED
            doubts[row] = _examine(probe, failures, row, known, found) if is_examined else first
    doubts = {row: text for row, text in doubts.items() if text}
    known |= found
    if doubts:
        notes = [list(each) for each in result.case_warnings]
        converged = result.values["converged"].values.copy()
        for owner, doubt in {failures.owners[row]: text for row, text in doubts.items()}.items():
            converged[owner] = False
            notes[owner].append(doubt)
        result.case_warnings, result.values["converged"] = notes, ("case", converged)


def _examine(
    probe: _Probe,
    failures: Failures,
    row: int,
    known: Mapping[object, str],
    found: dict[object, str],
) -> str:
    """Note the limits that one case's failures leave. Return why it cannot be trusted, or ""."""
    cases, rows = failures.cases, np.array([row])
    if (u := failing_points(cases, row, failures.context.seed, _SAMPLES)) is None:
        return ""
    values, factors = probe.evaluate(cases.points, rows, u[None])
    doubt = ""
    for limit, (each,) in zip(probe.limits, values, strict=True):
        if _identity(limit) in known or (limit.lower == limit.upper and not limit.identity):
            continue
        if limit.is_of_model and np.any(limit.beyond(each, _FAR), axis=0).mean() > _TOLERATED:
            note = (
                "The result rests on values for which the formula does not hold. Give the variable "
                "bounds (lower, upper), or give its calibration a prior for sigma or more tests."
            )
            doubt = doubt or replace(limit, note=note).sentence(each, "of the failures")
        elif np.any(limit.beyond(each, MARGIN), axis=0).mean() > 0.5:
            found.setdefault(_identity(limit), limit.sentence(each, "of the failures"))
    return doubt or _wrong_way(probe, failures, row, factors)


def _wrong_way(probe: _Probe, failures: Failures, row: int, factors: dict[str, np.ndarray]) -> str:
    """Return a warning if a calibrated variable causes failures by being far on its safe side."""
    cases, rows = failures.cases, np.array([row])
    for name, (failing,) in factors.items():
        # The factor's own input goes by its name, and the factor rises with it.
        u = np.zeros((_SAMPLES, len(cases.names)))
        u[1:3, cases.names.index(name)] = -1, 1
        ratio = failing / probe.evaluate(cases.points, rows, u[None])[1][name][0, 0]
        _, low, high = points.values(cases, rows, u[:3])[0]
        sides = {"high": (ratio > 2) & (high > low), "low": (ratio < 0.5) & (low > high)}
        for side, wrong in sides.items():
            if wrong.mean() > _TOLERATED:
                return (
                    f"In {100 * wrong.mean():.0f} % of the failures {name} is "
                    f"{np.median(ratio[wrong]):.2g} times its median, although a {side} value is "
                    "usually safe. The formula probably does not hold there. Give the calibration "
                    "a prior for sigma or more tests, or bound the value with clip()."
                )
    return ""


def _identity(limit: Limit) -> object:
    return limit.identity or limit.complaint


def _models(expressions: Sequence[Expression], context: Context) -> list[str]:
    names = context.names
    closure = [names.definitions[n] for n in names.closure(expressions) if n in names.definitions]
    nodes = (node for each in (*expressions, *closure) for node in walk(each.root))
    return list(dict.fromkeys(n.function for n in nodes if isinstance(n, Call) and is_model(n)))


def _spread(constants: Points, most: int) -> np.ndarray:
    """Return about so many rows, evenly spaced, and those at which each constant is extreme."""
    count = len(next(iter(constants.values()), [0]))
    ends = [f(column) for column in constants.values() for f in (np.argmin, np.argmax)]
    ends += [count - 1 - f(x[::-1]) for x in constants.values() for f in (np.argmin, np.argmax)]
    even = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return np.union1d(even, np.array(list(dict.fromkeys(ends))[:most], int))
