"""`kind: calibration`: the model factor, and any coefficients, from tests."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import xarray as xr

from reliab.analyses.base import PosteriorSource
from reliab.analyses.calibration.keys import CalibrationKeys
from reliab.analyses.calibration.table import Prepared, prepare
from reliab.calibration.predictive.stored import restore
from reliab.calibration.problem import check_draws
from reliab.errors import InputError, Place
from reliab.execution import monitor
from reliab.results.result import Result
from reliab.study.calibrated import Calibrated
from reliab.study.context import Context
from reliab.study.expressions.check import own_code
from reliab.study.expressions.syntax import Expression
from reliab.study.fields import expressions_in
from reliab.study.table_use import TableUse


class Calibration(CalibrationKeys, PosteriorSource):
    reusable: ClassVar[bool] = True

    def expressions(self) -> Iterator[tuple[Place, Expression]]:
        """None: its names are the table's."""
        return iter(())

    def check(self, context: Context) -> None:
        self.check_keys()
        self.prepared(context)

    def prepared(self, context: Context) -> list[Prepared]:
        """The tests at each point of the sweep."""
        return context.once(self._prepare)

    def _prepare(self, context: Context) -> list[Prepared]:
        cases, grid = [], context.grid
        for row in range(len(grid)):
            point = {name: float(values[row]) for name, values in grid.points.items()}
            try:
                cases.append(prepare(self, context, point))
            except InputError as error:
                if not row:
                    raise
                raise InputError(f"at {grid.label(row)}: {error}", "sweep") from None
        for case in cases:
            check_draws(case.task, self.draws)
        return cases

    def tables(self, context: Context) -> Mapping[str, TableUse]:
        tests = self.prepared(context)[0].tests
        return {tests.rows.table.name: tests.columns.use(tests.rows)} if tests else {}

    def identity(self, context: Context) -> str:
        used = (each.tests for each in self.prepared(context) if each.tests)
        rows = b"".join(tests.rows.table.rows.tobytes() for tests in used)
        return hashlib.sha256(rows).hexdigest() + own_code(e for _, e in expressions_in(self))

    def offers(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.parameter_names(), list(self.trend | self.scatter_trend)

    def run(self, context: Context) -> Result:
        from reliab.calibration.inference import infer  # NumPyro and ArviZ are slow to import

        cases, fits, warnings = self.prepared(context), [], []
        for done, case in enumerate(cases):
            monitor.current().progress(done, len(cases))
            fit = infer(case.task, self.draws, context.seed, self.v_rt, case.descriptions)
            fits.append(fit)
            warnings.append(fit.warnings + (case.tests.warnings(fit) if case.tests else []))

        values = _stacked([fit.values for fit in fits])
        values.attrs |= {
            key: str(e) for key in ("observed", "predicted") if (e := getattr(self, key))
        }
        if self.sweep:
            drawn = ("posterior", "sample_stats")
            details = {name: _stacked([fit.groups[name] for fit in fits]) for name in drawn}
        else:
            details = dict(fits[0].groups)
        if tests := cases[0].tests:
            values.attrs |= {"data": tests.rows.table.name, "unit": tests.unit}
            if selection := tests.rows.table.selection:
                values.attrs["data_note"] = selection
            details = details if self.sweep else tests.described(details, cases[0].task.examined)
        return Result(values, details, case_warnings=warnings)

    def restore(self, stored: Any) -> Calibrated:
        ranges = json.loads(stored["predictive"].attrs.get("ranges", "{}"))
        fixed = {n: each for n, each in self.parameters.items() if isinstance(each, Expression)}
        return Calibrated(
            restore(stored),
            self.predicted,
            self.define | fixed,
            [name for name in self.parameters if name not in fixed],
            {name: (lower, upper) for name, (lower, upper) in ranges.items()},
            stored.attrs.get("unit"),
        )


def _stacked(parts: list[xr.Dataset]) -> xr.Dataset:
    """Over "case". An attribute that differs between the cases is left out."""
    return xr.concat(parts, "case", data_vars="all", join="outer", combine_attrs="drop_conflicts")
