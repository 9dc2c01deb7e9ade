"""The keys at the top of a study file, which apply to all its analyses."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from reliab.errors import InputError
from reliab.study.fields import Seed, Spec, spelling
from reliab.study.targets import Period

FORMAT_VERSION = 1
SECTIONS = ("variables", "correlation", "define", "analyses")


def _known_version(value: object) -> object:
    if value != FORMAT_VERSION or isinstance(value, bool):
        raise InputError(
            f"this release reads format {FORMAT_VERSION}, not {value!r}: upgrade reliab"
        )
    return value


class Settings(Spec):
    """The keys that apply to the whole study."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    format_version: Annotated[Literal[1], BeforeValidator(_known_version)] = 1
    title: Annotated[str, BeforeValidator(lambda text: "" if text is None else text)] = Field(
        "", description="Heads the results and the report."
    )
    seed: Seed = Field(0, description="The same seed gives the same answer.")
    precision: Annotated[Literal["float64", "float32"], BeforeValidator(spelling)] = Field(
        "float64", description="Of crude sampling; all else is always float64."
    )
    reference_period: Period | None = Field(None, description="That of the loads, in years.")
