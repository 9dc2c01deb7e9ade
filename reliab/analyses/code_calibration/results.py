"""The results of a code calibration: its summary, and a table with a row for each situation."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from reliab.results.datasets import BOUNDS
from reliab.results.result import Result
from reliab.safety.code_calibration import CodeCalibration, Standing
from reliab.safety.code_optimum import Aim
from reliab.study.context import Points
from reliab.study.expressions.parser import parse
from reliab.study.situations import Situations

COLUMNS = ("case", "situation", "weight", "beta_given", "beta", "beta_sampled", "leading")
"""The names that the table needs for itself."""

Cells = dict[str, tuple[tuple[str, ...], Any]]


@dataclass(frozen=True)
class Layout:
    """What the numbers of `calibrate_code` stand for.

    Attributes:
        factors: All that are reported.
        sought: Those of them that were optimised.
        loads: The leading load of each combination; empty where there is only one.
    """

    grid: Situations
    factors: list[str]
    sought: list[str]
    loads: list[str]
    solve: str | None

    def describer(self, points: Points) -> Callable[[int], str]:
        """Names a situation by its entry in each block, at one point of the sweep."""

        def entry(block: str, row: int) -> str:
            if block in self.grid.labels:
                return f"{block} = {self.grid.labels[block][row]}"
            point = {name: column[row : row + 1] for name, column in points.items()}
            value = self.grid.context.constant(parse(block), point)[0]
            return f"{block} = {value:g} {self.grid.context.unit_of(block) or ''}".strip()

        return lambda row: ", ".join(entry(block, row) for block in self.grid.blocks)

    def result(
        self, found: Sequence[CodeCalibration], aims: Sequence[Aim], points: Points
    ) -> Result:
        """For each point of the sweep, what was found and its aim; and all their situations."""
        values, tables, used = [], [], []
        for case, (each, aim) in enumerate(zip(found, aims, strict=True)):
            own = {name: x.reshape(len(found), -1)[case] for name, x in points.items()}
            used.append(self._constants(each.optimum, own))
            values.append(self._summary(each, aim, own))
            tables.append(self._columns(each, used[-1]))
        floor, targets = {"minimum_beta": aims[0].floor}, np.array([aim.target for aim in aims])
        summary = xr.Dataset(
            _stacked(values),
            {**BOUNDS, "factor": np.array(self.factors, str)},
            floor | {"penalty": aims[0].penalty, "n": len(self.grid), "method": "form"},
        )
        table = xr.Dataset(
            _stacked(tables),
            {"situation": np.arange(1, len(self.grid) + 1)},
            {
                "table": 1,
                "target_beta": targets if np.ptp(targets) else targets[0],
                "blocks": json.dumps(self.grid.blocks),
                "solve": self.solve,
                **floor,
            },
        )
        for name in (*self.grid.constants, *filter(None, [self.solve])):
            for column in {name, f"{name}_given"} & table.keys():
                table[column].attrs["units"] = self.grid.context.unit_of(name)
        joined = {name: np.concatenate([each[name] for each in used]) for name in used[0]}
        known = np.isfinite(list(joined.values())).all(axis=0)
        return Result(
            summary,
            {"situations": table},
            case_warnings=[each.warnings for each in found],
            points={name: x[known] for name, x in joined.items()} if known.any() else None,
        )

    def _constants(self, standing: Standing, given: Points) -> dict[str, np.ndarray]:
        """All that tell the situations apart; NaN for those that rest on an unknown value."""
        context, count = self.grid.context, len(self.grid)
        points = dict(given)
        points |= {
            name: np.full(count, x) for name, x in zip(self.sought, standing.factors, strict=True)
        }
        if self.solve and standing.solved is not None:
            points[self.solve] = standing.solved
        for name in self.grid.constants:
            needed = [each for each in context.names.closure([parse(name)]) if each in points]
            rows = np.isfinite([np.zeros(count), *(points[each] for each in needed)]).all(axis=0)
            column = np.full(count, np.nan)
            if rows.any():
                column[rows] = context.constant(
                    parse(name), {k: x[rows] for k, x in points.items()}
                )
            points[name] = column
        return points

    def _summary(self, found: CodeCalibration, aim: Aim, points: Points) -> Cells:
        given = {name: points[name][0] for name in self.factors}
        weights, describe, sampled = aim.weights, self.describer(points), found.sampled

        def by_factor(sought: np.ndarray, held: Any = None) -> tuple[tuple[str, ...], Any]:
            own = dict(zip(self.sought, sought, strict=True))
            rows = [own.get(name, given[name] if held is None else held) for name in given]
            return ("factor", "bound")[: sought.ndim], np.array(rows)

        def figures(standing: Standing, suffix: str) -> Cells:
            beta = standing.beta
            numbers = {
                "beta_mean": weights @ beta,
                "beta_min": beta.min(),
                "beta_max": beta.max(),
                "lowest": describe(int(beta.argmin())) if np.isfinite(beta).all() else "",
                "objective": aim.distance(beta)[0],
            }
            cells = {"factors": by_factor(standing.factors)}
            cells |= {name: ((), value) for name, value in numbers.items()}
            return {name + suffix: cell for name, cell in cells.items()}

        cells = figures(found.optimum, "") | figures(found.given, "_given")
        if self.factors:
            unknown = np.full(2, np.nan)
            cells["factors_credible"] = by_factor(found.credible.ends[:-1], unknown)
            cells["factors_credible_error"] = by_factor(found.credible.error[:-1], unknown)
            cells["factors_interval"] = by_factor(found.interval[:-1], unknown)
            cells["factors_sampled"] = by_factor(sampled.factors)
        gap = found.optimum.beta - sampled.beta
        return cells | {
            "target_beta": ((), aim.target),
            "beta_mean_credible": (("bound",), found.credible.ends[-1]),
            "beta_mean_credible_error": (("bound",), found.credible.error[-1]),
            "beta_mean_interval": (("bound",), found.interval[-1]),
            "beta_mean_sampled": ((), weights @ sampled.beta),
            "beta_mean_sampled_interval": (("bound",), sampled.mean_interval),
            "form_gap": ((), weights @ gap),
            "form_gap_max": ((), gap[abs(gap).argmax()]),
            "converged": ((), found.converged),
        }

    def _columns(self, found: CodeCalibration, constants: Points) -> Cells:
        columns: dict[str, Any] = dict(self.grid.labels)
        columns |= {name: constants[name] for name in self.grid.constants}
        columns["weight"] = self.grid.weights
        if self.solve:
            columns |= {f"{self.solve}_given": found.given.solved, self.solve: found.optimum.solved}
        columns |= {
            "beta_given": found.given.beta,
            "beta": found.optimum.beta,
            "beta_sampled": found.sampled.beta,
        }
        if self.loads:
            labels = np.array(self.loads)[found.optimum.combination]
            columns["leading"] = np.where(np.isnan(found.optimum.beta), "", labels)
        return {name: (("situation",), column) for name, column in columns.items()}


def _stacked(cases: Sequence[Cells]) -> Cells:
    return {
        name: (("case", *dimensions), np.array([each[name][1] for each in cases]))
        for name, (dimensions, _) in cases[0].items()
    }
