"""The JSON Schema that tells editors about the keys of a study file."""

from typing import Any, Union

from pydantic import Field, create_model

from reliab.analyses import KINDS, kind
from reliab.study.fields import Expr
from reliab.study.settings import Settings
from reliab.study.variables import Inferred, Named, Random


def json_schema() -> dict[str, Any]:
    analysis: Any = Union[tuple(map(kind, KINDS))]  # noqa: UP007
    study = create_model(
        "Study",
        __base__=Settings,
        __doc__="A reliab study, in N, mm and MPa unless a unit is written.",
        variables=(dict[str, Expr | Random | Named | Inferred], {}),
        correlation=(list[tuple[str, str, Expr]], Field([], description="[X, Y, Pearson's ρ]")),
        define=(dict[str, Expr], Field({}, description="Named expressions, in any order.")),
        analyses=(dict[str, analysis], ...),
    )
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | study.model_json_schema()
