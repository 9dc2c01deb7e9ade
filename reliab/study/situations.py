"""Design situations: every combination of one entry from each of several blocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliab.errors import Faults, InputError
from reliab.study.blocks import Block, check_count
from reliab.study.context import Context
from reliab.study.table_use import TableUse
from reliab.study.variables import check_name


@dataclass(frozen=True)
class Situations:
    """The product of the blocks; the last varies fastest. Every array has a row for each.

    Attributes:
        context: The study, with each name that a block sets standing for the block's value.
        points: What that study needs to tell one situation from another.
        weights: They add up to 1.
        blocks: Their names. Each is that of a label, or of a constant.
        setters: For each name that is set, its block.
    """

    context: Context
    points: dict[str, np.ndarray]
    weights: np.ndarray
    labels: dict[str, np.ndarray]
    blocks: list[str]
    setters: dict[str, str]
    warnings: list[str]
    tables: dict[str, TableUse]

    def __len__(self) -> int:
        return len(self.weights)

    def within(self, context: Context) -> "Situations":
        """Return the situations with the results and calibrations of a later context."""
        return replace(self, context=replace(context, names=self.context.names))

    @property
    def constants(self) -> list[str]:
        return [name for name in self.setters if not self.context.names.is_random(name)]


def situations(blocks: Mapping[str, Block], context: Context) -> Situations:
    """Check and evaluate the blocks."""
    faults, parts = Faults(), {}
    setters: dict[str, str] = {}
    for name, block in blocks.items():
        with faults.at(name):
            check_name(name)
            parts[name] = part = block.entries(name, context)
            if not part.weights.sum() > 0:
                raise InputError("all of the weights are zero")
            for each in (key for key in part.formulas if key in context.names):
                if setters.setdefault(each, name) != name:
                    raise InputError(f"{each} is also set by the block {setters[each]}")
    faults.raise_any()
    if not setters:
        raise InputError("no block gives a value to any name")
    shape = [len(part.weights) for part in parts.values()]
    check_count(math.prod(shape))
    points, labels, formulas = (dict[str, Any]() for _ in range(3))
    weights = np.ones(math.prod(shape))
    rows = np.unravel_index(np.arange(len(weights)), shape)
    for part, row in zip(parts.values(), rows, strict=True):
        points |= {name: column[row] for name, column in part.numbers.items()}
        labels |= {name: column[row] for name, column in part.labels.items()}
        formulas |= part.formulas
        weights *= (part.weights / part.weights.sum())[row]
    own = replace(context, names=context.names.with_definitions(formulas))
    warnings = [each for part in parts.values() for each in part.warnings]
    tables = {name: use for part in parts.values() for name, use in part.tables.items()}
    return Situations(own, points, weights, labels, list(blocks), setters, warnings, tables)
