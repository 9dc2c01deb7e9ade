"""An analysis's group, point by point. Without a sweep there is one point."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from reliab.report.quantities import Quantity, exactly, shown_unit
from reliab.results.summary import attributes

# These intervals do not follow the rule NAME_interval, NAME_credible.
_INTERVALS = {
    "values": ("intervals", "credible"),
    "parameters.mean": ("", "parameters.credible"),
}


def interval_names(name: str) -> tuple[str, str]:
    """Return the names of a result's numerical and credible intervals."""
    return _INTERVALS.get(name, (f"{name}_interval", f"{name}_credible"))


def child(group: xr.DataTree, name: str) -> xr.Dataset:
    return group.children[name].to_dataset()


def spread(count: int, most: int) -> list[int]:
    """Evenly spaced indices, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


@dataclass(frozen=True)
class Axis:
    name: str
    dimension: str
    values: np.ndarray
    unit: str | None

    def label(self, index: int) -> str:
        value = exactly(self.values[index], self.unit)
        return f"{self.name} = {value} {shown_unit(self.unit)[0]}".rstrip()


class Points:
    """A group that has been cut down with `sel` keeps the points that are left."""

    def __init__(self, group: xr.DataTree) -> None:
        self.group, self.attrs = group, attributes(group)
        self.data = group.to_dataset()
        self.axes = [
            Axis(each["name"], name, np.atleast_1d(self.data[name].values), each.get("unit"))
            for each in self.attrs.get("sweep", [])
            if (name := each["dimension"]) in self.data.coords
        ]
        self.shape = tuple(len(axis.values) for axis in self.axes)
        self.converged = self.array("converged").astype(bool)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __contains__(self, name: str) -> bool:
        return name in self.data.variables

    def __getitem__(self, row: int) -> "Point":
        return Point(self, row)

    def array(self, name: str, within: str | None = None) -> np.ndarray:
        """A variable of the group or of a child, with a first dimension over the points."""
        variable = (self.group.children[within] if within else self.data).variables[name]
        swept = {axis.dimension: len(axis.values) for axis in self.axes}
        own = {str(d): size for d, size in variable.sizes.items() if d not in swept}
        return variable.set_dims(swept | own).values.reshape(len(self), *own.values())

    def labels(self, dimension: str) -> list[Any]:
        return self.data[dimension].values.tolist() if dimension in self else []

    def unit(self, name: str) -> str | None:
        return self.data.variables[name].attrs.get("units")

    def extremes(self, name: str) -> tuple["Point", "Point"]:
        """Where a result, or the first of several, is lowest and highest."""
        values = self.array(name).reshape(len(self), -1)[:, 0].astype(float)
        known = np.flatnonzero(~np.isnan(values))
        if not known.size:
            return self[0], self[len(self) - 1]
        return self[known[values[known].argmin()]], self[known[values[known].argmax()]]

    def some(self, most: int) -> list["Point"]:
        return [self[row] for row in spread(len(self), most)]

    def of_whole_sweep(self, row: int) -> "Point | None":
        """The point that had this row before any `sel`, if it is still here."""
        whole = self.attrs.get("sweep", [])
        indices = np.unravel_index(row, [len(each["values"]) for each in whole])
        wanted = {a["dimension"]: a["values"][i] for a, i in zip(whole, indices, strict=True)}
        found = 0
        for axis in self.axes:
            if not (here := np.flatnonzero(axis.values == wanted[axis.dimension])).size:
                return None
            found = found * len(axis.values) + here[0]
        return self[found]


@dataclass(frozen=True)
class Point:
    points: Points
    row: int

    def __getitem__(self, name: str) -> Any:
        return self.points.array(name)[self.row]

    @property
    def converged(self) -> bool:
        return bool(self.points.converged[self.row])

    @property
    def place(self) -> list[tuple[Axis, int]]:
        indices = np.unravel_index(self.row, self.points.shape)
        return list(zip(self.points.axes, map(int, indices), strict=True))

    @property
    def label(self) -> str:
        return ", ".join(axis.label(index) for axis, index in self.place)

    def quantity(self, name: str, label: str, *index: int, **options: Any) -> Quantity:
        """A result with its unit and whichever intervals are stored."""
        found = Quantity(label, float(self[name][index]), unit=self.points.unit(name))
        numerical, credible = interval_names(name)
        keys = {"interval": numerical, "credible": credible, "credible_error": f"{credible}_error"}
        for key, stored in keys.items():
            if stored in self.points:
                options.setdefault(key, self[stored][index].tolist())
        return replace(found, **options)
