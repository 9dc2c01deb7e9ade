"""Whatever an analysis stored, as rows of a table, for a kind that has no view of its own."""

import math
from dataclasses import replace

import numpy as np

from reliab.characters import percent
from reliab.report.quantities import Quantity, exactly, shown_unit
from reliab.report.sweep import SweepPoint, SweepResults, interval_names

# The marks on the values and the remarks show these.
_BOOKKEEPING_RESULTS = {"converged", "evaluations"}
_BOOKKEEPING_ATTRIBUTES = {"kind", "method", "unit", "seconds", "compile_seconds"}
# Tables are cut far shorter than this. The limit keeps a large array from being formatted in vain.
_MOST_ENTRIES = 1000
_LONGEST_ATTRIBUTE = 300  # characters, or about three lines of the terminal


def stored_quantities(point: SweepPoint, with_method: bool) -> list[Quantity]:
    """Return the results at a point: first the single values, then each entry of the arrays.

    The single values are the main ones, if there are any.
    """
    results = point.results
    names = _shown_names(results, with_method)
    singles = [_quantity(point, name, name, ()) for name in names if not point[name].ndim]
    entries = [
        replace(_quantity(point, name, _entry_label(results, name, index), index), main=not singles)
        for name in names
        if point[name].ndim and point[name].size <= _MOST_ENTRIES
        for index in np.ndindex(point[name].shape)
    ]
    return singles + entries


def attribute_notes(results: SweepResults) -> list[str]:
    """Return a note for each attribute that is a number or a text, and for arrays left out."""
    notes = []
    for name, value in results.attrs.items():
        if name not in _BOOKKEEPING_ATTRIBUTES and isinstance(value, str | int | float):
            text = exactly(value) if isinstance(value, float) else str(value)
            if 0 < len(text) <= _LONGEST_ATTRIBUTE:
                notes.append(f"{name}: {text}")
    names = _shown_names(results, with_method=False)
    if large := [name for name in names if results[0][name].size > _MOST_ENTRIES]:
        notes.append(f"Too large to show here, but in the CSV file: {', '.join(large)}.")
    return notes


def _shown_names(results: SweepResults, with_method: bool) -> list[str]:
    """Return the results that need rows of their own."""
    names = [str(name) for name in results.data.data_vars]
    shown_elsewhere = set(_BOOKKEEPING_RESULTS)
    if not with_method:
        shown_elsewhere.add("method")
    if "design_point" in results and "alpha" in results:
        shown_elsewhere |= {"design_point", "alpha"}
    for name in names:
        numerical, credible = interval_names(name)
        shown_elsewhere |= {
            interval
            for interval in (numerical, credible, f"{credible}_error")
            if interval in results and results.own_dimensions(interval)[-1:] == ["bound"]
        }
    return [name for name in names if name not in shown_elsewhere]


def _quantity(point: SweepPoint, name: str, label: str, index: tuple[int, ...]) -> Quantity:
    data_type = point[name].dtype.kind
    if data_type == "f":
        # Every kind gives these two names the same meaning, also after a dot, as in `modes.pf`.
        symbol = name.rpartition(".")[2]
        if symbol == "pf":
            return point.quantity(name, label, *index, digits=3, probability=True)
        return point.quantity(name, label, *index, scale=1 if symbol == "beta" else 0)
    if data_type in "iu":
        quantity = point.quantity(name, label, *index)
        is_rescaled = shown_unit(quantity.unit)[1] != 1
        return quantity if is_rescaled else replace(quantity, text=point.text(name, *index))
    text = point.text(name, *index)
    return Quantity(label, math.nan, text=text.lower() if data_type == "b" else text)


def _entry_label(results: SweepResults, name: str, index: tuple[int, ...]) -> str:
    """Return the label of one entry of an array, such as "share, midspan" or "pf, year = 10"."""
    parts = [name]
    for dimension, position in zip(results.own_dimensions(name), index, strict=True):
        if dimension not in results:
            parts.append(f"{dimension} {position + 1}")
            continue
        value, unit = results.data.variables[dimension].values[position], results.unit(dimension)
        if not isinstance(value, np.number):
            parts.append(str(value))
        elif dimension == "p":
            parts.append(percent(float(value)))
        else:
            text = f"{dimension} = {exactly(float(value), unit)} {shown_unit(unit)[0]}"
            parts.append(text.rstrip())
    return ", ".join(parts)
