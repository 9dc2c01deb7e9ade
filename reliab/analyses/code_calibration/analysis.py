"""`kind: code-calibration`: β across a code's design situations, and its best partial factors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

import numpy as np
from jax import Array
from pydantic import BeforeValidator, Field, PlainValidator

from reliab.analyses.code_calibration.results import COLUMNS, ResultBuilder
from reliab.analyses.shared_keys import WithEffort, WithTarget
from reliab.errors import Faults, InputError, Place, at
from reliab.execution.compiler import Compiler
from reliab.probability.batch import ProblemBatch
from reliab.probability.point import Point
from reliab.reliability.settings import MethodSettings
from reliab.results.result import Result
from reliab.safety.code_calibration.calibrate import DRAWS, CodeAssessment, Factor, calibrate_code
from reliab.safety.code_calibration.designs import DesignCode, DesignEquation
from reliab.safety.code_calibration.optimum import Objective, Penalty
from reliab.study import loads
from reliab.study.context import Context, Points
from reliab.study.expressions.check import is_condition
from reliab.study.expressions.evaluate import Value
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Chain, Expression
from reliab.study.failures import Failures
from reliab.study.fields import Count, Expr, Positive, spelling
from reliab.study.fixed import FixedNumbers
from reliab.study.problems import problems_of
from reliab.study.situation_blocks import SituationBlocks
from reliab.study.situations import Situations, combined_blocks
from reliab.study.sweep import MAX_POINTS, require_constant
from reliab.study.table_use import TableUse
from reliab.warning_codes.table import WarningCode

Bounds = tuple[Expression, Expression]


def _bounds(raw: object) -> Bounds:
    if not isinstance(raw, list | tuple) or len(raw) != 2:
        raise InputError("expected two bounds, as in [1, 2]")
    return parse(raw[0]), parse(raw[1])


def _factor(raw: object) -> Bounds | Expression:
    return _bounds(raw) if isinstance(raw, list | tuple | Mapping) else parse(raw)


_Pair = tuple[Expr, Expr]


class CodeCalibration(WithTarget, WithEffort):
    """β across the design situations of a code, and the partial factors that suit them best."""

    situations: SituationBlocks = Field(
        description="Named blocks: values, labelled rows or a table. All combinations count."
    )
    design_equation: Expr | None = Field(None, description="The code's check, as in Rd == Ed.")
    solve: str | None = Field(None, description="The constant that the design equation gives.")
    between: Annotated[_Pair | None, PlainValidator(_bounds, json_schema_input_type=_Pair)] = Field(
        None, description="Two values between which that constant lies in every situation."
    )
    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    accompanying: dict[str, str] = Field(default_factory=dict, description=loads.TURKSTRA)
    factors: dict[
        str, Annotated[_Pair | Expr, PlainValidator(_factor, json_schema_input_type=Expr | _Pair)]
    ] = Field(
        default_factory=dict,
        description="Constants, each with bounds within which it is optimised, or one value.",
    )
    penalty: Annotated[Penalty, BeforeValidator(spelling)] = Field(
        "squared", description="On β − target_beta; asymmetric weighs too low a β more heavily."
    )
    minimum_beta: Positive | None = Field(None, description="No situation may fall below it.")
    draws: Annotated[Count, Field(ge=100)] = Field(
        DRAWS, description="The most posterior draws to use."
    )

    @property
    def sought(self) -> dict[str, Bounds]:
        """The bounds of each factor that is to be optimised."""
        return {name: each for name, each in self.factors.items() if isinstance(each, tuple)}

    def needs(self, context: Context) -> list[str]:
        named = map(parse, [*self.accompanying.values(), *self.factors])
        return [*super().needs(context), *context.names.calibrations(named)]

    def tables(self, context: Context) -> Mapping[str, TableUse]:
        return self._situations(context).tables

    def identity(self, context: Context) -> str:
        """Return the names and units that its warnings and labels take from the whole study."""
        situations = self._situations(context)
        used = self._used(situations)
        units = [situations.context.unit_of(name) for name in (*used, *situations.setters)]
        return repr((used, units, [str(warning) for warning in situations.warnings]))

    def check(self, context: Context) -> None:
        faults = Faults()
        with faults.at():
            super().check(context)
        with faults.at():
            self._check_keys()
        with faults.at("situations"):
            situations = self._situations(context)
            if len(situations) * len(context.grid) > MAX_POINTS:
                raise InputError(f"with the sweep, there are more than {MAX_POINTS:,} situations")
        faults.raise_any()
        self._check_roles(context, situations)
        loads.check_accompanying(self.accompanying, self.limit_state, situations.context.names)
        self._check_expressions(situations)
        self._check_factors(context, situations)
        shown = [parse(name) for name in situations.constants]
        expressions = *self._limit_states(situations), *self._design_parts(), *shown
        with at("situations"):
            situations.context.realise(*expressions, points=self._points(context, situations))

    def _check_keys(self) -> None:
        design = ("design_equation", "solve", "between")
        missing = [key for key in design if getattr(self, key) is None]
        if 0 < len(missing) < len(design):
            raise InputError(f"{', '.join(design)} go together: add {' and '.join(missing)}")
        if self.minimum_beta is not None and not self.sought:
            cause = "this bounds the optimum, so give a factor its bounds, as in {gamma: [1, 2]}"
            raise InputError(cause, "minimum_beta")

    def _check_roles(self, context: Context, situations: Situations) -> None:
        """Refuse a constant that is set in two ways, and two columns of results with one name."""
        faults, roles = Faults(), dict.fromkeys(self.sweep, "the sweep")
        claims: list[tuple[str, Place]]
        claims = [(name, ("situations", block)) for name, block in situations.setters.items()]
        claims += [(name, ("factors", name)) for name in self.factors]
        claims += [(self.solve, ("solve",))] if self.solve else []
        for name, place in claims:
            with faults.at(*place):
                if name in roles:
                    raise InputError(f"{name} is also set by {roles[name]}")
                roles[name] = str(place[0])
                if place[0] != "situations":
                    require_constant(name, context.names)
        solved = [self.solve, f"{self.solve}_given"] if self.solve else []
        columns = [*COLUMNS, *situations.labels, *situations.constants, *solved]
        for name in {name for name in columns if columns.count(name) > 1}:
            faults.add(f"{name} would name two columns of the results: rename it", "situations")
        faults.raise_any()

    def _check_expressions(self, situations: Situations) -> None:
        faults, names = Faults(), situations.context.names
        with faults.at("limit_state"):
            names.check(self.limit_state)
            situations.context.check_quantity(self.limit_state)
            if self.solve and self.solve not in names.closure([self.limit_state]):
                raise InputError(f"the limit state does not depend on {self.solve}")
        if self.solve:
            with faults.at("design_equation"):
                names.check(self._residual, constant=True)
                if is_condition(self._residual.root, names.definitions):
                    raise InputError("write one comparison, such as Rd == Ed, or a difference")
                if self.solve not in names.closure([self._residual]):
                    raise InputError(f"{self.design_equation} does not depend on {self.solve}")
            for bound in self.between or ():
                with faults.at("between"):
                    names.check_replacement(self.solve, bound)
                    if self.solve in names.closure([bound]):
                        raise InputError(f"a bound of {self.solve} cannot depend on it")
        faults.raise_any()

    def _check_factors(self, context: Context, situations: Situations) -> None:
        faults, used = Faults(), self._used(situations)
        for name, entry in self.factors.items():
            with faults.at("factors", name):
                if name not in used:
                    raise InputError(f"neither the design nor the limit state depends on {name}")
                written = entry if isinstance(entry, tuple) else (entry,)
                for value in written:
                    context.names.check_replacement(name, value)
                for other in (self.factors.keys() - {name}) & {*context.names.closure(written)}:
                    raise InputError(f"this would not follow {other}: tie the two under define:")
                rests_on = context.names.closure([*written, self._given(name)])
                if varying := [
                    each for each in rests_on if each in (*situations.setters, self.solve)
                ]:
                    raise InputError(
                        f"a factor is the same in all situations, but this rests on {varying[0]}"
                    )
                if name in self.sought and np.any(
                    np.greater_equal(*map(context.constant, written))
                ):
                    raise InputError("the first bound must be below the second")
        faults.raise_any()

    def run(self, context: Context) -> Result:
        situations = self._situations(context)
        limit_states, points = self._limit_states(situations), self._points(context, situations)
        equation = self._equation(situations.context, points)
        unknowns = [self.solve] if self.solve else []
        problems = problems_of(situations.context, *limit_states, points=points, unknowns=unknowns)
        bounds = {name: np.array([*map(context.constant, b)]).T for name, b in self.sought.items()}
        builder = ResultBuilder(
            situations, list(self.factors), list(self.sought), list(self.accompanying), self.solve
        )
        objectives = [
            Objective(target, situations.weights, self.penalty, self.minimum_beta)
            for target in self.target(context)
        ]
        calibrations = []
        for case, rows in enumerate(problems.rows.reshape(len(context.grid), -1)):
            own = problems.take(rows)
            constants = own.points.constants
            calibrated = calibrate_code(
                DesignCode(own, equation, len(limit_states)),
                objectives[case],
                {name: Factor(constants[name][0], *bounds[name][case]) for name in bounds},
                MethodSettings(context.seed, self.samples, self.target_cov),
                draws=self.draws,
                describe=builder.describer(constants),
            )
            calibrations.append(calibrated)
        warnings = [
            *self.target_warnings(situations.context, self.limit_state),
            *situations.warnings,
        ]
        if unused := [name for name in situations.setters if name not in self._used(situations)]:
            warnings.append(WarningCode.UNUSED_SITUATION_NAMES(names=", ".join(unused)))
        failures = self._failures(problems, [each.optimum for each in calibrations], situations)
        result = builder.result(calibrations, objectives, points)
        return replace(result, warnings=warnings, failures=failures)

    def _failures(
        self, problems: ProblemBatch, optima: list[CodeAssessment], situations: Situations
    ) -> Failures:
        """Return each situation's design at the optimum, under its governing combination."""
        factors = np.repeat([optimum.factors for optimum in optima], len(situations), axis=0)
        constants = dict(zip(self.sought, factors.T, strict=True))
        if self.solve:
            solved = [optimum.solved for optimum in optima if optimum.solved is not None]
            constants[self.solve] = np.concatenate(solved)
        combinations = np.concatenate([optimum.combination for optimum in optima])
        designs = problems.with_constants(constants).with_alternatives(combinations)
        rows = np.flatnonzero(np.isfinite(np.concatenate([optimum.beta for optimum in optima])))
        limit_states = self._limit_states(situations)
        return Failures(
            designs.take(rows), rows // len(situations), limit_states, situations.context
        )

    def _situations(self, context: Context) -> Situations:
        return context.once(self._evaluate_situations).within(context)

    def _evaluate_situations(self, context: Context) -> Situations:
        return combined_blocks(self.situations, context)

    def _limit_states(self, situations: Situations) -> list[Expression]:
        return loads.combinations(self.accompanying, self.limit_state, situations.context.names)

    def _given(self, factor: str) -> Expression:
        """Return a factor's value today. That is the study's own for one that is optimised."""
        entry = self.factors[factor]
        return parse(factor) if isinstance(entry, tuple) else entry

    def _points(self, context: Context, situations: Situations) -> dict[str, np.ndarray]:
        """Return every situation at each point of the sweep, with the given factors."""
        given = {name: context.constant(self._given(name)) for name in self.factors}
        outer = {
            name: np.repeat(x, len(situations)) for name, x in (context.grid.points | given).items()
        }
        return outer | {
            name: np.tile(x, len(context.grid)) for name, x in situations.points.items()
        }

    @property
    def _residual(self) -> Expression:
        """The difference that is zero for a design that just passes, however it is written."""
        assert self.design_equation
        match self.design_equation.root:
            case Chain(("==" | "<=" | ">=" | "<" | ">",), sides):
                return Expression(self.design_equation.text, Chain(("-",), sides))
        return self.design_equation

    def _design_parts(self) -> list[Expression]:
        return [self._residual, *self.between] if self.solve and self.between else []

    def _used(self, situations: Situations) -> list[str]:
        """Return the names on which the design or the limit state depends."""
        names = situations.context.names
        pairs = [rho for *_, rho in names.correlation]
        return names.closure([*self._limit_states(situations), *self._design_parts(), *pairs])

    def _equation(self, context: Context, points: Points) -> DesignEquation | None:
        if not self.solve:
            return None
        residual, lower, upper = parts = self._design_parts()
        fixed = FixedNumbers(context, parts, points, [self.solve])

        def value(expression: Expression, point: Point[Array]) -> Value:
            return fixed.variables(point).scope({}).evaluate(expression)

        return DesignEquation(
            self.solve,
            lambda point: value(residual, point),
            lambda point: (value(lower, point), value(upper, point)),
            fixed.vector,
            Compiler(fixed.name and f"{fixed.name}, solved for {self.solve}"),
        )
