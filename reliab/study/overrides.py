"""`--set KEY=VALUE`: change a study without editing its file."""

from collections.abc import Iterable
from typing import Any

from reliab.errors import Fault, InputError, Place, unknown
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Literal, walk
from reliab.study.settings import Settings
from reliab.study.source import Source, load

_SECTIONS = ("variables", "define", "analyses")
_PURE_KEYS = ("cov", "fractile")


def apply(source: Source, settings: Iterable[str]) -> None:
    """KEY is a dotted path; `variables.`, `define.` or `analyses.` may be left off."""
    faults = []
    for setting in settings if isinstance(source.data, dict) else ():
        try:
            source.overridden[_set(source.data, setting)] = f"--set {setting}"
        except InputError as error:
            faults += [Fault(f.cause, file=f"{source.name}, --set {setting}") for f in error.faults]
    if faults:
        raise InputError(faults)


def _set(data: dict[str, Any], setting: str) -> Place:
    key, equals, text = setting.partition("=")
    if not equals or not key.strip() or not text.strip():
        raise InputError("write KEY=VALUE, as in bw=350 or uls.samples=1e6")
    path = _path(data, key.strip().split("."))
    parent = data
    for part in path[:-1]:
        if part not in parent:
            raise InputError(unknown("key", part, parent))
        if not isinstance(parent := parent[part], dict):
            raise InputError(f"{part} has no keys of its own: set it as a whole")
    if len(path) == 2 and path[-1] not in parent:  # a new variable would be used by nothing
        raise InputError(unknown("name", path[-1], parent))
    value, old = load(text)[0], parent.get(path[-1])
    if isinstance(old, dict) and not isinstance(value, dict):
        old = old.get("mean", old.get("characteristic"))
    if path[0] in ("variables", "define") and path[-1] not in _PURE_KEYS:
        _check_unit(old, value)
    parent[path[-1]] = value
    return tuple(path)


def _path(data: dict[str, Any], parts: list[str]) -> list[str]:
    if parts[0] in (*_SECTIONS, "correlation", *Settings.model_fields):
        return parts
    sections = {name: data[name] for name in _SECTIONS if isinstance(data.get(name), dict)}
    found = [name for name, section in sections.items() if parts[0] in section]
    if len(found) > 1:
        raise InputError(f"write {found[0]}.{parts[0]} or {found[1]}.{parts[0]}")
    if not found:
        known = [*Settings.model_fields, *(key for each in sections.values() for key in each)]
        raise InputError(unknown("name", parts[0], known))
    return [found[0], *parts]


def _check_unit(old: Any, new: Any) -> None:
    try:
        before, after = parse(old), parse(new)
    except InputError:
        return  # the schema says what is wrong with it
    was = [node for node in walk(before.root) if isinstance(node, Literal) and node.unit]
    now = after.root
    if not was or not isinstance(now, Literal):
        return
    if now.unit is None and now.value != 0:
        raise InputError(f"the study gives this as {before}, so {after} needs a unit too")
    if now.unit and isinstance(before.root, Literal) and now.dimension != was[0].dimension:
        raise InputError(
            f"the study gives this as {before}, and {after} is another kind of quantity"
        )
