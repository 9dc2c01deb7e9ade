"""From a calibration's keys and table to the arrays that are fitted."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reliab.analyses.calibration.keys import CalibrationKeys, prior_text
from reliab.calibration.checks.residuals import with_ratios
from reliab.calibration.problem import Task, listing
from reliab.calibration.summary import Summary
from reliab.calibration.trends import slope
from reliab.errors import Faults, InputError, Place, at, unknown
from reliab.models.ratios import ratios
from reliab.models.registry import Model
from reliab.models.validity import validity_warnings
from reliab.study.context import Context
from reliab.study.expressions.check import check, is_condition
from reliab.study.expressions.dimensions import UNKNOWN, Measure, declared
from reliab.study.expressions.evaluate import Scope
from reliab.study.expressions.syntax import Call, Expression, Literal, Name, is_model, walk
from reliab.study.table_columns import Columns
from reliab.study.table_rows import Rows
from reliab.study.tested_ranges import derived, of_call
from reliab.study.variables import Random

if TYPE_CHECKING:
    from reliab.calibration.inference import Fit

ModelCall = tuple[Model, dict[str, Any]]


@dataclass(frozen=True)
class Prepared:
    """`descriptions` are the priors as the study writes them."""

    task: Task
    descriptions: dict[str, str]
    tests: "Tests | None" = None


def prepare(keys: CalibrationKeys, context: Context, point: dict[str, float]) -> Prepared:
    """The checked task at one point of the sweep."""
    measures = {name: declared(context.grid.units[name]) for name in point}
    written, values, faults = _written_priors(keys), {}, Faults()
    for name, (place, prior) in written.items():
        with faults.at(*place):
            if name in point and place[0] == "parameters":
                raise InputError(f"{name} is also swept; choose another name")
            values[name], found = _prior(prior, point, measures)
            measures |= {name: found} if place[0] == "parameters" else {}
    faults.raise_any()
    priors = {name: values.pop(name) for name in written if written[name][0][0] != "parameters"}
    inferred = {name: each for name, each in values.items() if not isinstance(each, float)}
    texts = {n: prior_text(p) for n, (_, p) in written.items() if isinstance(p, Random)}
    summary = None
    if given := keys.summary:
        with at("summary"):
            inverse = given.ratio == "model/test"
            summary = Summary.published(given.n, given.mean, given.cov, inverse=inverse)

    if keys.data is None:
        if keys.predicted:  # with no table, any name will do
            with at("predicted"):
                check(keys.predicted, keys.rests_on(keys.predicted), "column", table=True)
        none = np.zeros(0)
        tests, task = None, Task(none, none, none, [], priors=priors, summary=summary)
    else:
        constants = point | {name: each for name, each in values.items() if name not in inferred}
        columns = Columns(keys.table(context), keys.where, measures, keys.define)
        tests = Tests(keys, columns, constants, inferred)
        task = tests.task(priors, summary)
    task.check()
    return Prepared(task, texts, tests)


def _written_priors(keys: CalibrationKeys) -> dict[str, tuple[Place, Any]]:
    found: dict[str, tuple[Place, Any]] = {}
    for name in ("mu", "sigma", "tau", "df"):
        found[name] = (name,), getattr(keys, name)
    for kind in ("trend", "scatter_trend"):
        found |= {slope(kind, n): ((kind, n), prior) for n, prior in getattr(keys, kind).items()}
    found |= {name: (("parameters", name), prior) for name, prior in keys.parameters.items()}
    return {name: each for name, each in found.items() if each[1] is not None}


def _prior(
    prior: Expression | Random, point: Mapping[str, float], measures: Mapping[str, Measure]
) -> tuple[Any, Measure]:
    def number(expression: Expression) -> float:
        check(expression, point, "swept constant", table=True)
        return float(Scope(point).evaluate(expression))

    if isinstance(prior, Expression):
        return number(prior), UNKNOWN
    values, bare = {}, {}
    for key, expression in prior.given.items():
        with at(key):
            values[key] = number(expression)
        units = any(isinstance(node, Literal) and node.unit for node in walk(expression.root))
        bare[key] = not (units or expression.uses) and values[key] != 0
    found = prior.measure(measures, bare)
    built = prior.build(values)
    prior.warn_of_slips(values)
    return built, found if found.sure else UNKNOWN


class Tests:
    """The rows of the table that a calibration uses."""

    def __init__(
        self,
        keys: CalibrationKeys,
        columns: Columns,
        constants: Mapping[str, float],
        inferred: Mapping[str, Any],
    ) -> None:
        assert keys.observed and keys.predicted
        self.keys, self.columns, self.inferred = keys, columns, inferred
        self.observed, self.predicted = keys.observed, keys.predicted
        self.limits = {side: e for side, e in keys.truncated or () if e is not None}
        self.expressions = self._checked()
        kinds = ("predicted", "trend", "scatter_trend")
        self.explaining = [each for place, each in self.expressions.items() if place[0] in kinds]
        self.bounded = set(columns.used([self.observed])) - set(columns.used(self.explaining))
        self.rows: Rows = columns.rows(
            self.expressions.values(),
            constants,
            labels=[keys.group] if keys.group else [],
            bounds=self.bounded,
        )
        self.unit = columns.measure(self.observed).unit or columns.measure(self.predicted).unit

    def _checked(self) -> dict[Place, Expression]:
        keys, columns = self.keys, self.columns
        found: dict[Place, Expression] = {
            ("observed",): self.observed,
            ("predicted",): self.predicted,
        }
        found |= {("censored",): keys.censored} if keys.censored else {}
        found |= {("truncated", side): each for side, each in self.limits.items()}
        for key in ("trend", "scatter_trend", "measurement_error"):
            found |= {(key, name): Expression(name, Name(name)) for name in getattr(keys, key)}
        columns.check(found)

        faults, result = Faults(), columns.measure(self.observed)
        if keys.group:
            with faults.at("group"):
                columns.table.column(keys.group)
        for place, each in (found | ({("where",): keys.where} if keys.where else {})).items():
            if place[0] != "predicted" and self.inferred.keys() & keys.rests_on(each):
                faults.add("only predicted can depend on the parameters", *place)
            if place[0] in ("predicted", "truncated") and result.clashes(columns.measure(each)):
                faults.add(f"observed is {result}, but this is {columns.measure(each)}", *place)
        for key in ("observed", "predicted"):
            with at(key):
                columns.measure(found[key,]).warn_if_mixed()
        if is_condition(self.predicted.root, keys.define):
            faults.add("this is only true or false, and not a prediction", "predicted")
        for name in keys.parameters.keys() - set(keys.rests_on(*found.values())):
            faults.add(f"predicted does not use {name}", "parameters", name)
        measured = columns.used([self.observed, self.predicted]) + list(keys.trend)
        measured = [name for name in measured if name not in keys.define]
        for name in keys.measurement_error.keys() - set(measured):
            faults.add(unknown("measured column", name, measured), "measurement_error", name)
        faults.raise_any()
        return found

    def task(self, priors: Mapping[str, Any], summary: Summary | None) -> Task:
        keys, rows = self.keys, self.rows
        observed, censoring = self._results()
        varies = self.inferred or keys.measurement_error
        return Task(
            observed,
            functools.partial(self._prediction, observed)
            if varies
            else rows.evaluate(self.predicted),
            censoring,
            rows.names,
            inputs=self.inputs
            | {name: np.asarray(rows.values[name]) for name in keys.measurement_error},
            examined=self._examined(),
            labels=rows.labels,
            parameters=self.inferred,
            priors=priors,
            truncated={side: rows.evaluate(each) for side, each in self.limits.items()},
            group=rows.series(keys.group) if keys.group else None,
            trend=list(keys.trend),
            scatter_trend=list(keys.scatter_trend),
            heavy_tails=keys.likelihood == "student-t",
            measurement_error=keys.measurement_error,
            summary=summary,
        )

    @functools.cached_property
    def inputs(self) -> dict[str, np.ndarray]:
        """The columns and definitions on which the prediction and the trends rest."""
        found = {}
        for name in self.keys.rests_on(*self.explaining):
            each = Expression(name, Name(name))
            known = not self.inferred.keys() & self.keys.rests_on(each)
            is_text = getattr(self.rows.values.get(name), "dtype", None) == np.dtype(object)
            if known and self.columns.used([each]) and not is_text:
                found[name] = self.rows.evaluate(each)
        return found

    def _prediction(self, observed: np.ndarray, /, **values: Any) -> Any:
        """An error in a column of `observed` moves the ratio as its inverse here would."""
        scope = self.rows.scope({n: x for n, x in values.items() if n not in self.keys.define})
        predicted = scope.evaluate(self.predicted)
        if self.keys.measurement_error:
            return predicted * observed / scope.evaluate(self.observed)
        return predicted

    def _results(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the observed values and their censoring: what the cells' bounds allow."""
        rows, observed = self.rows, self.rows.evaluate(self.observed)
        names = () if self.keys.censored is False else sorted(self.bounded & rows.values.keys())
        lowest, highest = rows.extremes(self.observed, names)
        with np.errstate(invalid="ignore"):
            is_lowest, is_highest = (np.isclose(x, observed, 1e-7, 0) for x in (lowest, highest))
            is_fixed = np.isclose(lowest, highest, 1e-7, 0) & ~is_lowest
        observed = np.where(is_fixed, lowest, observed)
        known = is_fixed | is_lowest | is_highest | ~np.isfinite(observed)
        sides = [np.zeros(len(rows)), np.where(known, 1.0 * is_lowest - is_highest, np.nan)]
        if self.keys.censored:
            sides.append(np.sign(rows.evaluate(self.keys.censored)))
        upwards, downwards = np.max(sides, axis=0), np.min(sides, axis=0)
        if (bad := np.flatnonzero(~(upwards * downwards == 0))).size:
            where = listing(np.array(rows.names)[bad].tolist())
            raise InputError(f"the bound is undefined, or on both sides, in {where}", "censored")
        return observed, (upwards + downwards).astype(np.int8)

    def _examined(self) -> dict[str, np.ndarray]:
        """Return the inputs, and the ratios that they and the table's other columns give."""
        table = self.rows.table
        numbers = {name: each.values for name, each in table.columns.items() if each.is_numeric}
        with np.errstate(all="ignore"):
            found = ratios(numbers)
            for _, given in self._calls(self._unknown, self.predicted):
                found = ratios(given) | found
            found |= derived(self.predicted, self.keys.define, self._measured)
        shape = len(self.rows)
        others = {n: np.broadcast_to(x, shape) for n, x in found.items() if n not in self.inputs}
        return with_ratios(self.inputs, others)

    def _calls(self, values: Mapping[str, Any], *expressions: Expression) -> list[ModelCall]:
        calls: list[ModelCall] = []
        scope = self.rows.scope(values, lambda *call: calls.append(call))
        for expression in expressions:
            scope.evaluate(expression)
        return calls

    @property
    def _unknown(self) -> dict[str, float]:
        return dict.fromkeys(self.inferred, np.nan)

    def warnings(self, fit: "Fit") -> list[str]:
        means = fit.values["parameters.mean"]
        values = {name: means.sel(parameter=name).item() for name in self.inferred}
        calls = self._calls(values, self.predicted)
        found = [*self.rows.warnings, *validity_warnings(calls)]
        bounds = sum(np.count_nonzero(self.rows.table.column(n).censoring) for n in self.bounded)
        if bounds and self.keys.censored is False:
            found.append(f"{bounds} bounds are taken as exact results, which biases the fit.")
        return found

    @property
    def _parts(self) -> list[Expression]:
        """The prediction, and the definitions on which it rests."""
        names = self.keys.rests_on(self.predicted)
        return [self.predicted, *(self.keys.define[n] for n in names if n in self.keys.define)]

    @property
    def _measured(self) -> dict[str, np.ndarray]:
        """The inputs that are columns of the table."""
        return {name: x for name, x in self.inputs.items() if name not in self.keys.define}

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """An argument that rests on a parameter is NaN here, and so has no range."""
        quantities = derived(self.predicted, self.keys.define, self._measured) | self.inputs
        seen = {name: [np.ravel(x)] for name, x in quantities.items()}
        scope = self.rows.scope(self._unknown)
        for part in self._parts:
            for call in (
                node for node in walk(part.root) if isinstance(node, Call) and is_model(node)
            ):
                for key, x in of_call(call, scope).items():
                    seen.setdefault(key, []).append(np.ravel(x))
        joined = {name: np.concatenate(parts).astype(float) for name, parts in seen.items()}
        return {name: (x.min(), x.max()) for name, x in joined.items() if np.isfinite(x).all()}

    def described(
        self, groups: dict[str, xr.Dataset], examined: Mapping[str, np.ndarray]
    ) -> dict[str, xr.Dataset]:
        """The fit's groups, with the rows, labels, inputs and units of the table."""
        fitted, units = groups["tests"], {"units": self.unit}
        table = xr.Dataset(
            {"row": ("test", self.rows.table.rows), "label": ("test", self.rows.labels.astype(str))}
        ).merge(fitted)
        for name in ("observed", "predicted"):
            table[name].attrs = units
        taken = {*table.variables, "parameter", "bound", "figure", "input", "statistic", "case"}
        for name, x in examined.items():
            attrs = {"units": self.columns.measures.get(name, UNKNOWN).unit, "input": name}
            label = name.replace("/", " over ")  # netCDF reads a slash as a group
            table[f"{label} (input)" if name in taken else label] = ("test", x, attrs)
        return groups | {
            "tests": table.assign_attrs(table="The tests"),
            "predictive": groups["predictive"].assign_attrs(ranges=json.dumps(self._ranges())),
        }
