"""The direct writer of results.nc gives the same HDF5 objects as xarray's writer."""

import io

import h5py
import numpy as np
import pytest
import xarray as xr

import reliab
from reliab.results.netcdf import to_bytes
from reliab.results.packing import packed, unpacked
from reliab.results.store import from_bytes
from tests.helpers import ROOT


def objects(raw):
    """Describe each object in a file. Dimensions go by their paths, as their numbers may differ."""
    file = h5py.File(io.BytesIO(raw))
    nodes = [file]
    file.visititems(lambda _, node: nodes.append(node))
    numbered = [node for node in nodes if "_Netcdf4Dimid" in node.attrs]
    paths = {node.attrs["_Netcdf4Dimid"]: node.name for node in numbered}
    assert len(paths) == len(numbered)

    def attribute(node, name):
        value, stored = node.attrs[name], node.attrs.get_id(name)
        if name in ("_Netcdf4Dimid", "_Netcdf4Coordinates"):
            value = [paths[number] for number in np.ravel(value)]
        elif name == "DIMENSION_LIST":
            value = [file[reference].name for (reference,) in value]
        elif name == "REFERENCE_LIST":
            value = sorted((file[reference].name, axis) for reference, axis in value)
        return stored.dtype, stored.dtype.metadata, stored.shape, repr(value)

    def described(node):
        named = {name: attribute(node, name) for name in node.attrs if name != "_NCProperties"}
        if isinstance(node, h5py.Group):
            return named
        values = repr(np.asarray(node[()]).tolist())
        return named, node.dtype, node.dtype.metadata, node.maxshape, repr(node.fillvalue), values

    return {node.name: described(node) for node in nodes}


def assert_written_as_by_xarray(tree, raw):
    expected = bytes(tree.to_netcdf(engine="h5netcdf"))
    assert objects(raw) == objects(expected)
    own, usual = from_bytes(raw), from_bytes(expected)
    xr.testing.assert_identical(own, usual)
    assert order(own) == order(usual)


def order(tree):
    return [(node.path, list(node.data_vars), list(node.attrs)) for node in tree.subtree]


def written_directly(tree, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(xr.DataTree, "to_netcdf")
        return to_bytes(tree)


def test_numbers_text_and_shared_dimensions(monkeypatch):
    values = {
        "β": (("bw", "bound"), [[3.0, np.inf], [np.nan, 4.0]], {"units": "1", "n": 2}),
        "converged": ("bw", [True, False]),
        "method": ((), "form"),
        "notes": ("bw", np.array(["", "θ"], object)),
        "count": ((), np.uint64(2**63)),
    }
    coords = {"bw": [250.0, 300.0], "label": ("bw", ["a", "b"]), "alone": ("other", [1])}
    child = xr.Dataset({"x": (("bw", "bound", "draw"), np.ones((2, 2, 3), np.float32))})
    attrs = {"title": "γ", "none": "", "seconds": 0.5, "levels": [1, 2]}
    nodes = {"z": xr.Dataset(values, coords, attrs), "z/child": child, "a": child, "empty": None}
    tree = xr.DataTree.from_dict(nodes)
    assert_written_as_by_xarray(tree, written_directly(tree, monkeypatch))


@pytest.mark.slow
def test_stored_results_of_every_kind(monkeypatch):
    tree = unpacked(packed(reliab.load(ROOT / "tests/formats/1")))  # this drops the file's encoding
    assert_written_as_by_xarray(tree, written_directly(tree, monkeypatch))


@pytest.mark.parametrize(
    "values",
    [
        xr.Dataset({"x": ("none", np.zeros(0))}),
        xr.Dataset({"day": ("n", np.array(["2020-01-01"], "M8[ns]"))}),
        xr.Dataset({"text": ("n", np.array(["a", np.nan], object))}),
        xr.Dataset({"x": ("n", [1.0], {"_FillValue": -1.0})}),
        xr.Dataset({"x": xr.Variable("n", [1.0], encoding={"dtype": "float32"})}),
        xr.Dataset(coords={"n": (("m", "n"), [[1, 2]])}),
        xr.Dataset(attrs={"names": ["a", "b"]}),
    ],
)
def test_what_needs_encoding_is_written_as_by_xarray_too(values):
    tree = xr.DataTree.from_dict({"a": values})
    assert_written_as_by_xarray(tree, to_bytes(tree))
