"""A group of results as bytes, for the cache and the checkpoint.

This is many times quicker than netCDF. It holds only JSON and plain arrays, so reading it can run
no code. It is for one version of reliab only.
"""

import io
import json
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr


def packed(group: xr.DataTree) -> bytes:
    """Return a line of JSON, followed by the arrays in order. Equal groups give equal bytes."""
    arrays = io.BytesIO()

    def set_aside(value: object) -> dict[str, object]:
        array = np.asarray(value)
        if array.dtype.kind in "OT":  # text of any length, which NumPy would pickle
            return {"texts": array.ravel().tolist(), "shape": array.shape, "kind": array.dtype.kind}
        np.save(arrays, array, allow_pickle=False)
        return {"is_scalar": np.isscalar(value)}

    def variables(named: Mapping[Hashable, xr.Variable]) -> list[object]:
        return [[name, v.dims, v.values, list(v.attrs.items())] for name, v in named.items()]

    nodes = []
    for node in group.subtree:
        own = node.to_dataset(inherit=False)
        path = "" if node is group else node.relative_to(group)
        nodes.append([path, variables(own.variables), list(own.coords), list(own.attrs.items())])
    return json.dumps(nodes, default=set_aside).encode() + b"\n" + arrays.getvalue()


def unpacked(raw: bytes) -> xr.DataTree:
    """Return the group that `packed` was given."""
    stream = io.BytesIO(raw)

    def next_array(note: Mapping[str, Any]) -> np.ndarray | np.generic:
        if "texts" in note:
            return np.array(note["texts"], note["kind"]).reshape(note["shape"])
        array = np.load(stream, allow_pickle=False)
        return array[()] if note["is_scalar"] else array

    nodes = {}
    for path, listed, coords, attrs in json.loads(stream.readline(), object_hook=next_array):
        variables = {name: xr.Variable(dims, x, dict(own)) for name, dims, x, own in listed}
        nodes[f"/{path}"] = xr.Dataset(variables, attrs=dict(attrs)).set_coords(coords)
    return xr.DataTree.from_dict(nodes)
