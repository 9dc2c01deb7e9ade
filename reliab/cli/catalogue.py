"""The subcommands that list and describe: new, models and data."""

import json
import math
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from reliab.cli.output import say
from reliab.errors import Fault, InputError, unknown
from reliab.report.layout import columns

T = TypeVar("T")


def examples() -> dict[str, Path]:
    """A wheel carries the example studies inside the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    inside = package / "study" / "configs"
    folder = inside if inside.is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def new(name: str | None) -> None:
    if name is None:
        say(columns([(name, _title(path)) for name, path in examples().items()]))
        return
    example = _find("example", name.removesuffix(".yaml"), examples())
    try:
        with open(example.name, "xb") as file:
            file.write(example.read_bytes())
    except FileExistsError:
        cause = "this file exists already, and is left as it is"
        raise InputError([Fault(cause, file=example.name)]) from None
    say(f"Wrote {example.name}. Run it with: reliab run {example.name}")


def _title(path: Path) -> str:
    match = re.search(r"(?m)^title: *(.*)$", path.read_text(encoding="utf-8"))
    return match[1].strip("\"'") if match else ""


def models(name: str | None, as_json: bool) -> None:
    from reliab.models.registry import MODELS

    if name is not None:
        entry = _entry(_find("model", name, MODELS))
        say(json.dumps(entry, indent=1) if as_json else _described(entry))
        return
    entries = [_entry(MODELS[each]) for each in sorted(MODELS)]
    rows = [(e["name"], e["unit"] or "", e["description"].partition("\n")[0]) for e in entries]
    say(json.dumps(entries, indent=1) if as_json else columns(rows))


def _entry(model: Any) -> dict[str, Any]:
    from reliab.report.catalogue import argument_notes, description

    notes = argument_notes(model)
    example = ", ".join(f"{key}={json.dumps(value)}" for key, value in model.example.items())
    return {
        "name": model.name,
        "source": model.source,
        "unit": model.unit,
        "description": description(model),
        "arguments": [
            {
                "name": each.name,
                "unit": each.unit,
                "required": each.required,
                "default": each.default if each.default not in (math.inf, -math.inf) else None,
                "choices": list(each.choices),
                "description": notes.get(each.name, ""),
            }
            for each in model.arguments.values()
        ],
        "valid": [str(each) for each in model.valid],
        "caution": model.caution,
        "corrections": list(model.corrections),
        "example": f"{model.name}({example})",
    }


def _described(entry: dict[str, Any]) -> str:
    def default(argument: dict[str, Any]) -> str:
        value = argument["default"]
        if argument["required"] or value is None:
            return "required" if argument["required"] else "optional"
        return f"{value:g}" if isinstance(value, float) else json.dumps(value)

    rows = [
        (a["name"], a["unit"] or " | ".join(a["choices"]), default(a), a["description"])
        for a in entry["arguments"]
    ]
    parts = [
        f"{entry['name']}  [{entry['unit'] or 'unit not stated'}]",
        entry["description"],
        columns([("argument", "unit", "default", ""), *rows], indent=2),
        entry["valid"] and f"Valid for: {'; '.join(entry['valid'])}",
        entry["caution"] and textwrap.fill(f"Caution: {entry['caution']}", 100),
        entry["source"] and f"Source: {entry['source']}",
        *(textwrap.fill(f"Corrected: {each}", 100) for each in entry["corrections"]),
        f"Example: reliab eval '{entry['example']}'",
    ]
    return "\n\n".join(part for part in parts if part)


def data(name: str | None) -> None:
    from reliab.data.bundled import DATASETS

    if name is None:
        say(columns([(each.name, each.title) for each in DATASETS.values()]))
        return
    found = _find("data set", name, DATASETS)
    described = f"{found.description} {found.selection}".rstrip()
    notes = (described, f"Credit: {found.credit}", f"Licence: {found.licence}")
    parts = [f"{found.name}: {found.title}", *(textwrap.fill(note, 100) for note in notes)]
    quirks = (textwrap.fill(f"- {each}", 100, subsequent_indent="  ") for each in found.quirks)
    cautions = "\n".join(["Before you use it:", *quirks])
    say("\n\n".join([*parts, columns(list(found.columns.items()), indent=2), cautions]))


def _find(what: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise InputError(unknown(what, name, known))
    return known[name]
