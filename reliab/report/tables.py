"""Tables of finished text, which the terminal and the page both show."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from reliab.report.layout import WIDTH, columns, visible
from reliab.report.points import Point, Points, spread
from reliab.report.quantities import Quantity, counted, exactly, with_unit

NUMERICAL, CREDIBLE = "95 % numerical", "95 % credible"

_WHOLE_PART = re.compile(r"([<>] )?-?\d+(?=[.e ]|$)")
_MARK = " (not converged)"
_NOTED = 5  # quantities that one note names


@dataclass
class Table:
    """A column with no text in any row is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        self.header = [visible(self.header[i]) for i in kept]
        self.rows = [[visible(row[i]) for i in kept] for row in self.rows]

    def indented(self) -> list[list[tuple[int, str]]]:
        """Each cell, after the indent that lines up the decimal points in a column of numbers."""
        indents = []
        for column in zip(*self.rows, strict=True):
            found = [_WHOLE_PART.match(cell) for cell in column]
            names = any(c and not f and c[0].isalpha() for c, f in zip(column, found, strict=True))
            widest = max((f.end() for f in found if f), default=0)
            indents.append([widest - f.end() if f and not names else 0 for f in found])
        return [
            [(indents[j][i], cell) for j, cell in enumerate(row)] for i, row in enumerate(self.rows)
        ]

    def text(self) -> str:
        rows = [[" " * indent + cell for indent, cell in row] for row in self.indented()]
        return columns([self.header, *rows], indent=2)

    def abridged(self, most: int, whole: str = "the CSV file") -> "Table":
        if len(self.rows) <= most:
            return self
        note = f"The first {most} of {counted(len(self.rows), 'row')}; {whole} has them all."
        return Table(self.header, self.rows[:most], self.title, [*self.notes, note])


def marked(number: str, point: Point) -> str:
    return number if point.converged else number + _MARK


def of_quantities(quantities: Iterable[Quantity], point: Point, title: str = "") -> Table:
    quantities = list(quantities)
    rows = [_row(each, point) for each in quantities]
    header = ["", "value", NUMERICAL, CREDIBLE, "method"]
    return Table(header, rows, title, credible_notes(quantities) if point.converged else [])


def credible_notes(quantities: Sequence[Quantity]) -> list[str]:
    """Say how accurate the credible intervals are, and why a value lies outside its own."""
    worst: dict[str, Quantity] = {}
    for each in sorted(quantities, key=lambda q: np.fmax.reduce([0, *q.credible_error])):
        if each.error_of_ends:
            worst[each.label] = each
    labels = dict.fromkeys(q.label for q in quantities if q.label in worst)
    notes = []
    if errors := [f"{worst[label].error_of_ends} for {label}" for label in labels][:_NOTED]:
        notes.append(f"The numerical error of the credible limits is {', '.join(errors)}.")
    if outside := dict.fromkeys(q.label for q in quantities if q.is_outside_credible):
        notes.append(
            f"The value of {', '.join(list(outside)[:_NOTED])} lies outside its credible interval. "
            "Both are right: the interval shows what the result would be if the parameters were "
            "known. The predictive value also allows for not knowing them, and with few tests the "
            "least favourable parameters decide it. Use the predictive value; more tests would "
            "probably improve it."
        )
    return notes


def over_sweep(points: Points, read: Callable[[Point], list[Quantity]], most: int) -> Table:
    """A row for each point where that fits the width; otherwise one for each main quantity."""
    found = [(point, read(point)) for point in _chosen(points, most)]
    main = [(point, [q for q in quantities if q.main]) for point, quantities in found]
    for table in map(_wide, (found, main)):
        if max(map(len, table.text().splitlines())) <= WIDTH:
            break
    else:
        kept = {point.row for point in _chosen(points, max(2 * most // len(main[0][1]), 2))}
        found = [(points[row], [q for q in read(points[row]) if q.main]) for row in sorted(kept)]
        rows = [[*_place(point), *_row(q, point)] for point, each in found for q in each]
        table = Table([*_axes(points), "", "value", NUMERICAL, CREDIBLE, "method"], rows)
    table.notes += credible_notes([q for p, each in found if p.converged for q in each])
    if len(found) < len(points):
        failed = int((~points.converged).sum())
        table.notes.append(
            f"{len(found)} of {counted(len(points), 'point')} are shown; the CSV file has them all."
            + f" In all, {counted(failed, 'point')} did not converge." * bool(failed)
        )
    return table


def _chosen(points: Points, most: int) -> list[Point]:
    """Abridging never hides that some have not converged."""
    rows = spread(len(points), most)
    if points.converged[rows].all() and not points.converged.all():
        rows = sorted({*rows, int(np.argmin(points.converged))})
    return [points[row] for row in rows]


def _wide(found: list[tuple[Point, list[Quantity]]]) -> Table:
    header, rows = _axes(found[0][0].points), []
    for each in found[0][1]:
        header += [with_unit(each.label, each.unit), NUMERICAL, CREDIBLE]
    for point, quantities in found:
        cells = [c for q in quantities for c in (q.number, q.numerical_range, q.credible_range)]
        methods = ", ".join(dict.fromkeys(q.method for q in quantities if q.method))
        rows.append([*_place(point), marked(cells[0], point), *cells[1:], methods])
    return Table([*header, "method"], rows)


def _row(each: Quantity, point: Point) -> list[str]:
    value = marked(str(each), point) if each.estimated else str(each)
    return [each.label, value, each.numerical_range, each.credible_range, each.method]


def _axes(points: Points) -> list[str]:
    return [with_unit(axis.name, axis.unit) for axis in points.axes]


def _place(point: Point) -> list[str]:
    return [exactly(axis.values[index], axis.unit) for axis, index in point.place]
