"""`kind: code-calibration`: β across a code's design situations, and its best partial factors."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from reliab.analyses.code_calibration.results import COLUMNS, Layout
from reliab.analyses.sampling import Targeted
from reliab.errors import Faults, InputError, Place, at
from reliab.probability.joint import Values
from reliab.probability.problem import Cases
from reliab.results.result import Result
from reliab.safety.code_calibration import DRAWS, Factor, calibrate_code
from reliab.safety.code_calibration import CodeCalibration as Calibrated
from reliab.safety.code_designs import COMBINATION, Code, DesignEquation
from reliab.safety.code_optimum import Aim, Penalty
from reliab.study import loads
from reliab.study.context import Context
from reliab.study.expressions.check import is_condition
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Chain, Expression
from reliab.study.failures import Failures
from reliab.study.fields import Count, Expr, Positive, spelling
from reliab.study.realisation import Realisation
from reliab.study.situation_blocks import SituationBlocks
from reliab.study.situations import Situations, situations
from reliab.study.sweep import MAX_POINTS, require_constant
from reliab.study.table_use import TableUse

Bounds = tuple[Expression, Expression]


def _bounds(raw: Any) -> Bounds:
    if not isinstance(raw, list | tuple) or len(raw) != 2:
        raise InputError("expected two bounds, as in [1, 2]")
    return parse(raw[0]), parse(raw[1])


def _factor(raw: Any) -> Bounds | Expression:
    return _bounds(raw) if isinstance(raw, list | tuple | Mapping) else parse(raw)


_Pair = tuple[Expr, Expr]


class CodeCalibration(Targeted):
    situations: SituationBlocks = Field(
        description="Named blocks: values, labelled rows or a table. All combinations count."
    )
    design_equation: Expr | None = Field(None, description="The code's check, as in Rd == Ed.")
    solve: str | None = Field(None, description="The constant that the design equation gives.")
    between: Annotated[Any, PlainValidator(_bounds, json_schema_input_type=_Pair)] = Field(
        None, description="Two values between which that constant lies in every situation."
    )
    limit_state: Expr = Field(description="It fails where this is 0 or less.")
    accompanying: dict[str, str] = Field(default_factory=dict, description=loads.TURKSTRA)
    factors: dict[
        str, Annotated[Any, PlainValidator(_factor, json_schema_input_type=Expr | _Pair)]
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

    # `samples` and `target_cov` are for the check of FORM, whose method is not a choice.
    method: ClassVar[str] = "importance"  # type: ignore[assignment, misc]

    @property
    def sought(self) -> dict[str, Bounds]:
        return {name: each for name, each in self.factors.items() if isinstance(each, tuple)}

    def needs(self, context: Context) -> list[str]:
        named = map(parse, [*self.accompanying.values(), *self.factors])
        return [*super().needs(context), *context.names.calibrations(named)]

    def tables(self, context: Context) -> Mapping[str, TableUse]:
        return self._situations(context).tables

    def check(self, context: Context) -> None:
        faults = Faults()
        with faults.at():
            super().check(context)
        with faults.at():
            self._check_keys()
        with faults.at("situations"):
            grid = self._situations(context)
            if len(grid) * len(context.grid) > MAX_POINTS:
                raise InputError(f"with the sweep, there are more than {MAX_POINTS:,} situations")
        faults.raise_any()
        self._check_roles(context, grid)
        loads.check_accompanying(self.accompanying, self.limit_state, grid.context.names)
        self._check_expressions(grid)
        self._check_factors(context, grid)
        shown = [parse(name) for name in grid.constants]
        expressions = *self._limit_states(grid), *self._design_parts(), *shown
        with at("situations"):
            grid.context.realise(*expressions, points=self._points(context, grid))

    def _check_keys(self) -> None:
        design = ("design_equation", "solve", "between")
        missing = [key for key in design if getattr(self, key) is None]
        if 0 < len(missing) < len(design):
            raise InputError(f"{', '.join(design)} go together: add {' and '.join(missing)}")
        if self.minimum_beta is not None and not self.sought:
            cause = "this bounds the optimum, so give a factor its bounds, as in {gamma: [1, 2]}"
            raise InputError(cause, "minimum_beta")

    def _check_roles(self, context: Context, grid: Situations) -> None:
        """A constant gets its value in one way, and a column of the results has one meaning."""
        faults, roles = Faults(), dict.fromkeys(self.sweep, "the sweep")
        claims: list[tuple[str, Place]]
        claims = [(name, ("situations", block)) for name, block in grid.setters.items()]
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
        columns = [*COLUMNS, *grid.labels, *grid.constants, *solved]
        for name in {name for name in columns if columns.count(name) > 1}:
            faults.add(f"{name} would name two columns of the results: rename it", "situations")
        faults.raise_any()

    def _check_expressions(self, grid: Situations) -> None:
        faults, names = Faults(), grid.context.names
        with faults.at("limit_state"):
            names.check(self.limit_state)
            grid.context.check_quantity(self.limit_state)
            if self.solve and self.solve not in names.closure([self.limit_state]):
                raise InputError(f"the limit state does not depend on {self.solve}")
        if self.solve:
            with faults.at("design_equation"):
                names.check(self._residual, constant=True)
                if is_condition(self._residual.root, names.definitions):
                    raise InputError("write one comparison, such as Rd == Ed, or a difference")
                if self.solve not in names.closure([self._residual]):
                    raise InputError(f"{self.design_equation} does not depend on {self.solve}")
            for bound in self.between:
                with faults.at("between"):
                    names.check_replacement(self.solve, bound)
                    if self.solve in names.closure([bound]):
                        raise InputError(f"a bound of {self.solve} cannot depend on it")
        faults.raise_any()

    def _check_factors(self, context: Context, grid: Situations) -> None:
        faults, used = Faults(), self._used(grid)
        for name, entry in self.factors.items():
            with faults.at("factors", name):
                if name not in used:
                    raise InputError(f"neither the design nor the limit state depends on {name}")
                written = self.sought.get(name, (entry,))
                for value in written:
                    context.names.check_replacement(name, value)
                for other in (self.factors.keys() - {name}) & {*context.names.closure(written)}:
                    raise InputError(f"this would not follow {other}: tie the two under define:")
                rests_on = context.names.closure([*written, self._given(name)])
                if varying := [each for each in rests_on if each in (*grid.setters, self.solve)]:
                    raise InputError(
                        f"a factor is the same in all situations, but this rests on {varying[0]}"
                    )
                if name in self.sought and np.any(np.greater_equal(*map(context.constant, entry))):
                    raise InputError("the first bound must be below the second")
        faults.raise_any()

    def run(self, context: Context) -> Result:
        grid, targets = self._situations(context), self.target(context)
        aims = [Aim(each, grid.weights, self.penalty, self.minimum_beta) for each in targets]
        points = self._points(context, grid)
        limit_states = self._limit_states(grid)
        cases = grid.context.cases(*limit_states, points=points, combine=loads.of_combination)
        design = self._design(grid.context)
        bounds = {name: np.array([*map(context.constant, b)]).T for name, b in self.sought.items()}
        layout = Layout(
            grid, list(self.factors), list(self.sought), list(self.accompanying), self.solve
        )
        found = []
        for case, rows in enumerate(np.arange(len(cases)).reshape(len(context.grid), -1)):
            own = cases.take(rows)
            found.append(
                calibrate_code(
                    Code(own, design, max(len(self.accompanying), 1)),
                    aims[case],
                    {name: Factor(own.points[name][0], *bounds[name][case]) for name in bounds},
                    seed=context.seed,
                    samples=self.samples,
                    target_cov=self.target_cov,
                    draws=self.draws,
                    describe=layout.describer(own.points),
                )
            )
        result = layout.result(found, aims, points)
        result.warnings += [*self.target_warnings(grid.context, self.limit_state), *grid.warnings]
        result.failures = self._failures(cases, found, grid)
        if idle := [name for name in grid.setters if name not in self._used(grid)]:
            result.warnings.append(f"The situations set {', '.join(idle)}, which nothing uses.")
        return result

    def _failures(self, cases: Cases, found: list[Calibrated], grid: Situations) -> Failures:
        """Return each situation's design at the optimum, under its governing combination."""
        optima = [each.optimum for each in found]
        columns = {COMBINATION: np.concatenate([each.combination for each in optima])}
        factors = np.repeat([each.factors for each in optima], len(grid), axis=0)
        columns |= dict(zip(self.sought, factors.T, strict=True))
        if self.solve:
            columns[self.solve] = np.concatenate([np.ravel(each.solved) for each in optima])  # type: ignore[arg-type]
        rows = np.flatnonzero(np.isfinite(np.concatenate([each.beta for each in optima])))
        designs = cases.take(rows, **{name: x[rows] for name, x in columns.items()})
        return Failures(designs, rows // len(grid), self._limit_states(grid), grid.context)

    def _situations(self, context: Context) -> Situations:
        return context.once(self._evaluate_situations).within(context)

    def _evaluate_situations(self, context: Context) -> Situations:
        return situations(self.situations, context)

    def _limit_states(self, grid: Situations) -> list[Expression]:
        return loads.combinations(self.accompanying, self.limit_state, grid.context.names)

    def _given(self, factor: str) -> Expression:
        return parse(factor) if factor in self.sought else self.factors[factor]

    def _points(self, context: Context, grid: Situations) -> dict[str, np.ndarray]:
        """Every situation at each point of the sweep, with the given factors."""
        given = {name: context.constant(self._given(name)) for name in self.factors}
        outer = {name: np.repeat(x, len(grid)) for name, x in (context.grid.points | given).items()}
        return outer | {name: np.tile(x, len(context.grid)) for name, x in grid.points.items()}

    @property
    def _residual(self) -> Expression:
        """`Rd == Ed`, `Ed <= Rd` and `Rd - Ed` all ask for the design that just passes."""
        assert self.design_equation
        match self.design_equation.root:
            case Chain(("==" | "<=" | ">=" | "<" | ">",), sides):
                return Expression(self.design_equation.text, Chain(("-",), sides))
        return self.design_equation

    def _design_parts(self) -> list[Expression]:
        return [self._residual, *self.between] if self.solve else []

    def _used(self, grid: Situations) -> list[str]:
        names = grid.context.names
        pairs = [rho for *_, rho in names.correlation]
        return names.closure([*self._limit_states(grid), *self._design_parts(), *pairs])

    def _design(self, context: Context) -> DesignEquation | None:
        def value(expression: Expression, point: Values) -> Any:
            return Realisation(context.names, [expression], point, context.predictives).constant(
                expression
            )

        if not self.solve:
            return None
        return DesignEquation(
            self.solve,
            lambda point: value(self._residual, point),
            lambda point: (value(self.between[0], point), value(self.between[1], point)),
        )
