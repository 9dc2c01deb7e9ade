"""What an analysis can ask of its study."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reliab.data.units import NUMBER
from reliab.errors import InputError, at
from reliab.models.registry import MODELS
from reliab.probability import nataf
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.study import sweep
from reliab.study.calibrated import Calibrated
from reliab.study.expressions.check import is_condition
from reliab.study.expressions.dimensions import measure
from reliab.study.expressions.evaluate import named_arguments
from reliab.study.expressions.matching import Matcher
from reliab.study.expressions.syntax import Call, Expression, Name, Node, walk
from reliab.study.namespace import Namespace, Unavailable
from reliab.study.realisation import Realisation
from reliab.study.variables import Inferred

if TYPE_CHECKING:
    from reliab.analyses.base import Analysis
    from reliab.calibration.predictive import Predictive
    from reliab.study.settings import Settings

Points = Mapping[str, np.ndarray]


@dataclass
class Context:
    """One analysis's view of the study.

    Attributes:
        folder: Where relative paths start.
        analyses: All of them, as the study gives them.
        results: The groups of those that have run.
        calibrated: The calibrations that have run.
        memo: Room for what `check` finds and `run` needs again, such as a table.
    """

    name: str
    settings: "Settings"
    names: Namespace
    folder: Path
    analyses: Mapping[str, "Analysis"]
    results: Mapping[str, xr.DataTree]
    calibrated: Mapping[str, Calibrated]
    memo: dict[str, Any] = field(default_factory=dict)

    @property
    def seed(self) -> Seed:
        return self.settings.seed, self.name

    @cached_property
    def grid(self) -> sweep.Grid:
        with at("sweep"):
            grid = sweep.grid(self.analyses[self.name].sweep, self.names)
        return replace(grid, units={n: u or self.unit_of(n) for n, u in grid.units.items()})

    @property
    def predictives(self) -> dict[str, "Predictive"]:
        return {name: each.predictive for name, each in self.calibrated.items()}

    def unit(self, expression: Expression) -> str | None:
        return self.names.check(expression).unit or self._observed_unit(expression)

    def single_value(self, name: str) -> float | None:
        """Return a constant's value as the study gives it; None for any other name."""
        if name not in self.names or self.names.is_random(name):
            return None
        return float(self.constant(Expression(name, Name(name)), {})[0])

    def _observed_unit(self, expression: Expression) -> str | None:
        """A model factor times its formula is in the unit of the tests, whatever the formula."""
        for name in self.names.sampled([expression]):
            entry = self.names.entries[name]
            fit = self.calibrated.get(entry.analysis) if isinstance(entry, Inferred) else None
            if fit and fit.formula and fit.unit:
                matcher = Matcher(fit.definitions, self.names.definitions, self.single_value)
                rest = matcher.beside(fit.formula.root, name, expression.root)
                if rest is not None and all(self._is_factor(node) for node in rest):
                    return fit.unit
        return None

    def _is_factor(self, node: Node) -> bool:
        return measure(node, self.names.measures).dimension == NUMBER

    def unit_of(self, name: str) -> str | None:
        """As declared, or else that of the model arguments to which the variable is passed."""
        if name in self.names.measures and (unit := self.names.measures[name].unit):
            return unit
        units = self._passed_as.get(name, set())
        return next(iter(units)) if len(units) == 1 and units != {"1"} else None

    @cached_property
    def _passed_as(self) -> dict[str, set[str | None]]:
        own = [expression for _, expression in self.analyses[self.name].expressions()]
        found = defaultdict(set)
        for expression in (*own, *self.names.definitions.values()):
            for call in walk(expression.root):
                if isinstance(call, Call) and (model := MODELS.get(call.function)):
                    for key, node in named_arguments(call):
                        if isinstance(node, Name) and key in model.arguments:
                            found[node.name].add(model.arguments[key].unit)
        return found

    def check_quantity(self, expression: Expression) -> None:
        """Refuse a condition, or an expression with nothing random, as a limit state."""
        self.names.closure([expression])  # a name with a fault has been reported already
        if is_condition(expression.root, self.names.definitions):
            raise InputError(
                "a comparison is only true or false: write a difference, such as R - E, "
                "which fails where it is 0 or less"
            )
        if not self.names.sampled([expression]):
            raise InputError(f"{expression} depends on no random variable")

    def realise(self, *expressions: Expression, points: Points | None = None) -> Realisation:
        """The study at all points at once, which refuses a bad value at any of them."""
        points = self.grid.points if points is None else points
        try:
            study = Realisation(self.names, expressions, points, self.predictives)
            pairs = [(a, b, study.constant(rho)) for a, b, rho in study.pairs]
            if points and pairs:
                nataf.check_correlation(study.distributions, pairs)
        except InputError as error:
            # The fault lies at another place in the file, and shows under this analysis's values.
            raise InputError(replace(f, cause=str(f), place=()) for f in error.faults) from None
        return study

    def constant(self, expression: Expression, points: Points | None = None) -> np.ndarray:
        """The value of a constant expression at each point; by default, those of the sweep."""
        points = self.grid.points if points is None else points
        self.names.check(expression, constant=True)
        value = self.realise(expression, points=points).constant(expression)
        return np.broadcast_to(value, len(next(iter(points.values()), [0]))).copy()

    def cases(
        self,
        *expressions: Expression,
        points: Points | None = None,
        combine: Callable[..., Any] | None = None,
    ) -> Cases:
        """A problem for each point, over the inputs of all the expressions.

        Args:
            points: Values of constants; by default, those of the sweep.
            combine: `combine(point, *values)` gives the function; by default it is the first value.
        """
        points = self.grid.points if points is None else points
        self.realise(*expressions, points=points)
        if missing := set(self.names.calibrations(expressions)) - self.calibrated.keys():
            raise Unavailable(*missing)
        predictives, entries = self.predictives, self.names.entries
        used = [entries[name] for name in self.names.sampled(expressions)]
        posteriors = [predictives[e.analysis] for e in used if isinstance(e, Inferred)]
        return Cases(
            lambda point: Realisation(self.names, expressions, point, predictives).problem(combine),
            points,
            draws=max((each.draws for each in posteriors), default=0),
            effective_draws=min((each.effective_draws for each in posteriors), default=np.inf),
        )
