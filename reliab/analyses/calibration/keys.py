"""The keys of `kind: calibration`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator

from reliab.calibration.problem import parameter_names
from reliab.errors import Faults, InputError
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, reachable
from reliab.study.fields import Count, Expr, Number, Positive, Probability, Spec, listed, spelling
from reliab.study.tables import Tabular
from reliab.study.variables import Random, check_name

_SIDES = {"observed": "test", "measured": "test", "predicted": "model", "calculated": "model"}
_WITHOUT_TABLE = {"kind", "sweep", "summary", "predicted", "define", "mu", "sigma", "draws"}


def _prior(raw: Any) -> Expression | Random:
    return Random.read(raw) if isinstance(raw, Mapping) else parse(raw)


def prior_text(prior: Expression | Random) -> str:
    if isinstance(prior, Expression):
        return str(prior)
    return f"{prior.dist}({', '.join(f'{key} {value}' for key, value in prior.given.items())})"


def _condition(raw: Any) -> Expression | Literal[False]:
    return False if raw is False else parse(raw)


def _by_name(raw: Any) -> Any:
    return raw if isinstance(raw, Mapping) else dict.fromkeys(map(str, listed(raw)))


def _direction(raw: Any) -> Any:
    sides = [side.strip() for side in str(raw).lower().split("/")]
    return "/".join(_SIDES.get(side, side) for side in sides)


Prior = Annotated[
    Any,
    PlainValidator(_prior, json_schema_input_type=Random | Expr),
    PlainSerializer(prior_text),
]
Censored = Annotated[
    Any,
    PlainValidator(_condition, json_schema_input_type=Literal[False] | Expr),
    PlainSerializer(str),
]
Trend = Annotated[
    dict[str, Prior | None],
    BeforeValidator(_by_name, json_schema_input_type=str | list[str] | dict[str, Prior | None]),
]


class Published(Spec):
    """What a publication says of tests that it does not list."""

    n: Count = Field(description="The number of tests.")
    mean: Positive = Field(description="The mean of the ratio.")
    cov: Positive = Field(description="Its coefficient of variation.")
    ratio: Annotated[Literal["test/model", "model/test"], BeforeValidator(_direction)] = Field(
        "test/model", description="Which way up the ratio is stated."
    )


class Limits(Spec):
    """Tests beyond these were not recorded."""

    lower: Expr | None = Field(None, description="No smaller result was recorded.")
    upper: Expr | None = Field(None, description="No larger result was recorded.")


class CalibrationKeys(Tabular):
    observed: Expr | None = Field(None, description="The result of a test.")
    predicted: Expr | None = Field(None, description="What the model gives for it.")
    define: dict[str, Expr] = Field(
        default_factory=dict, description="Named expressions of the columns and parameters."
    )
    parameters: dict[str, Prior] = Field(
        default_factory=dict, description="The coefficients to infer, each with its prior."
    )
    censored: Censored = Field(
        None,
        description="True where the result is a lower bound, negative for an upper one. "
        "A plain false takes even cells such as >4500 at face value.",
    )
    truncated: Limits | None = Field(None, description="Where the records were cut off.")
    group: str | None = Field(None, description="The column that names each test's series.")
    trend: Trend = Field(default_factory=dict, description="The columns that move the bias.")
    scatter_trend: Trend = Field(default_factory=dict, description="Those that move the scatter.")
    likelihood: Annotated[Literal["normal", "student-t"], BeforeValidator(spelling)] = Field(
        "normal", description="The distribution of ln θ; student-t allows for outliers."
    )
    measurement_error: dict[str, Probability] = Field(
        default_factory=dict, description="The CoV with which a column was measured."
    )
    summary: Published | None = Field(None, description="Earlier tests, alone or beside `data`.")
    mu: Prior | None = Field(None, description="The mean of ln θ: a prior, or a fixed value.")
    sigma: Prior | None = Field(None, description="The scale of ln θ: likewise.")
    tau: Prior | None = Field(None, description="The scatter between series: likewise.")
    df: Prior | None = Field(None, description="The Student-t's degrees of freedom: likewise.")
    v_rt: Number = Field(
        0.0, ge=0, lt=1, description="For Annex D: the CoV that the inputs give to the prediction."
    )
    draws: Annotated[Count, Field(ge=100, le=10**6)] = Field(
        4000, description="Posterior draws, in four chains together."
    )

    def parameter_names(self) -> list[str]:
        """Those of the posterior. A coefficient that is given a number is only a constant."""
        return parameter_names(
            [name for name, prior in self.parameters.items() if isinstance(prior, Random)],
            list(self.trend),
            list(self.scatter_trend),
            series=self.group is not None,
            heavy_tails=self.likelihood == "student-t",
        )

    def check_keys(self) -> None:
        """Refuse keys that are missing, or that would have no effect."""
        faults = Faults()
        if self.data is None and self.summary is None:
            raise InputError("a calibration needs data, with observed and predicted, or a summary")
        if self.data is None:
            for key in sorted(self.model_fields_set - _WITHOUT_TABLE - {"data"}):
                faults.add("this has no effect without data", key)
        for key in ("observed", "predicted") if self.data is not None else ():
            if getattr(self, key) is None:
                faults.add("this key is required", key)
        if self.tau is not None and self.group is None:
            faults.add("tau is the scatter between series, so it needs group", "tau")
        if self.df is not None and self.likelihood != "student-t":
            faults.add("df needs likelihood: student-t", "df")
        for key in ("define", "parameters"):
            for name in getattr(self, key):
                with faults.at(key, name):
                    check_name(name)
                    if key == "define" and name in self.parameters:
                        raise InputError(f"{name} is also under parameters")
        faults.raise_any()
        self.parameter_names()

    def rests_on(self, *expressions: Expression) -> list[str]:
        return reachable(expressions, self.define)
