"""The four ways to declare a variable: a constant, a distribution, a named model, a posterior."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from reliab.errors import Faults, InputError, caution, unknown
from reliab.probability import specification
from reliab.probability.distribution import Distribution
from reliab.probability.named import NAMED
from reliab.study.expressions.dimensions import FACTOR, PURE, UNKNOWN, Measure, declared, measure
from reliab.study.expressions.numbers import infinity
from reliab.study.expressions.parser import NAME, RESERVED, parse
from reliab.study.expressions.syntax import Expression, Literal
from reliab.study.fields import Expr, Probability, Spec, spelling, unknown_key

_SHARE = "Its group among the shares of a safety factor, such as material or geometry."
_USE_COV = "for a share of the mean, write cov in place of std"
_ANCHORS = ("mean", "characteristic", "loc", "lower", "upper")


class Random(Spec):
    """A distribution, as engineers give it."""

    dist: Annotated[str, AfterValidator(specification.canonical)] = Field(
        description="The family.", examples=list(specification.FAMILIES)
    )
    mean: Expr | None = Field(None, description="The mean, before any truncation.")
    std: Expr | None = Field(None, description="The standard deviation.")
    cov: Expr | None = Field(None, description="The coefficient of variation, std / |mean|.")
    characteristic: Expr | None = Field(None, description="The value at `fractile`.")
    fractile: Expr | None = Field(None, description="The characteristic value's probability.")
    lower: Expr | None = Field(None, description="Bounds a uniform or beta; truncates the others.")
    upper: Expr | None = Field(None, description="Bounds a uniform or beta; truncates the others.")
    shift: Expr | None = Field(None, description="Where a three-parameter form starts.")
    periods: Expr | None = Field(None, description="Take the maximum over this many periods.")
    loc: Expr | None = Field(None, description="The native location; for a lognormal, of ln X.")
    scale: Expr | None = Field(None, description="The native scale; for a lognormal, of ln X.")
    shape: Expr | None = Field(None, description="The shape of a Weibull, Fréchet or gamma.")
    df: Expr | None = Field(None, description="The degrees of freedom of a Student-t.")
    alpha: Expr | None = Field(None, description="The first shape of a beta.")
    beta: Expr | None = Field(None, description="The second shape of a beta.")
    share: str | None = Field(None, description=_SHARE)

    @field_validator("lower", "upper", mode="wrap")
    @classmethod
    def _open_end(cls, raw: Any, read: Any, field: ValidationInfo) -> Any:
        """An infinite bound is no bound."""
        return None if infinity(raw) == (1 if field.field_name == "upper" else -1) else read(raw)

    @property
    def given(self) -> dict[str, Expression]:
        return {key: value for key, value in self if isinstance(value, Expression)}

    def warn_of_slips(self, values: Mapping[str, Any]) -> None:
        for key, sentence in specification.slips(self.dist, values).items():
            caution(sentence, key)

    def build(self, values: Mapping[str, Any]) -> Distribution:
        return specification.distribution(self.dist, **values)

    def characteristic_value(self, values: Mapping[str, Any]) -> Any:
        """None where the variable declares none."""
        if "characteristic" in values or "fractile" not in values:
            return values.get("characteristic")
        return self.build(values).quantile(values["fractile"])

    def measure(self, names: Mapping[str, Measure], bare: Mapping[str, bool]) -> Measure:
        """The variable's unit. `bare` tells which keys hold a non-zero number with no unit."""
        faults = Faults()
        found = {key: measure(value.root, names) for key, value in self.given.items()}
        carriers = [key for key in found if key in specification.dimensional(self.dist)]
        for key in found.keys() - carriers:
            if found[key].sure and found[key].unit:
                faults.add(f"{key} is a pure number, but this is {found[key]}", key)
        anchor = next((key for key in _ANCHORS if key in carriers), None)
        with_unit = next((key for key in carriers if found[key].unit and not bare[key]), None)
        for key in carriers if with_unit else ():
            assert with_unit
            if found[key].clashes(found[with_unit]):
                hint = f"; {_USE_COV}" if key == "std" and found[key] == PURE else ""
                faults.add(
                    f"{with_unit} is {found[with_unit]}, but this is {found[key]}{hint}", key
                )
            elif bare[key] and (key != anchor or not _in_base_units(self.given[with_unit])):
                written = self.given[with_unit]
                faults.add(f"{with_unit} is {written}, so {self.given[key]} needs a unit too", key)
        faults.raise_any()
        if with_unit:
            return found[with_unit]
        centre = self.given[anchor].root if anchor else None
        for key in ("std", "scale") if anchor and centre != Literal(1.0) else ():
            if key in carriers and found[key] == PURE and anchor and found[anchor] != PURE:
                caution(
                    f"{self.given[key]} is read as a plain number in the variable's own unit, and "
                    f"not as a share of the mean; {_USE_COV}",
                    key,
                )
        return FACTOR if isinstance(centre, Literal) and 0.5 <= centre.value <= 2 else UNKNOWN


def _in_base_units(expression: Expression) -> bool:
    root = expression.root
    return isinstance(root, Literal) and root.unit in ("N", "mm", "mm2", "mm²", "MPa", "rad")


def _named(name: Any) -> str:
    if not isinstance(name, str) or spelling(name) not in NAMED:
        raise InputError(unknown("variable model", str(name), NAMED))
    return spelling(name)


class Named(Spec):
    """A published model of a variable; the further keys are its arguments."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Expr]

    model: Annotated[str, PlainValidator(_named, json_schema_input_type=str)] = Field(
        description="The model's name.", examples=list(NAMED)
    )
    share: str | None = Field(None, description=_SHARE)

    @property
    def given(self) -> dict[str, Expression]:
        return self.__pydantic_extra__

    def build(self, values: Mapping[str, Any]) -> Distribution:
        return NAMED[self.model].build(**values)

    def characteristic_value(self, values: Mapping[str, Any]) -> Any:
        value = NAMED[self.model].characteristic
        return value(**values) if value else None

    def measure(self, names: Mapping[str, Measure], bare: Mapping[str, bool]) -> Measure:
        faults, model = Faults(), NAMED[self.model]
        follows = UNKNOWN
        for key, value in self.given.items():
            if key not in model.keys:
                faults.add(unknown_key(key, [*model.keys, "share"]), key)
                continue
            wanted, found = declared(model.keys[key]), measure(value.root, names)
            if wanted.clashes(found):
                faults.add(f"must be {wanted}, but is {found}", key)
            follows = follows if model.keys[key] else found
        faults.raise_any()
        return declared(model.unit) if model.unit else follows


class Inferred(Spec):
    """The model factor that a calibration predicts, or one of its coefficients."""

    analysis: str = Field(alias="from", description="The calibration's name.")
    parameter: str | None = Field(None, description="A coefficient, in place of the model factor.")
    at: dict[str, Expr] = Field(default_factory=dict, description="The inputs of a trend.")
    fractile: Probability | None = Field(None, description="That of its characteristic value.")
    share: str | None = Field(None, description=_SHARE)

    @property
    def given(self) -> dict[str, Expression]:
        return self.at

    def measure(self, names: Mapping[str, Measure], bare: Mapping[str, bool]) -> Measure:
        return UNKNOWN if self.parameter else PURE


Uncertain = Random | Named | Inferred
Variable = Expression | Uncertain


def read_variable(raw: Any) -> Variable:
    if not isinstance(raw, Mapping):
        return parse(raw)
    if "from" in raw or any(key in raw for key in ("form", "parameter", "at")):
        return Inferred.read(raw)
    return Named.read(raw) if "model" in raw and "dist" not in raw else Random.read(raw)


def check_name(name: Any) -> None:
    if name in RESERVED:
        raise InputError(f"{name!r} is an operator, and cannot be a name")
    if not isinstance(name, str) or not re.fullmatch(NAME, name) or len(name) > 100:
        raise InputError("a name has up to 100 letters, digits and _, and begins with a letter")
