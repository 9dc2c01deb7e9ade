"""The study's inputs, and the record of its run, as tables."""

import json
from collections.abc import Iterator, Mapping

import xarray as xr

from reliab.report.tables import ReportTable
from reliab.results.summary import attributes, cached

# The page ends with the whole study, so these tables may leave out what is long.
_LINE = 90  # characters that fit on a line of the page
_LONGEST = 600  # characters of one value
_ROWS = 60  # keys of one analysis, or about a printed page


def input_tables(results: xr.DataTree) -> list[ReportTable]:
    """Return the variables, correlations and definitions as written, after any overrides."""
    study = json.loads(results.attrs["study"])
    entries = study.get("variables") or {}
    variables = [[name, *_family_and_parameters(entry)] for name, entry in entries.items()]
    definitions = [[name, _written(text)] for name, text in (study.get("define") or {}).items()]
    pairs = [[_written(cell) for cell in pair] for pair in study.get("correlation") or ()]
    tables = [
        ReportTable(["name", "distribution", "given as"], variables, "Variables"),
        ReportTable(["between", "and", "ρ"], pairs, "Correlations"),
        ReportTable(["name", "expression"], definitions, "Definitions"),
    ]
    tables[0].notes.append(
        "A number without a unit is in N, mm, MPa or radians, or is pure. An analysis that sweeps "
        "a constant, solves for it or sets it in its situations does not use the value here."
    )
    return [table for table in tables if table.rows]


def analysis_tables(results: xr.DataTree) -> list[ReportTable]:
    """Return a table of the keys of each analysis."""
    analyses = json.loads(results.attrs["study"])["analyses"]
    return [
        ReportTable(["", ""], [*_key_rows(keys)], name).abridged(_ROWS, "the study below")
        for name, keys in analyses.items()
    ]


def run_record(results: xr.DataTree) -> ReportTable:
    """Return what is needed to repeat the run, besides the text of the study."""
    root = attributes(results)
    times = [
        f"{name} {group.attrs['seconds']:.2f} s "
        f"(+ {group.attrs['compile_seconds']:.1f} s compiling)"
        for name, group in results.children.items()
        if "cached" not in group.attrs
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
        ["versions", ", ".join(f"{name} {number}" for name, number in root["versions"].items())],
        ["device", root["device"]],
        ["finished", root["created"]],
        ["time taken", ", ".join(times)],
        ["taken from the cache", ", ".join(cached(results))],
    ]
    return ReportTable(["", ""], [row for row in rows if row[1]])


def study_text(results: xr.DataTree) -> str:
    """Return the text of the study. One that came from Python is given as JSON, which is YAML."""
    study = json.loads(results.attrs["study"])
    return results.attrs.get("study_text") or json.dumps(study, indent=1, ensure_ascii=False)


def _key_rows(entries: Mapping[str, object], prefix: str = "") -> Iterator[list[str]]:
    """Yield a row for each key. A mapping that is too long for a line gets rows of its own."""
    for key, value in entries.items():
        if isinstance(value, Mapping) and len(_written(value)) > _LINE:
            yield from _key_rows(value, f"{prefix}{key}.")
        else:
            yield [prefix + key, _written(value)]


def _family_and_parameters(entry: object) -> tuple[str, str]:
    if not isinstance(entry, Mapping):
        return "constant", _written(entry)
    rest = {key: value for key, value in entry.items() if key not in ("dist", "model", "from")}
    family = f"calibrated by {entry['from']}" if "from" in entry else None
    return family or str(entry.get("dist") or entry.get("model")), _written(rest)


def _written(value: object, outermost: bool = True) -> str:
    """Return a value of the study as one line of YAML."""
    if isinstance(value, Mapping):
        text = ", ".join(f"{key}: {_written(item, False)}" for key, item in value.items())
        text = text if outermost else f"{{{text}}}"
    elif isinstance(value, list):
        text = f"[{', '.join(_written(item, False) for item in value)}]"
    elif isinstance(value, float):
        text = f"{value:.15g}"
    else:
        text = value if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _LONGEST else text[:_LONGEST] + " … (see the study below)"
