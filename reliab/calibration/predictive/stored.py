"""A predictive distribution as a group beside the posterior, and back."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from reliab.calibration.predictive.exact import Exact
from reliab.calibration.predictive.sampled import Sampled
from reliab.calibration.trends import Covariate


def of_exact(exact: Exact) -> xr.Dataset:
    return xr.Dataset(attrs={"exact": json.dumps(asdict(exact))})


def of_draws(
    low: np.ndarray,
    fixed: Mapping[str, float],
    covariates: Mapping[str, Covariate],
    effective_draws: float,
) -> xr.Dataset:
    """`low` is a low fractile under each draw, by which they are sorted."""
    form = {"fixed": fixed, "covariates": covariates, "effective_draws": effective_draws}
    return xr.Dataset({"low": (("chain", "draw"), low)}, attrs={"sampled": json.dumps(form)})


def restore(groups: Any) -> Exact | Sampled:
    """From a DataTree, or a mapping, with the groups `posterior` and `predictive`."""
    stored = groups["predictive"]
    if "exact" in stored.attrs:
        return Exact(**json.loads(stored.attrs["exact"]))
    form = json.loads(stored.attrs["sampled"])
    order = stored["low"].values.ravel().argsort(kind="stable")
    draws = {n: x.values for n, x in groups["posterior"].data_vars.items() if x.ndim == 2}
    values = {str(name): x.ravel()[order] for name, x in draws.items()}
    values |= {name: np.full(len(order), x) for name, x in form["fixed"].items()}
    covariates = {name: Covariate(*each) for name, each in form["covariates"].items()}
    return Sampled(values, covariates, form["effective_draws"])
