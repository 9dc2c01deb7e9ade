"""Whatever an analysis stored, as rows of a table, for a kind that has no view of its own."""

import math
from dataclasses import replace

import numpy as np

from reliab.characters import percent
from reliab.report.quantities import Quantity, exactly, shown_unit
from reliab.report.sweep import SweepPoint, SweepResults, interval_names

# The marks on the values and the remarks show these.
_BOOKKEEPING_RESULTS = {"converged", "evaluations"}
_BOOKKEEPING_ATTRIBUTES = {"kind", "method", "unit", "seconds", "compile_seconds", "cached"}
# Tables are cut far shorter than this. The limit keeps a large array from being formatted in vain.
_MOST_ENTRIES = 1000
_LONGEST_CELL = 30  # characters; a longer text would push the intervals off the terminal
_LONGEST_ATTRIBUTE = 300  # characters, or about three lines of the terminal


def stored_quantities(point: SweepPoint, with_method: bool) -> list[Quantity]:
    """Return the results at a point: first the single values, then each entry of the arrays.

    The single values are the main ones, if there are any.
    """
    results = point.results
    names = [name for name in _shown_names(results, with_method) if not _is_prose(results, name)]
    singles = [_quantity(point, name, name, ()) for name in names if not point[name].ndim]
    entries = [
        replace(_quantity(point, name, _entry_label(results, name, index), index), main=not singles)
        for name in names
        if point[name].ndim and point[name].size <= _MOST_ENTRIES
        for index in np.ndindex(point[name].shape)
    ]
    return singles + entries


def stored_notes(results: SweepResults) -> list[str]:
    """Return notes on what has no row: long texts, attributes and very large arrays."""
    names = _shown_names(results, with_method=False)
    notes = [_prose_note(results, name) for name in names if _is_prose(results, name)]
    for name, value in results.attrs.items():
        if name not in _BOOKKEEPING_ATTRIBUTES and isinstance(value, str | int | float):
            text = exactly(value) if isinstance(value, float) else str(value)
            if 0 < len(text) <= _LONGEST_ATTRIBUTE:
                notes.append(f"{name}: {text}")
    if large := [name for name in names if results[0][name].size > _MOST_ENTRIES]:
        notes.append(f"Too large to show here, but in the CSV file: {', '.join(large)}.")
    return notes


def _is_prose(results: SweepResults, name: str) -> bool:
    """Return whether a result is a text that is too long for a cell at any point."""
    values = results.array(name)
    return values.dtype.kind in "OUT" and any(len(str(x)) > _LONGEST_CELL for x in values.flat)


def _prose_note(results: SweepResults, name: str) -> str:
    """Return the first text of a result that is not empty, and say where it applies."""
    values = results.array(name)
    row, *index = next(index for index in np.ndindex(values.shape) if values[index])
    label, point = _entry_label(results, name, tuple(index)), results[row]
    where = f", at {point.label}" if point.label else ""
    others = " (The CSV file has the others.)" if len(set(values.flat) - {""}) > 1 else ""
    return f"{label}{where}: {point.text(name, *index)}{others}"


def _shown_names(results: SweepResults, with_method: bool) -> list[str]:
    """Return the results that no other part of the view shows."""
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
