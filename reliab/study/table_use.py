"""The record of how a table was read."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TableUse:
    """How a table was read, for `reliab check` and the record of a run.

    Attributes:
        columns: A row of cells for each column: name, header, unit, range or labels.
        notes: Sentences: how the file was read, which rows are used, which are left out and why.
    """

    checksum: str
    columns: Sequence[Sequence[str]]
    notes: Sequence[str]
