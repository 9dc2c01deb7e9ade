"""The stored results of one analysis, point by point. Without a sweep there is one point."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from jaxtyping import Shaped

from reliab.report.quantities import UNKNOWN_INTERVAL, Quantity, exactly, shown_unit
from reliab.results.summary import attributes

# These intervals do not follow the rule NAME_interval, NAME_credible.
_IRREGULAR_INTERVALS = {
    "values": ("intervals", "credible"),
    "parameters.mean": ("", "parameters.credible"),
}


def interval_names(name: str) -> tuple[str, str]:
    """Return the names of a result's numerical and credible intervals."""
    return _IRREGULAR_INTERVALS.get(name, (f"{name}_interval", f"{name}_credible"))


def child_data(group: xr.DataTree, name: str) -> xr.Dataset:
    """Return the data of a child group, such as the tests of a calibration."""
    return group.children[name].to_dataset()


def even_indices(count: int, most: int) -> list[int]:
    """Return at most `most` evenly spaced indices, from the first item to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


@dataclass(frozen=True)
class SweepAxis:
    """A constant that is swept. `dimension` is its name in the stored arrays."""

    name: str
    dimension: str
    values: np.ndarray
    unit: str | None

    def label(self, index: int) -> str:
        """Return one of the values as text, such as "load = 70 kN"."""
        value = exactly(self.values[index], self.unit)
        return f"{self.name} = {value} {shown_unit(self.unit)[0]}".rstrip()


class SweepResults:
    """The results of one analysis, as a sequence of the points of its sweep.

    A group that has been cut down with `sel` has the points that are left. `name in results` tells
    whether a result is stored.
    """

    def __init__(self, group: xr.DataTree) -> None:
        self.group = group
        self.attrs: dict[str, Any] = attributes(group)  # each kind stores attributes of its own
        self.data = group.to_dataset()
        self.axes = [
            SweepAxis(axis["name"], name, np.atleast_1d(self.data[name].values), axis.get("unit"))
            for axis in self.attrs.get("sweep", [])
            if (name := axis["dimension"]) in self.data.coords
        ]
        self.shape = tuple(len(axis.values) for axis in self.axes)
        self._arrays: dict[tuple[str, str | None], np.ndarray] = {}
        self.converged = self.array("converged").astype(bool)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __contains__(self, name: str) -> bool:
        return name in self.data.variables

    def __getitem__(self, row: int) -> "SweepPoint":
        return SweepPoint(self, row)

    def array(self, name: str, within: str | None = None) -> Shaped[np.ndarray, "points ..."]:
        """Return a result of the group, or of its child `within`, at all points."""
        if (name, within) not in self._arrays:  # a table asks for an array once for each cell
            variable = (self.group.children[within] if within else self.data).variables[name]
            swept = {axis.dimension: len(axis.values) for axis in self.axes}
            own = {str(dim): size for dim, size in variable.sizes.items() if dim not in swept}
            values = variable.set_dims(swept | own).values
            self._arrays[name, within] = values.reshape(len(self), *own.values())
        return self._arrays[name, within]

    def own_dimensions(self, name: str) -> list[str]:
        """Return the dimensions that a result has besides those of the sweep."""
        swept = [axis.dimension for axis in self.axes]
        return [str(dim) for dim in self.data.variables[name].dims if dim not in swept]

    def labels(self, dimension: str) -> list[str]:
        """Return the labels along a dimension, or none if there is no such dimension."""
        if dimension not in self:
            return []
        return [str(label) for label in self.data[dimension].values.tolist()]

    def unit(self, name: str) -> str | None:
        """Return the unit in which a result is stored, if that is known."""
        return self.data.variables[name].attrs.get("units")

    def extremes(self, name: str) -> tuple["SweepPoint", "SweepPoint"]:
        """Return the points at which a result, or its first entry, is lowest and highest."""
        values = self.array(name).reshape(len(self), -1)[:, 0].astype(float)
        known = np.flatnonzero(~np.isnan(values))
        if not known.size:
            return self[0], self[len(self) - 1]
        return self[known[values[known].argmin()]], self[known[values[known].argmax()]]

    def evenly_spaced(self, most: int) -> list["SweepPoint"]:
        """Return at most `most` points, from the first to the last."""
        return [self[row] for row in even_indices(len(self), most)]

    def point_of_whole_sweep(self, row: int) -> "SweepPoint | None":
        """Return the point that had this row before any `sel`, or None if it was cut away."""
        whole = self.attrs.get("sweep", [])
        indices = np.unravel_index(row, [len(axis["values"]) for axis in whole])
        wanted = {a["dimension"]: a["values"][i] for a, i in zip(whole, indices, strict=True)}
        own_row = 0
        for axis in self.axes:
            matches = np.flatnonzero(axis.values == wanted[axis.dimension])
            if not matches.size:
                return None
            own_row = own_row * len(axis.values) + matches[0]
        return self[own_row]


@dataclass(frozen=True)
class SweepPoint:
    """The results at one point of a sweep. `point[name]` gives one of them as an array."""

    results: SweepResults
    row: int

    def __getitem__(self, name: str) -> np.ndarray:
        return self.results.array(name)[self.row, ...]

    @property
    def converged(self) -> bool:
        """Whether the results at this point can be trusted."""
        return bool(self.results.converged[self.row])

    @property
    def position(self) -> list[tuple[SweepAxis, int]]:
        """Each axis of the sweep, with this point's index along it."""
        indices = np.unravel_index(self.row, self.results.shape)
        return list(zip(self.results.axes, map(int, indices), strict=True))

    @property
    def label(self) -> str:
        """The swept values as text. It is empty if there is no sweep."""
        return ", ".join(axis.label(index) for axis, index in self.position)

    def number(self, name: str, *index: int) -> float:
        """Return a result that is a number, or one entry of it."""
        return float(self[name][index])

    def text(self, name: str, *index: int) -> str:
        """Return a result that is a text, or one entry of it."""
        return str(self[name][index])

    def quantity(
        self,
        name: str,
        label: str,
        *index: int,
        unit: str | None = None,
        method: str = "",
        digits: int = Quantity.digits,
        scale: float = 0.0,
        probability: bool = False,
        main: bool = True,
        estimated: bool = True,
    ) -> Quantity:
        """Return a result with its stored unit and intervals. `Quantity` explains the keywords."""
        numerical, credible = interval_names(name)
        return Quantity(
            label,
            self.number(name, *index),
            interval=self._interval(numerical, index),
            credible=self._interval(credible, index),
            credible_error=self._interval(f"{credible}_error", index),
            unit=unit or self.results.unit(name),
            method=method,
            digits=digits,
            scale=scale,
            probability=probability,
            main=main,
            estimated=estimated,
        )

    def _interval(self, name: str, index: tuple[int, ...]) -> tuple[float, float]:
        if name not in self.results or self.results.own_dimensions(name)[-1:] != ["bound"]:
            return UNKNOWN_INTERVAL
        lower, upper = self[name][index].tolist()
        return lower, upper
