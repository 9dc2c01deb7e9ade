"""The study's inputs, and the record of its run, as tables."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from reliab.report.tables import Table
from reliab.results.summary import attributes

_LINE, _LONGEST = 90, 600
_ROWS = 60


def inputs(results: xr.DataTree) -> list[Table]:
    """As they were written, after any overrides."""
    study = json.loads(results.attrs["study"])
    variables = [[name, *_variable(each)] for name, each in (study.get("variables") or {}).items()]
    definitions = [[name, _written(each)] for name, each in (study.get("define") or {}).items()]
    pairs = [[_written(cell) for cell in pair] for pair in study.get("correlation") or ()]
    tables = [
        Table(["name", "distribution", "given as"], variables, "Variables"),
        Table(["between", "and", "ρ"], pairs, "Correlations"),
        Table(["name", "expression"], definitions, "Definitions"),
    ]
    tables[0].notes.append(
        "A number without a unit is in N, mm, MPa or radians, or is pure. An analysis that sweeps "
        "a constant, solves for it or sets it in its situations does not use the value here."
    )
    return [table for table in tables if table.rows]


def settings(results: xr.DataTree) -> list[Table]:
    """The keys of each analysis."""
    analyses = json.loads(results.attrs["study"])["analyses"]
    return [
        Table(["", ""], [*_keys(keys)], name).abridged(_ROWS, "the study below")
        for name, keys in analyses.items()
    ]


def record(results: xr.DataTree) -> Table:
    """With the study's text, all that is needed to repeat the run."""
    root = attributes(results)
    times = [
        f"{name} {each.attrs['seconds']:.2f} s (+ {each.attrs['compile_seconds']:.1f} s compiling)"
        for name, each in results.children.items()
    ]
    rows = [
        ["study file", root["study_file"]],
        ["overrides", " ".join(root["overrides"]) or "none"],
        [
            "reference period [years]",
            _written(json.loads(root["study"]).get("reference_period", "")),
        ],
        ["seed", f"{root['seed']} (generator {root['generator']})"],
        ["precision", root["precision"]],
        *([f"SHA-256 of {name}", checksum] for name, checksum in root["checksums"].items()),
        ["versions", ", ".join(f"{name} {each}" for name, each in root["versions"].items())],
        ["device", root["device"]],
        ["finished", root["created"]],
        ["time taken", ", ".join(times)],
    ]
    return Table(["", ""], [row for row in rows if row[1]])


def study_text(results: xr.DataTree) -> str:
    """A study that came from Python is given as JSON, which is YAML too."""
    study = json.loads(results.attrs["study"])
    return results.attrs.get("study_text") or json.dumps(study, indent=1, ensure_ascii=False)


def _keys(entries: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    """A mapping that is too long for a line has a row for each key."""
    for key, value in entries.items():
        if isinstance(value, Mapping) and len(_written(value)) > _LINE:
            yield from _keys(value, f"{prefix}{key}.")
        else:
            yield [prefix + key, _written(value)]


def _variable(entry: Any) -> tuple[str, str]:
    if not isinstance(entry, Mapping):
        return "constant", _written(entry)
    rest = {key: value for key, value in entry.items() if key not in ("dist", "model", "from")}
    family = f"calibrated by {entry['from']}" if "from" in entry else None
    return family or str(entry.get("dist") or entry.get("model")), _written(rest)


def _written(value: Any, outermost: bool = True) -> str:
    if isinstance(value, Mapping):
        text = ", ".join(f"{key}: {_written(each, False)}" for key, each in value.items())
        text = text if outermost else f"{{{text}}}"
    elif isinstance(value, list):
        text = f"[{', '.join(_written(each, False) for each in value)}]"
    elif isinstance(value, float):
        text = f"{value:.15g}"
    else:
        text = value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _LONGEST else text[:_LONGEST] + " … (see the study below)"
