"""A target reliability: a number, or one of EN 1990's classes by name."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from reliab.errors import InputError, unknown
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression
from reliab.study.fields import Positive, Spec, spelling

# EN 1990:2002, Tables B2 and C2: β by class and reference period in years.
CLASSES = {
    "RC1": {1: 4.2, 50: 3.3},
    "RC2": {1: 4.7, 50: 3.8},
    "RC3": {1: 5.2, 50: 4.3},
    "serviceability": {1: 2.9, 50: 1.5},
}
_YEARS = r"-?(?:years?|yrs?|y|a)"
_NAME = re.compile(rf"(rc[123]|serviceability|sls)(?:[-,/(]+([0-9]{{1,3}})(?:{_YEARS})?\)?)?")


@dataclass(frozen=True)
class Target:
    value: float | str
    years: int | None = None

    def beta(self, period: float | None) -> float:
        """Given the study's reference period. A class with neither is taken over 50 years."""
        if not isinstance(self.value, str):
            return self.value
        if self.years and period and self.years != period:
            raise InputError(
                f"this target is for {self.years} year(s), but reference_period is {period:g}"
            )
        years = self.period(period)
        if years is None or years not in (1, 50):
            raise InputError(f"{self.value} has targets for 1 and 50 years, not for {years:g}")
        return CLASSES[self.value][int(years)]

    def period(self, given: float | None) -> float | None:
        """Return the years for which the target holds, where that is known."""
        return self.years or given or (50 if isinstance(self.value, str) else None)

    def warnings(self, period: float | None) -> list[str]:
        if not isinstance(self.value, str) or self.years or period:
            return []
        return [
            f"{self.value} is taken over 50 years (β = {self.beta(None)}), so loads must be "
            "50-year maxima. Give reference_period to confirm it."
        ]


class _Beta(Spec):
    beta: Annotated[Positive, Field(le=12)]


def _target(raw: Any) -> Target:
    if not isinstance(raw, str) or not raw.strip()[:1].isalpha():
        try:
            return Target(_Beta.read({"beta": raw}).beta)
        except InputError as error:
            raise InputError(error.faults[0].cause) from None
    if not (match := _NAME.fullmatch(spelling(raw))):
        raise InputError(unknown("target", raw, [f"{c}-{y}" for c in CLASSES for y in (50, 1)]))
    name = match[1].upper() if match[1].startswith("rc") else "serviceability"
    return Target(name, int(match[2]) if match[2] else None)


def _target_or_constant(raw: Any) -> Target | Expression:
    """A constant's name lets a sweep vary the target."""
    named = isinstance(raw, str) and re.match(r"(?i)\s*(rc\W?[0-9]|servic|sls\b|[0-9.+-])", raw)
    return parse(raw) if isinstance(raw, str) and not named else _target(raw)


def _years(raw: Any) -> Any:
    return re.sub(rf"{_YEARS}$", "", spelling(raw)) if isinstance(raw, str) else raw


TargetOrConstant = Annotated[
    Target | Expression,
    PlainValidator(_target_or_constant),
    PlainSerializer(str),
    WithJsonSchema({"type": ["number", "string"], "examples": [3.8, "RC2-50", "RC2-1"]}),
]
Period = Annotated[Positive, BeforeValidator(_years)]
