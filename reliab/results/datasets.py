"""Results as labelled arrays, under the names that users rely on. "case" runs over a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

if TYPE_CHECKING:
    from reliab.reliability.estimate import Estimate
    from reliab.reliability.fractiles import Fractiles
    from reliab.reliability.posterior import Assessment
    from reliab.reliability.sensitivity import Sensitivity

BOUNDS = {"bound": ["lower", "upper"]}
"""The coordinate of every interval's last dimension."""


def of_assessment(found: "Assessment") -> xr.Dataset:
    estimate = found.estimate
    values = xr.Dataset(
        {
            "pf": ("case", estimate.pf),
            "pf_interval": (("case", "bound"), estimate.interval),
            "cov": ("case", estimate.cov),
            "beta": ("case", estimate.beta),
            "beta_interval": (("case", "bound"), estimate.beta_interval),
            **beta_credible(found),
            "method": ("case", np.array(estimate.method, str)),
            "evaluations": ("case", estimate.evaluations),
            "converged": ("case", estimate.converged),
            **design_point(estimate),
        },
        BOUNDS,
    )
    if estimate.design_point and any(estimate.alpha_doubt):
        values["alpha_doubt"] = "case", np.array(estimate.alpha_doubt)
    return values.assign(reason=("case", np.array(estimate.reason))) if estimate.reason else values


def beta_credible(found: "Assessment") -> dict[str, Any]:
    return {
        "beta_credible": (("case", "bound"), found.credible.ends),
        "beta_credible_error": (("case", "bound"), found.credible.error),
    }


def design_point(estimate: "Estimate") -> dict[str, xr.DataArray]:
    """`design_point` and `alpha` by variable; nothing where the method found no design point."""
    if not estimate.design_point:
        return {}
    withheld = np.array([bool(each) for each in estimate.alpha_doubt] or False)
    alpha = {name: np.where(withheld, np.nan, x) for name, x in by_owner(estimate.alpha).items()}
    names = list(dict.fromkeys([*estimate.design_point, *alpha]))
    missing = np.full(len(estimate.pf), np.nan)
    return {
        key: labelled("variable", {name: each.get(name, missing) for name in names})
        for key, each in (("design_point", estimate.design_point), ("alpha", alpha))
    }


def by_owner(alpha: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Hidden inputs count towards their variable or calibration, with the first one's sign."""
    merged: dict[str, np.ndarray] = {}
    for name, values in alpha.items():
        if (owner := name.partition(":")[0]) in merged:
            values = np.copysign(np.hypot(merged[owner], values), merged[owner])
        if not name.endswith(":draw"):
            merged[owner] = values
    return merged


def of_fractiles(found: "Fractiles", p: Any, unit: str | None = None) -> xr.Dataset:
    moments, units = found.moments, {"units": unit}
    return xr.Dataset(
        {
            "values": (("case", "p"), found.values, units),
            "intervals": (("case", "p", "bound"), found.intervals, units),
            "credible": (("case", "p", "bound"), found.credible, units),
            "credible_error": (("case", "p", "bound"), found.credible_error, units),
            "method": (("case", "p"), found.method),
            "mean": ("case", moments.mean, units),
            "mean_interval": (("case", "bound"), moments.mean_interval, units),
            "std": ("case", moments.std, units),
            "std_interval": (("case", "bound"), moments.std_interval, units),
            "evaluations": ("case", found.evaluations),
            "converged": ("case", found.converged),
        },
        {"p": p, **BOUNDS},
    )


def of_indices(found: "Sensitivity", unused: Sequence[str] = ()) -> xr.Dataset:
    """A variable that the function does not use has indices of exactly 0."""
    values = {}
    for key in ("first_order", "first_order_interval", "total", "total_interval"):
        columns = getattr(found, key)
        zero = np.zeros_like(next(iter(columns.values())))
        values[key] = labelled("variable", columns | dict.fromkeys(unused, zero))
    others = {key: ("case", getattr(found, key)) for key in ("evaluations", "converged")}
    return xr.Dataset({**values, **others}, BOUNDS)


def labelled(dimension: str, columns: Mapping[str, Any]) -> xr.DataArray:
    """Arrays over the cases, side by side under their names."""
    data = np.stack(list(columns.values()), axis=1)
    return xr.DataArray(data, {dimension: list(columns)}, ("case", dimension, "bound")[: data.ndim])


def dimension_names(axes: Iterable[str], parts: Iterable[xr.Dataset]) -> dict[str, str]:
    """An axis goes by its constant's name, unless a result has that name."""
    taken = {name for part in parts for name in (*part.variables, *part.dims)}
    return {name: f"sweep_{name}" if name in taken else name for name in axes}


def unfolded(data: xr.Dataset, axes: Mapping[str, tuple[np.ndarray, str | None]]) -> xr.Dataset:
    """With a dimension for each axis, given by values and unit, in place of "case"."""
    shape = tuple(len(values) for values, _ in axes.values())

    def unfold(variable: xr.Variable) -> xr.Variable:
        if "case" not in variable.dims:
            return xr.Variable(variable.dims, variable.values, _known(variable.attrs))
        variable = variable.transpose("case", ...)
        cells = variable.values.reshape(shape + variable.shape[1:])
        return xr.Variable((*axes, *variable.dims[1:]), cells, _known(variable.attrs))

    swept = {
        name: (name, values, _known({"units": unit}))
        for name, (values, unit) in axes.items()
        if "case" in data.dims
    }
    return xr.Dataset(
        {name: unfold(each.variable) for name, each in data.data_vars.items()},
        swept | {name: unfold(c.variable) for name, c in data.coords.items() if name != "case"},
        _known(data.attrs),
    )


def _known(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if value is not None}
