"""A study file as plain data, with the line of every value."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from reliab.data.text import decode
from reliab.errors import Fault, InputError, Place
from reliab.study.yaml_slips import syntax_fault

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 20

_NUMBER = re.compile(r"[+-]?([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_QUOTED_PATH = re.compile(r'(\bdata:\s*)"([^"\n]*)"')


StudyInput = str | Path | Mapping[str, object]
"""The path of a study file, or a mapping with the same keys."""

Located = TypeVar("Located", bound=Fault)


@dataclass(frozen=True)
class Source:
    """`overridden` are the places that `--set` changed, with the option as it was typed."""

    data: Any
    name: str = "study"
    folder: Path = field(default_factory=Path)
    text: str | None = None
    lines: dict[Place, int] = field(default_factory=dict)
    overridden: dict[Place, str] = field(default_factory=dict)

    def as_json(self) -> str:
        """The study as it runs. A table that was passed as an object is only named."""
        return json.dumps(self.data, default=lambda value: f"<{type(value).__name__}>")

    def locate(self, error: InputError) -> InputError:
        """Return the error with a file and line for each fault."""
        return InputError(self.located(error.faults))

    def located(self, faults: Iterable[Located]) -> list[Located]:
        """Return each fault once, with its file and line, in the order of the file."""
        return sorted(dict.fromkeys(map(self._located, faults)), key=lambda fault: fault.line or 0)

    def _located(self, fault: Located) -> Located:
        if fault.file:
            return fault
        for length in range(len(fault.place), -1, -1):
            place = fault.place[:length]
            if place in self.overridden:
                return replace(fault, file=f"{self.name}, {self.overridden[place]}")
            if place in self.lines:
                return replace(fault, file=self.name, line=self.lines[place])
        return replace(fault, file=self.name)


def read(study: str | Path | Mapping[str, Any]) -> Source:
    if isinstance(study, Mapping):
        return Source(_copied(study, 0))
    path = Path(study)
    try:
        try:
            with path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read the study file: {error.strerror}") from None
        if len(raw) > MAX_BYTES:
            raise InputError(f"a study file has at most {MAX_BYTES:,} bytes")
        text = "\n".join(re.split(r"\r\n|\r|\n", decode(raw)))
        data, lines = load(text)
    except InputError as error:
        raise InputError(replace(fault, file=str(path)) for fault in error.faults) from None
    return Source(data, str(path), path.parent, text, lines)


def _copied(value: Any, depth: int) -> Any:
    """The caller's mapping stays as it is, and NumPy's values become Python's."""
    if depth > MAX_DEPTH:
        raise InputError(f"the study is nested more than {MAX_DEPTH} deep")
    if isinstance(value, Mapping):
        return {key: _copied(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_copied(each, depth + 1) for each in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def load(text: str) -> tuple[Any, dict[Place, int]]:
    """YAML as mappings, lists, text and numbers, and nothing else; and each place's line."""
    text = text.replace("\xa0", " ")
    if not re.search(r"(?m)^ *\t", text):
        return _load(text)
    # Beside spaces, a tab is as wide as the editor showed it: take the width that makes sense.
    errors = []
    for width in (4, 2, 8):
        try:
            return _load(re.sub(r"(?m)^[ \t]+", partial(_expanded, width), text))
        except InputError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.faults[-1].line or 0)


def _expanded(width: int, indent: re.Match[str]) -> str:
    return indent[0].expandtabs(width)


def _load(text: str) -> tuple[Any, dict[Place, int]]:
    # In double quotes, YAML would read the \t of a Windows path as a tab.
    text = _QUOTED_PATH.sub(lambda m: f'{m[1]}"{_with_slashes(m[2])}"', text.replace("\t", " "))
    builder = _Builder(YAML(typ="safe", pure=True).parse(text))
    try:
        data = builder.document()
    except YAMLError as error:
        raise InputError([*builder.faults, syntax_fault(error, text)]) from None
    except (AssertionError, ValueError, OverflowError) as error:  # ruamel's, for a few odd inputs
        faults = getattr(error, "faults", [Fault(f"this is not valid YAML: {error}", line=1)])
        raise InputError([*builder.faults, *faults]) from None
    if builder.faults:
        raise InputError(builder.faults)
    return data, builder.lines


def _with_slashes(path: str) -> str:
    """Return a Windows path with forward slashes, whether or not its backslashes are doubled."""
    rest = path.lstrip("\\")
    leading = (len(path) - len(rest)) // (2 if "\\\\" in rest else 1)
    return "/" * min(leading or len(rest) < len(path), 2) + re.sub(r"\\+", "/", rest)


class _Builder:
    """Builds from the parser's events, so that tags construct nothing and limits act at once."""

    def __init__(self, stream: Iterator[Any]) -> None:
        self.stream = stream
        self.lines: dict[Place, int] = {(): 1}
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def document(self) -> Any:
        documents = []
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                documents.append(self.node(next(self.stream), ()))
                if sum(each is not None for each in documents) > 1:
                    raise self.stop("a study file holds one YAML document", event)
        return next((each for each in documents if each is not None), None)

    def fault(self, cause: str, event: Any, place: Place) -> None:
        self.faults.append(Fault(cause, place, line=event.start_mark.line + 1))

    def stop(self, cause: str, event: Any) -> InputError:
        return InputError([Fault(cause, line=event.start_mark.line + 1)])

    def node(self, event: Any, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise self.stop(f"the study is nested more than {MAX_DEPTH} deep", event)
        self.lines.setdefault(place, event.start_mark.line + 1)
        before = self.count
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.stop(f"the alias *{event.anchor} has no anchor before it", event)
            value, size = self.anchors[event.anchor]
            self.add(size, event)
            return _copied(value, len(place))
        if event.tag and str(event.tag) != "!":
            self.fault(f"a study file has no tags, such as {event.tag}", event, place)
        self.add(1 + len(getattr(event, "value", "")) // 20, event)
        if isinstance(event, events.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(event, place)
        else:
            value = self.mapping(event, place)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def add(self, size: int, event: Any) -> None:
        self.count += size
        if self.count > MAX_VALUES:
            raise self.stop(f"with its aliases, the study has over {MAX_VALUES:,} values", event)

    def sequence(self, start: Any, place: Place) -> list[Any]:
        items: list[Any] = []
        seen = []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            items.append(self.node(event, (*place, len(items))))
            seen.append(event)
        # [250,300] is two numbers; but [0,05] and [1,5, 2,5] hold decimal commas.
        pairs = list(itertools.pairwise(seen))
        joined = [(a, b) for a, b in pairs if _is_split_number(a, b)]
        spaced = any(b.start_mark.index > a.end_mark.index + 1 for a, b in pairs)
        for a, b in joined:
            if spaced or re.match(r"0[0-9]", b.value):
                self.fault(_decimal_comma(a.value, b.value), b, place)
                break
        return items

    def mapping(self, start: Any, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        last = None
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.stop("a key must be plain text", event)
            key, inner = event.value, (*place, event.value)
            if key in own:
                self.fault(f"this key is also on line {self.lines[inner]}", event, inner)
            self.lines.setdefault(inner, event.start_mark.line + 1)
            value = self.node(following := next(self.stream), inner)
            parts = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(each, dict) for each in parts):
                for each in parts:  # an earlier one wins
                    merged |= {name: x for name, x in each.items() if name not in merged}
            elif start.flow_style and getattr(following, "value", None) == "":
                self.fault(_stray_key(last, event), event, place)
            else:
                own[key] = value
            last = following
        return merged | own


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style:
        return text
    if len(text) < 100 and _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return int(text) if re.fullmatch(r"[+-]?[0-9_]+", text) else float(text)
    return _WORDS.get(text.lower(), text)


def _is_split_number(before: Any, after: Any) -> bool:
    return bool(
        before is not None
        and re.fullmatch(r"[+-]?[0-9]+", getattr(before, "value", ""))
        and re.fullmatch(r"[0-9]+([^.0-9].*)?", getattr(after, "value", ""))
        and after.start_mark.index == before.end_mark.index + 1
    )


def _decimal_comma(before: str, after: str) -> str:
    return (
        f"{before},{after} has a decimal comma or a thousands comma: write a decimal point, "
        "and put a space after a comma that separates values"
    )


def _stray_key(last: Any, event: Any) -> str:
    if _is_split_number(last, event):
        return _decimal_comma(last.value, event.value)
    if ":" in event.value:
        return f"put a space after the colon in {event.value[:60]!r}"
    return (
        f"{event.value[:60]!r} has no value; between {{ and }}, an expression with commas needs "
        "quotation marks"
    )
