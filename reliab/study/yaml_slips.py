"""Say in plain words why a study is not valid YAML, at the line that has the slip."""

import re

from ruamel.yaml.error import YAMLError

from reliab.errors import Fault

_KEY = r"\s*(?:- +)?(?P<key>[^\W\d][\w.-]*)"
_UNQUOTED = r"""(?P<value>[^\s"'\[{|>&*#][^#]*?"""
# The parser often notices these only on the next line.
_SLIPS = [
    (re.compile(pattern), advice)
    for pattern, advice in [
        (rf"{_KEY}\s*=(?!=)\s*(?P<value>[^#]*)", "write a colon, not =, as in `{key}: {value}`"),
        (rf"{_KEY}:(?P<value>[^\s#][^#]*)", "put a space after the colon, as in `{key}: {value}`"),
        (
            rf"{_KEY}: +{_UNQUOTED}:(\s[^#]*)?)(#.*)?$",
            'a value with a colon needs quotation marks, as in `{key}: "{value}"`; or give each '
            "key its own line",
        ),
        (
            rf"{_KEY}: +(?P<value>[@`%][^#]*|\*[\s*][^#]*|- [^#]*)",
            'a value that begins with this sign needs quotation marks, as in `{key}: "{value}"`',
        ),
        (rf"{_KEY} +(?P<value>[\w.{{][^:#]*|\{{.*)$", "a colon is missing, as in `{key}: {value}`"),
    ]
]
_OPENERS = {
    "flow mapping": "the { on this line is not closed, or a comma is missing inside it",
    "flow sequence": "the [ on this line is not closed, or a comma is missing inside it",
    "quoted scalar": "the quotation mark on this line is not closed",
}
_PROBLEMS = {
    "escape": "a backslash between double quotation marks has a meaning: use single ones",
    "mapping values": "this line is indented more than the one above, or has a second colon",
    "block end": "this line is not indented like the others of its block, or has text left over",
    "expected ':'": "a colon is missing: write `key: value`",
    "special characters": "this line has an invisible control character: type it again",
}


def syntax_fault(error: YAMLError, text: str) -> Fault:
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    context = getattr(error, "context", None) or ""
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))

    def fault(cause: str, index: int) -> Fault:
        return Fault(f"this is not valid YAML: {cause}", line=index + 1)

    for construct, cause in _OPENERS.items():
        if construct in context and opened and "escape" not in problem:
            return fault(cause, opened.line)
    lines = text.split("\n")
    line = opened.line if opened and "simple key" in context else line
    slips = {i: _slip(each) for i, each in enumerate(lines[: line + 1]) if _has_content(each)}
    # Several such lines in a row are read as one long text: name the first.
    first = None
    for i in reversed(slips):
        if not slips[i] and i < line:
            break
        first = i if slips[i] else first
    if first is not None:
        return fault(slips[first], first)
    known = (cause for sign, cause in _PROBLEMS.items() if sign in problem)
    return fault(next(known, f"check the signs and the indentation here ({problem})"), line)


def _has_content(line: str) -> bool:
    return line.strip()[:1] not in ("", "#")


def _slip(line: str) -> str:
    for pattern, advice in _SLIPS:
        if found := pattern.match(line[:1000]):
            return advice.format(key=found["key"][:60], value=found["value"].strip()[:60])
    return ""
