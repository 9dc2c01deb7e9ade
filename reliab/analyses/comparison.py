"""`kind: comparison`: which of several calibrations predicts the same tests best."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from reliab.analyses.base import Analysis
from reliab.analyses.calibration.analysis import Calibration
from reliab.analyses.calibration.table import Prepared
from reliab.calibration.problem import require_same
from reliab.errors import InputError, at, unknown
from reliab.results.result import Result
from reliab.study.context import Context
from reliab.study.fields import listed
from reliab.study.namespace import Unavailable


class Comparison(Analysis):
    of: Annotated[list[str], BeforeValidator(listed)] = Field(description="The calibrations.")
    group: str | None = Field(
        None, description="Leave out whole series, by this column. By default, the calibrations'."
    )

    def needs(self, context: Context) -> list[str]:
        return self.of

    def check(self, context: Context) -> None:
        if self.sweep:
            raise InputError("a comparison has nothing to sweep", "sweep")
        if len(set(self.of)) < max(len(self.of), 2):
            raise InputError("list at least two calibrations, each once", "of")
        with at("of"):
            tasks = {name: _prepared(name, context).task for name in self.of}
            require_same({name: (task.observed, task.censoring) for name, task in tasks.items()})
        self._series(context)

    def run(self, context: Context) -> Result:
        from reliab.calibration.comparison import compare  # ArviZ is slow to import

        fits = {name: context.results[name] for name in self.of}
        ranking = compare(fits, self._series(context))
        values = ranking.values.expand_dims("case")
        for name in ("ratio_mean", "ratio_cov", "fractile_05"):
            found = [fits[each][name].item() for each in values["calibration"].values]
            values[f"ranking.{name}"] = xr.DataArray([found], dims=("case", "calibration"))
        return Result(values, {"pointwise": ranking.pointwise}, ranking.warnings)

    def _series(self, context: Context) -> np.ndarray | None:
        if self.group is None:
            return None
        tests = _prepared(self.of[0], context).tests
        assert tests
        with at("group"):
            if (missing := tests.rows.table.column(self.group).missing).any():
                raise InputError(f"row {tests.rows.table.rows[missing][0]} has no {self.group}")
            return tests.rows.series(self.group)


def _prepared(name: str, context: Context) -> Prepared:
    known = {n: each for n, each in context.analyses.items() if isinstance(each, Calibration)}
    if name not in known:
        raise InputError(unknown("calibration", name, known))
    if known[name].sweep:
        raise InputError(f"{name} has a sweep, and so no one posterior")
    if known[name].data is None:
        raise InputError(f"{name} has only a summary, and no tests to predict")
    own = replace(context, name=name)
    try:
        known[name].check(own)
    except InputError:
        raise Unavailable from None  # it is reported at its own place
    return known[name].prepared(own)[0]
