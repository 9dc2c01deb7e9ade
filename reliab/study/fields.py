"""The building blocks of a study file's schema."""

import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from reliab.data.units import NUMBER
from reliab.errors import Fault, InputError, Place, caution, unknown
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, Literal

_SYNONYMS = {"sd": "std", "sigma": "std", "stdev": "std", "distribution": "dist", "type": "kind"}


def _expression(value: Any) -> Expression:
    return value if isinstance(value, Expression) else parse(value)


def _number(value: Any) -> float:
    """Also from text such as `15 %`."""
    root = parse(value).root
    if not isinstance(root, Literal) or root.dimension not in (None, NUMBER):
        raise InputError(f"expected a plain number, but found {str(value)[:60]!r}")
    return root.value


def _whole(value: Any) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if not (number := _number(value)).is_integer():
        raise InputError(f"expected a whole number, but found {number:g}")
    return int(number)


def listed(value: Any) -> Any:
    """A single value where a list is expected stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def spelling(value: Any) -> Any:
    """A keyword, whatever its case and whether it has hyphens, spaces or underscores."""
    return re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else value


_NUMBER_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})

Expr = Annotated[Expression, PlainValidator(_expression), PlainSerializer(str), _NUMBER_OR_TEXT]
Number = Annotated[float, BeforeValidator(_number), _NUMBER_OR_TEXT]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number), _NUMBER_OR_TEXT]
Probability = Annotated[float, Field(gt=0, lt=1), BeforeValidator(_number), _NUMBER_OR_TEXT]
Count = Annotated[int, Field(ge=1, le=10**15), BeforeValidator(_whole), _NUMBER_OR_TEXT]
Seed = Annotated[int, Field(ge=0, lt=2**64), BeforeValidator(_whole)]


class Spec(BaseModel):
    """A part of a study file. Unknown keys are errors, which suggest the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def read(cls, raw: Any) -> Self:
        """Validate, and raise `InputError` with every fault."""
        try:
            return cls.model_validate(raw)
        except ValidationError as error:
            raise InputError(_faults(error)) from None

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, raw: Any, handler: Any) -> Any:
        if not isinstance(raw, Mapping) or cls.model_config.get("extra") == "allow":
            return handler(raw)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        faults = [Fault(unknown_key(str(k), known), (str(k),)) for k in raw if k not in known]
        try:
            result = handler({key: value for key, value in raw.items() if key in known})
        except ValidationError as error:
            meant = " ".join(fault.cause for fault in faults)
            faults += [
                fault
                for fault in _faults(error)
                if not (fault.cause == _MISSING and f"mean {fault.place[-1]!r}" in meant)
            ]
        if faults:
            raise InputError(faults)
        return result


def unknown_key(key: str, known: list[str]) -> str:
    if _SYNONYMS.get(key) in known:
        return f"unknown key {key!r}; did you mean {_SYNONYMS[key]!r}?"
    return unknown("key", key, known)


_MISSING = "this key is required"
_SHAPES = {
    "missing": _MISSING,
    **dict.fromkeys(("model_type", "dict_type"), "expected keys with values, as in {key: value}"),
    **dict.fromkeys(("list_type", "tuple_type"), "expected a list, as in [1, 2]"),
}


def _faults(error: ValidationError) -> Iterator[Fault]:
    for each in error.errors(include_url=False):
        # A union adds the name of each member that it tried.
        place = tuple(k for k in each["loc"] if not re.search(r"\[|^(str|int|float)$", str(k)))
        context = each.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, InputError):
            yield from (Fault(f.cause, (*place, *f.place), f.file, f.line) for f in cause.faults)
        elif each["type"] == "literal_error":
            options = re.findall(r"'([^']*)'", context["expected"]) or [context["expected"]]
            yield Fault(unknown("value", str(each["input"]), options), place)
        else:
            text = str(cause or each["msg"]).replace("Input should", "must")
            yield Fault(_SHAPES.get(each["type"], text), place)


def expressions_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, Expression]]:
    """Every expression in a spec, with its place."""
    parts: Any = ()
    if isinstance(value, Expression):
        yield place, value
    elif isinstance(value, BaseModel):
        fields = type(value).model_fields
        parts = [((fields[k].alias if k in fields else None) or k, v) for k, v in value]
    elif isinstance(value, Mapping):
        parts = value.items()
    elif isinstance(value, list | tuple):
        parts = enumerate(value)
    for key, part in parts:
        yield from expressions_in(part, (*place, key))


def check_file_name(name: str) -> None:
    """An analysis's name becomes that of a file, and of a group in results.nc."""
    plain = re.fullmatch(r"\w([\w .+-]{0,60}\w)?", name) and unicodedata.is_normalized("NFC", name)
    if not plain or re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", name):
        raise InputError(
            "this name must also serve for a file: use up to 62 letters, digits, spaces and _ . + -"
        )
    if re.match(r"(?i)(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", name):
        cause = "Windows keeps this name for a device, so it cannot write the file: choose another"
        if sys.platform == "win32":
            raise InputError(cause)
        caution(cause)
