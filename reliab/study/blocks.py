"""The blocks of design situations: an axis, labelled rows, or a table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from reliab.data.table import Table
from reliab.errors import Faults, InputError, unknown
from reliab.study.context import Context
from reliab.study.expressions.evaluate import Scope
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Call, Chain, Expression, Literal, Name, Node
from reliab.study.fields import Expr, Number, Spec, listed
from reliab.study.namespace import Namespace
from reliab.study.sweep import Spaced, require_constant
from reliab.study.table_use import TableUse
from reliab.study.tables import Columns, Data, Tabular

MAX_SITUATIONS = 200_000
WEIGHT = "weight"

Weight = Annotated[Number, Field(ge=0)]


@dataclass
class Entries:
    """One block, evaluated. Every array has a row for each entry.

    Attributes:
        labels: Columns of text, for the results.
        numbers: The constants that are plain numbers, and hidden ones that `formulas` use.
        formulas: What each name that the block sets now stands for.
    """

    weights: np.ndarray
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    formulas: dict[str, Expression] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, TableUse] = field(default_factory=dict)

    def set(self, name: str, values: Sequence[Expression]) -> None:
        """An expression is kept as one, so that it follows the other blocks and the factors."""
        plain = [each for each in values if not (each.uses or each.describes)]
        others = list(dict.fromkeys(each for each in values if each.uses or each.describes))
        options = [each.root for each in others]
        if plain:
            numbers = {each: _number(each) for each in plain}
            column = f"{name}:number" if others else name
            self.numbers[column] = np.array(
                [numbers.get(each, numbers[plain[0]]) for each in values]
            )
            self.formulas[column] = plain[0]
            options.append(Name(column))
        if others:
            order = {each: index for index, each in enumerate(others)}
            chosen = np.array([order.get(each, len(others)) for each in values])
            tree = _choice(self.hide(f"{name}:choice", chosen), options, 0)
            self.formulas[name] = Expression(name, tree)

    def hide(self, name: str, values: np.ndarray) -> Name:
        self.numbers[name], self.formulas[name] = values, parse(1)
        return Name(name)


def _number(value: Expression) -> float:
    if not math.isfinite(number := float(Scope({}).evaluate(value))):
        raise InputError(f"{value} is not a finite number")
    return number


def _choice(index: Name, options: Sequence[Node], first: int) -> Node:
    """A balanced tree of where(), for options that are numbered from `first`."""
    if not (half := len(options) // 2):
        return options[0]
    test = Chain(("<",), (index, Literal(first + half - 0.5)))
    sides = _choice(index, options[:half], first), _choice(index, options[half:], first + half)
    return Call("where", (test, *sides), (None,) * 3)


class Axis(Spec):
    """The values of one constant."""

    values: Annotated[list[Expr], BeforeValidator(listed), Field(min_length=1)]
    weights: list[Weight] | None = Field(None, description="One for each value; equal by default.")

    def entries(self, name: str, context: Context) -> Entries:
        if self.weights is not None and len(self.weights) != len(self.values):
            cause = f"there are {len(self.values)} values, but {len(self.weights)} weights"
            raise InputError(cause, "weights")
        _check_axis(name, self.values, context.names)
        found = Entries(np.array(self.weights or np.ones(len(self.values))))
        found.set(name, self.values)
        return found


class EvenAxis(Spaced):
    """Evenly spaced values of one constant. The ends may depend on other blocks."""

    def entries(self, name: str, context: Context) -> Entries:
        _check_axis(name, [self.start, self.stop], context.names)
        check_count(self.count)
        found = Entries(np.ones(self.count))
        share = found.hide(f"{name}:share", np.linspace(0, 1, self.count))
        span = Chain(("-",), (self.stop.root, self.start.root))
        value = Chain(("+",), (self.start.root, Chain(("*",), (share, span))))
        found.formulas[name] = Expression(name, value)
        return found


def _check_axis(name: str, values: Sequence[Expression], names: Namespace) -> None:
    require_constant(name, names)
    for value in values:
        names.check_replacement(name, value)


class Rows(Spec):
    """Labelled rows, each of which gives values to some names, and may have a weight."""

    rows: dict[str, dict[str, Expr]]

    def entries(self, name: str, context: Context) -> Entries:
        faults, names = Faults(), context.names
        for label, row in self.rows.items():
            for key, value in row.items():
                with faults.at(label, key):
                    _check_cell(key, value, names)
            if WEIGHT not in row and any(WEIGHT in other for other in self.rows.values()):
                faults.add("the other rows have a weight, so this one needs one too", label)
        faults.raise_any()
        rows = list(self.rows.values())
        weights = [_number(row[WEIGHT]) if WEIGHT in row else 1.0 for row in rows]
        found = Entries(np.array(weights), {name: np.array(list(self.rows))})
        for key in dict.fromkeys(key for row in rows for key in row if key != WEIGHT):
            found.set(key, [row.get(key, names.definitions[key]) for row in rows])
        return found


def _check_cell(name: str, value: Expression, names: Namespace) -> None:
    if name == WEIGHT:
        if WEIGHT in names:
            raise InputError("this is the row's weight, and also a name in the study: rename that")
        if value.uses or value.describes or _number(value) < 0:
            raise InputError("a weight is a number, 0 or more")
    elif names.sections.get(name) != "define":
        if name not in names:
            hint = unknown("name", name, [*names.definitions, WEIGHT])
            raise InputError(f"{hint} (declare it in variables)")
        require_constant(name, names)
        if names.sampled([value]):
            raise InputError(f"{value} is random, so {name} must stand under define:")
        names.check_replacement(name, value)
    elif not names.sampled([value]):
        names.closure([parse(name)])
        names.check_replacement(name, value)
    elif (found := names.check(value)).clashes(own := names.check(parse(name))):
        raise InputError(f"{name} is {own}, but {value} is {found}")


class TableRows(Tabular):
    """The rows of a table. A column sets the constant of its name; `weight` holds the weights."""

    data: Data = Field(description="The path of a table, from the study's folder.")

    def entries(self, name: str, context: Context) -> Entries:
        columns, names = Columns(self.table(context), self.where), context.names
        columns.check({})
        rows = columns.rows([])
        table = rows.table
        weight = next((key for key in table.columns if key.casefold() == WEIGHT), None)
        found = Entries(np.ones(len(table)) if weight is None else _complete(table, weight))
        if weight and (found.weights < 0).any():
            raise InputError(
                f"{table.address(int(found.weights.argmin()), weight)}: it is negative"
            )
        found.labels[name] = np.array(rows.names)
        found.tables[table.name] = columns.use(rows)
        found.warnings += rows.warnings
        filters = self.where.uses if self.where else ()
        for key, column in table.columns.items():
            if key in names:
                require_constant(key, names)
                values = _complete(table, key)
                root = Literal(float(abs(values).max()), column.unit, column.dimension)
                found.formulas[key] = Expression(f"the column {column.header!r}", root)
                names.check_replacement(key, found.formulas[key])
                found.numbers[key] = values
            elif key != weight and column.is_numeric and key not in filters:
                hint = unknown("constant", key, names.constants)
                found.warnings.append(f"A column of {table.name} is not used: {hint}")
        if not found.numbers:
            raise InputError(f"no column of {table.name} has the name of a constant of the study")
        return found


def _complete(table: Table, name: str) -> np.ndarray:
    """No situation may be left out for want of a value."""
    if np.isnan(values := table.numbers(name)).any():
        raise InputError(f"{table.address(int(np.isnan(values).argmax()), name)}: it is empty")
    return values


Block = Axis | EvenAxis | Rows | TableRows


def _block(raw: Any) -> Block:
    if not isinstance(raw, Mapping):
        return _without_key("values", Axis, raw)
    if not raw:
        raise InputError("a block needs at least one row")
    if not all(isinstance(each, Mapping) for each in raw.values()):
        for keys, form in _FORMS.items():
            if any(key in raw for key in keys):
                return form.read(raw)
    return _without_key("rows", Rows, dict(_rows(raw)))


_FORMS: dict[tuple[str, ...], type[Block]] = {
    ("data",): TableRows,
    ("values", "weights"): Axis,
    ("start", "stop", "count"): EvenAxis,
}


def _without_key(key: str, form: type[Block], raw: Any) -> Block:
    """Read the short form of a block, in which its one key is not written."""
    try:
        return form.read({key: raw})
    except InputError as error:
        raise InputError(replace(f, place=f.place[1:]) for f in error.faults) from None


def _rows(raw: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """With `columns: [names]`, each row is a list of values in that order."""
    header = raw.get("columns")
    if header is None:
        yield from ((str(label), row) for label, row in raw.items())
        return
    if not isinstance(header, list) or len(set(map(str, header))) != len(header) or len(raw) < 2:
        raise InputError("expected a list of different names, with rows below it", "columns")
    for label, row in raw.items():
        if not isinstance(row, list) or len(row) != len(header):
            raise InputError(f"expected a list of {len(header)} values, one a column", str(label))
        if label != "columns":
            yield str(label), dict(zip(header, row, strict=True))


_Written = list[Expr] | Axis | EvenAxis | TableRows | dict[str, dict[str, Expr] | list[Expr]]
Blocks = Annotated[
    dict[str, Annotated[Any, PlainValidator(_block, json_schema_input_type=_Written)]],
    Field(min_length=1),
]


def check_count(count: int) -> None:
    if count > MAX_SITUATIONS:
        raise InputError(f"there are {count:,} situations; the limit is {MAX_SITUATIONS:,}")
