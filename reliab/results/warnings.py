"""Warnings as the results store them: a list of texts, and a list of codes in the same order."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import xarray as xr

from reliab.warning_codes.warning import ResultWarning


class StoredWarning(NamedTuple):
    """The text of a warning and its code. The code is None in results from before the codes."""

    text: str
    code: str | None

    @classmethod
    def of(cls, warning: ResultWarning) -> "StoredWarning":
        """Return the stored form of a warning."""
        return cls(str(warning), warning.code.label)


def warning_attributes(warnings: Sequence[StoredWarning]) -> dict[str, str]:
    """Return the netCDF attributes that hold the warnings, as JSON text."""
    return {
        "warnings": json.dumps([warning.text for warning in warnings]),
        "warning_codes": json.dumps([warning.code for warning in warnings]),
    }


def read_warnings(group: xr.DataTree) -> list[StoredWarning]:
    """Return the warnings of an analysis's group, or those of the study from the root group."""
    texts = json.loads(group.attrs.get("warnings", "[]"))
    codes = json.loads(group.attrs.get("warning_codes", "[]")) or [None for _ in texts]
    return [StoredWarning(text, code) for text, code in zip(texts, codes, strict=True)]
