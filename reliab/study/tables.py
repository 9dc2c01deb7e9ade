"""The keys that choose a table and its rows, and expressions over its columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from pydantic import Field, PlainSerializer, PlainValidator

from reliab.data.options import TableOptions
from reliab.data.source import title
from reliab.data.table import Column, Table, fold, read_table
from reliab.errors import Faults, InputError, Place, at, unknown
from reliab.study.bounds import extremes
from reliab.study.context import Context
from reliab.study.expressions.check import check
from reliab.study.expressions.dimensions import UNKNOWN, Measure, measure
from reliab.study.expressions.evaluate import CONSTANTS, Scope
from reliab.study.expressions.syntax import (
    Chain,
    Definitions,
    Expression,
    Name,
    Text,
    in_order,
    reachable,
    walk,
)
from reliab.study.fields import Expr, Spec
from reliab.study.table_use import TableUse

_LISTED = 10
_ACCENT = re.compile("[\u0300-\u036f]")
_NAMING = re.compile(r"specimen|designation|^(name|label|id|beam|sample|test)(_id|_name|_no)?$")


def _source(value: Any) -> Any:
    if not isinstance(value, str | Path | pd.DataFrame):
        raise InputError("expected the name of a bundled data set, or the path of a table")
    return value


def _brief(value: Any) -> str:
    return f"DataFrame{value.shape}" if isinstance(value, pd.DataFrame) else str(value)


Data = Annotated[Any, PlainValidator(_source, json_schema_input_type=str), PlainSerializer(_brief)]


@dataclass(frozen=True)
class Rows:
    """The rows that are used.

    Attributes:
        values: The columns that are used, as numbers or as folded text, and the constants.
        notes: Sentences on the rows that are left out; `warnings` are those not asked for.
    """

    table: Table
    values: Mapping[str, Any]
    definitions: Definitions
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.table)

    def scope(self, values: Mapping[str, Any] | None = None, observe: Any = None) -> Scope:
        return Scope({**self.values, **(values or {})}, self.definitions, observe=observe)

    def evaluate(self, expression: Expression, values: Mapping[str, Any] | None = None) -> Any:
        """A number for each row. `values` are further names, or take the place of columns."""
        found = np.asarray(self.scope(values).evaluate(expression), float)
        return np.broadcast_to(found, len(self)).copy()

    def extremes(
        self, expression: Expression, bounded: Collection[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the lowest and highest value that the bounds in these columns allow, by row."""
        columns = {name: self.table.column(name) for name in bounded}
        return extremes(lambda values: self.evaluate(expression, values), columns)

    def series(self, column: str) -> np.ndarray:
        """Each row's label. Those that differ only in case or spacing are as first written."""
        labels = self.table.labels(column)
        _, first, index = np.unique(labels, return_index=True, return_inverse=True)
        return self.table.column(column).text[first][index]

    @property
    def labels(self) -> np.ndarray:
        """What the table calls each row, or "" where no column seems to say."""
        name = self._naming
        return self.table.columns[name].text if name else np.full(len(self), "", object)

    @property
    def names(self) -> list[str]:
        """Each row, for a message."""
        name, pairs = self._naming, zip(self.table.rows, self.labels, strict=True)
        return [f"row {row}" + f" ({name} {label[:40]})" * bool(label) for row, label in pairs]

    @property
    def _naming(self) -> str:
        columns = self.table.columns
        named = [name for name in columns if _NAMING.search(name.casefold())]
        return min(named, key=lambda name: columns[name].is_numeric, default="")


@dataclass
class Columns:
    """A table's columns as names in expressions, beside an analysis's own names.

    Attributes:
        own: The measures of the analysis's constants and parameters.
        definitions: Its named expressions, which stand under its key `define`.
    """

    table: Table
    where: Expression | None = None
    own: Mapping[str, Measure] = field(default_factory=dict)
    definitions: Definitions = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.measures = dict(self.own)
        for name in (*self.own, *self.definitions):
            if name in self.table.columns:
                raise InputError(f"{name} is also a column of the table; choose another name")
        with at("define"):
            uses = {name: each.uses for name, each in self.definitions.items()}
            for name in in_order(uses, lambda name: uses.get(name, ())):
                if name in uses:
                    with at(name):
                        self.measures[name] = self.measure(self.definitions[name])

    def check(self, expressions: Mapping[Place, Expression]) -> None:
        """Check names, calls, labels and units, those of `where` too."""
        faults = Faults()
        filters: dict[Place, Expression] = {("where",): self.where} if self.where else {}
        for place, expression in {**filters, **expressions}.items():
            with faults.at(*place):
                self.measure(expression)
        faults.raise_any()

    def measure(self, expression: Expression) -> Measure:
        faults = Faults()
        for name in expression.uses:
            with faults.at():
                if name not in self.measures and self._is_column(name):
                    dimension = self._column(name).dimension
                    self.measures[name] = Measure(dimension, sure=True) if dimension else UNKNOWN
        faults.raise_any()
        check(expression, self.measures, "column", table=True)
        self._check_labels(expression)
        return measure(expression.root, self.measures)

    def used(self, expressions: Collection[Expression]) -> list[str]:
        """The columns on which the expressions rest."""
        return [n for n in reachable(expressions, self.definitions) if self._is_column(n)]

    def rows(
        self,
        expressions: Collection[Expression],
        constants: Mapping[str, Any] | None = None,
        *,
        labels: Collection[str] = (),
        bounds: Collection[str] = (),
    ) -> Rows:
        """The rows that pass `where`, and in which the expressions have all their numbers.

        Args:
            labels: Further columns that must not be empty.
            bounds: The columns in which a cell such as `>4500` may stand.
        """
        table, notes, warnings = self.table, [], []

        def complete(table: Table, names: Collection[str]) -> Table:
            for name in names:
                if (missing := table.column(name).missing).any():
                    warnings.append(_left_out(table, missing, f"for want of a value of {name}"))
                    if name in labels and not missing[0]:
                        warnings[-1] += f" To repeat the cell above, write fill_down: [{name}]."
                    table = table.take(~missing)
            return table

        if self.where:
            with at("where"):
                table = complete(table, self._numeric([self.where]))
                bounded = self._numeric([self.where])
                candidates = self._rows(table, [self.where], constants, bounded)
                lowest, highest = candidates.extremes(self.where, bounded)
                kept = np.where(lowest < highest, candidates.evaluate(self.where), lowest)
                if (lowest < highest).any():
                    warnings.append(
                        "where cannot be decided from a cell that is only a bound, so the bound "
                        f"was taken as exact in row(s) {_listed(table.rows[lowest < highest])}."
                    )
                if np.isnan(kept).any():
                    raise InputError(f"this is not a number in row {table.rows[np.isnan(kept)][0]}")
            notes += [_left_out(table, kept == 0, "by where")] if (kept == 0).any() else []
            table = table.take(kept != 0)
        table = complete(table, [*self._numeric(expressions), *labels])
        if not len(table):
            raise InputError(" ".join(["no row of the table is left.", *notes, *warnings]))
        rows = self._rows(table, expressions, constants, bounds)
        used = [*self.used([*expressions, *filter(None, [self.where])]), *labels]
        warnings += [*table.warnings, *filter(None, (table.column(n).warning for n in used))]
        warnings += [sentence for name in labels for sentence in _near_twins(rows, name)]
        return replace(rows, notes=[*notes, *warnings], warnings=warnings)

    def use(self, rows: Rows) -> TableUse:
        cells = [_described(name, column) for name, column in rows.table.columns.items()]
        count = f"{len(rows):,} of {len(self.table):,} rows are used."
        return TableUse(self.table.checksum, cells, [*self.table.notes, count, *rows.notes])

    def _is_column(self, name: str) -> bool:
        own = name in self.own or name in self.definitions
        return not own and (name in self.table.columns or name not in CONSTANTS)

    def _column(self, name: str) -> Column:
        try:
            return self.table.column(name)
        except InputError as error:
            if "unknown column" not in str(error):
                raise
            cause = unknown("column", name, [*self.table.columns, *self.own, *self.definitions])
            raise InputError(f"{title(self.table.name, self.table.sheet)}: {cause}") from None

    def _parts(self, expressions: Collection[Expression]) -> list[Expression]:
        names = reachable(expressions, self.definitions)
        return [*expressions, *(self.definitions[n] for n in names if n in self.definitions)]

    def _numeric(self, expressions: Collection[Expression]) -> list[str]:
        """An empty cell that is compared with a text is just another label."""
        texts = {name for part in self._parts(expressions) for name in part.labels}
        return [name for name in self.used(expressions) if name not in texts]

    def _rows(
        self,
        table: Table,
        expressions: Collection[Expression],
        constants: Mapping[str, Any] | None,
        bounds: Collection[str],
    ) -> Rows:
        numeric, values, faults = self._numeric(expressions), dict(constants or {}), Faults()
        parts = self._parts(expressions)
        for name in self.used(expressions):
            with faults.at():
                if name in numeric:
                    values[name] = table.numbers(name, censored=name in bounds)
                elif any(name in _as_numbers(part) for part in parts):
                    raise InputError(f"{name} is compared with a text, and used as a number too")
                else:
                    values[name] = table.labels(name)
        faults.raise_any()
        return Rows(table, values, self.definitions)

    def _check_labels(self, expression: Expression) -> None:
        """A misspelt label would silently keep, or drop, every row."""
        for node in filter(_compares_text, walk(expression.root)):
            assert isinstance(node, Chain)
            name = next(each.name for each in node.operands if isinstance(each, Name))
            text = next(each.value for each in node.operands if isinstance(each, Text))
            if not self._is_column(name):
                raise InputError(f"only a column can be compared with a text, and {name} is none")
            if text and fold(text) not in set(self.table.labels(name)):
                known = filter(None, self.table.column(name).text)
                raise InputError(f"no row has this {name}: {unknown('label', text, known)}")


class Tabular(Spec, TableOptions):
    """The keys of an analysis that reads a table."""

    data: Data = Field(None, description="A bundled data set, or a path from the study's folder.")
    where: Expr | None = Field(None, description="Use only the rows in which this holds.")

    def table(self, context: Context) -> Table:
        """Return the table. It is read once for each analysis."""
        return context.once(self._read_table)

    def _read_table(self, context: Context) -> Table:
        options = TableOptions(**{key: getattr(self, key) for key in TableOptions.model_fields})
        try:
            return read_table(self.data, options, context.folder)
        except InputError as error:
            placed = (replace(fault, place=fault.place or ("data",)) for fault in error.faults)
            raise InputError(placed) from None


def _near_twins(rows: Rows, column: str) -> list[str]:
    """Return a warning of labels that differ only in signs, accents or the word "and"."""
    alike = defaultdict(list)
    for label in dict.fromkeys(rows.series(column)):
        words = re.findall(r"[^\W\d_]+|\d+", _ACCENT.sub("", normalize("NFKD", fold(label))))
        if any(len(word) > 3 and word.isalpha() for word in words):
            alike[tuple(word for word in words if word != "and")].append(repr(label[:60]))
    twins = [" and ".join(labels[:3]) for labels in alike.values() if labels[1:]]
    sentence = (
        f"These labels of {column} are nearly the same, but count as different series: "
        f"{'; '.join(twins[:5])}. If they are one series, spell them alike."
    )
    return [sentence] if twins else []


def _compares_text(node: Any) -> bool:
    return isinstance(node, Chain) and any(isinstance(each, Text) for each in node.operands)


def _as_numbers(expression: Expression) -> set[str]:
    nodes = walk(expression.root, enter=lambda node: not _compares_text(node))
    return {node.name for node in nodes if isinstance(node, Name)}


def _left_out(table: Table, mask: np.ndarray, reason: str) -> str:
    rows = table.rows[mask]
    return f"{len(rows):,} row(s) left out {reason}: {_listed(rows)}."


def _listed(rows: np.ndarray) -> str:
    return ", ".join(map(str, rows[:_LISTED])) + ", …" * (len(rows) > _LISTED)


def _described(name: str, column: Column) -> list[str]:
    unit = column.unit or ""
    if column.is_numeric and (known := column.values[np.isfinite(column.values)]).size:
        symbol = Measure(column.dimension).unit or ""
        content = f"{known.min():.6g} to {known.max():.6g} {symbol}".strip()
        if count := np.count_nonzero(column.censoring):
            content += f", with {count:,} censored cell(s)"
    else:
        labels = [text[:20] for text in dict.fromkeys(column.text[~column.missing])]
        content = ", ".join(labels[:4]) + f", … ({len(labels):,} labels)" * (len(labels) > 4)
    return [name, column.header, unit, content]
