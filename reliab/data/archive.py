"""What the workbook library does not tell, read from the XML of xlsx and ods files.

It turns error cells into empty ones, drops number formats, and allocates the whole rectangle
around a sheet's cells before anybody can ask how large that is.
"""

import html
import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from reliab.data.formats import Format, marked_number, of_code, of_shown
from reliab.data.grid import Span, check_size

UNCALCULATED = "#FORMULA"
"""Stands for a formula whose result was never saved."""


@dataclass
class Details:
    """Of one sheet, by (row, column) counted from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    """The text of each cell that cannot be taken for a number."""
    formats: dict[tuple[int, int], Format] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)


# Patterns, not a parser: a callback for each of a million cells would double the reading time.
_CELL = rb"<c(?=[\s>])"
_HAS_CONTENT = rb"[^<>]*+(?<!/)>"
_STYLED = re.compile(rb'"su(?:per|b)script"|[<:]strike\b')
_MOST_FORMATS = 100
_ADDRESS = rb"""[^<>]*?\sr=["']([A-Za-z]+)(\d+)["']"""


def xlsx_details(archive: ZipFile, sheet: str) -> Details:
    """Refuse a sheet that is too large, and find its errors, formats and hidden rows."""
    xml = archive.read(_xlsx_path(archive, sheet))
    if prefixed := re.search(rb"<(\w+:)sheetData", xml[:100_000]):
        xml = xml.replace(b"<" + prefixed[1], b"<").replace(b"</" + prefixed[1], b"</")
    check_size(*_xlsx_extent(xml))

    def cells(attribute: bytes, content: bytes = b"") -> list[tuple[bytes, ...]]:
        having = rb"(?=[^<>]*?\s" + attribute + rb")" if attribute else b""
        return re.findall(_CELL + having + _ADDRESS + _HAS_CONTENT + content, xml)

    details = Details()
    formula = rb"\s*<f\b[^<>]*+>(?:[^<]*+</f>)?\s*"
    if b"<f" in xml:
        # A formula that gives the empty text has an empty value too, but is marked as text.
        unsaved = rb'(?<!t="str">)' + formula + rb"(?:<v\s*/>|<v></v>)?\s*</c>"
        details.errors = {_place(*cell): UNCALCULATED for cell in cells(b"", unsaved)}
        if re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml")):
            # A program that cannot calculate writes 0 for every result, and sets this flag.
            results = cells(b"", formula + rb"<v>([^<]+)")
            calculated = {column for column, _, value in results if value != b"0"}
            unknown = [cell[:2] for cell in results if cell[0] not in calculated]
            details.errors |= {_place(*cell): UNCALCULATED for cell in unknown}
    if b't="e"' in xml:
        for column, row, error in cells(b't="e"', rb"(?:" + formula + rb")?\s*<v>([^<]+)"):
            details.errors[_place(column, row)] = error.decode(errors="replace")
    for own, styles in list(_formats(archive).items())[:_MOST_FORMATS]:
        details.formats |= {_place(*c): own for c in cells(b's="(?:%b)"' % b"|".join(styles))}
    if shared := _marked_shared_strings(archive):
        for column, row, index in cells(b't="s"', rb"\s*<v>(\d+)"):
            details.errors |= {_place(column, row): shared[index]} if index in shared else {}
    if _STYLED.search(xml):
        for column, row, item in cells(b't="inlineStr"', rb"(?s:(.*?))</c>"):
            details.errors |= {_place(column, row): text} if (text := _marked(item)) else {}
    if b"hidden=" in xml:
        hidden = rb'<row(?=[^<>]*?\shidden="(?:1|true)")[^<>]*?\sr="(\d+)"'
        details.hidden_rows = [int(row) - 1 for row in re.findall(hidden, xml)]
    return details


def _place(column: bytes, row: bytes) -> tuple[int, int]:
    number = 0
    for letter in column.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return int(row) - 1, number - 1


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """The rows and columns up to the last cell with content."""
    columns, rows = set(), set()
    address = re.compile(_CELL + _ADDRESS + _HAS_CONTENT)
    step = 1 << 20
    for start in range(0, len(xml), step):  # in overlapping pieces, to keep the lists short
        found = address.findall(xml, start, start + step + 4096)
        columns.update([column for column, _ in found])
        rows.add(max({row for _, row in found}, key=int, default=b"0"))
    height = max(map(int, rows), default=0)
    width = max((_place(column, b"1")[1] + 1 for column in columns), default=0)
    if re.search(_CELL + rb"(?![^<>]*?\sr=)", xml):  # addresses are optional
        numbered = re.findall(rb"""<row[^<>]*?\sr=["'](\d+)""", xml)
        height = max(height, *map(int, numbered), xml.count(b"<row"), 0)
        check_size(height, 1)
        width += max(row.count(b"<c") for row in xml.partition(b"</sheetData")[0].split(b"<row"))
    return height, width


def _elements(archive: ZipFile, path: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(path))


def _xlsx_path(archive: ZipFile, sheet: str) -> str:
    sheets = _elements(archive, "xl/workbook.xml").iterfind(".//{*}sheet")
    attributes = {element.get("name"): element.attrib for element in sheets}[sheet]
    key = next(value for name, value in attributes.items() if name.endswith("}id"))
    links = _elements(archive, "xl/_rels/workbook.xml.rels")
    target = {link.get("Id"): link.attrib["Target"] for link in links}[key]
    path = "xl/" + target.removeprefix("/").removeprefix("xl/")
    return {name.lower(): name for name in archive.namelist()}[path.lower()]


def _formats(archive: ZipFile) -> dict[Format, list[bytes]]:
    """Return the number formats that matter, each with the styles that have it."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _elements(archive, "xl/styles.xml")
    codes = {"9": "0%", "10": "0.00%"}  # built in
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    found = defaultdict(list)
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if own := of_code(codes.get(style.get("numFmtId", ""), "")[:255]):
            found[own].append(b"%d" % index)
    return found


def _marked(rich_text: bytes) -> str | None:
    """Return what `marked_number` makes of a string item's runs."""

    def style(run: bytes) -> str:
        if re.search(rb'<(?:\w+:)?strike(?![^<>]*"(?:0|false)")', run):
            return "struck"
        return "raised" if re.search(rb'"su(?:per|b)script"', run) else ""

    runs = re.findall(rb"<(?:\w+:)?r>(.*?)</(?:\w+:)?r>", rich_text, re.DOTALL)
    texts = (html.unescape(re.sub(rb"<[^<>]*>", b"", run).decode(errors="replace")) for run in runs)
    return marked_number(zip(texts, map(style, runs), strict=True))


def _marked_shared_strings(archive: ZipFile) -> dict[bytes, str]:
    path = next((n for n in archive.namelist() if n.lower() == "xl/sharedstrings.xml"), None)
    if not path or not _STYLED.search(xml := archive.read(path)):
        return {}
    items = re.split(rb"<(?:\w+:)?si[\s>/]", xml)[1:]
    marked = {b"%d" % i: _marked(item) for i, item in enumerate(items) if _STYLED.search(item)}
    return {index: text for index, text in marked.items() if text}


def ods_details(archive: ZipFile) -> dict[str, Details]:
    """The details of every sheet; the library reads all of them at once, so all must fit."""
    walker = _OdsWalker()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
    parser.CharacterDataHandler, parser.buffer_text = walker.text, True
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return walker.sheets


class _OdsWalker:
    """Follows the position through rows and cells, each of which can stand for many."""

    def __init__(self) -> None:
        self.sheets: dict[str, Details] = defaultdict(Details)
        self.details = Details()
        self.rows = range(0)
        self.hidden = False
        self.column = self.height = self.width = self.earlier_cells = 0
        self.styles: dict[str, str] = {}  # of text: "raised" or "struck"
        self.style_name = ""
        self.open: list[str] = []  # how the paragraph and the spans around the text are set
        self.runs: list[tuple[str, str]] = []
        self.cell: tuple[range, dict[str, str]] | None = None
        self.in_comment = False

    def text(self, text: str) -> None:
        if self.open and not self.in_comment:
            self.runs.append((text, next(filter(None, self.open), "")))

    def end(self, tag: str) -> None:
        if tag in ("text:p", "text:span"):
            self.open.pop()
        elif tag == "office:annotation":
            self.in_comment = False
        elif tag == "table:table-cell" and self.cell:
            (columns, attributes), self.cell = self.cell, None
            places = ((row, column) for row in self.rows for column in columns)
            if attributes["office:value-type"] == "float":
                shown = "".join(text for text, _ in self.runs).strip()
                if own := of_shown(shown, float(attributes.get("office:value", 0))):
                    self.details.formats.update(dict.fromkeys(places, own))
            elif len(self.runs) > 1 and (marked := marked_number(self.runs)):
                self.details.errors.update(dict.fromkeys(places, marked))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            first = self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            self.runs, self.cell = [], None
            if "office:value-type" in attributes:
                self.cell = range(first, self.column), attributes
                self._cell(*self.cell)
            down = int(attributes.get("table:number-rows-spanned", 1)) - 1
            across = int(attributes.get("table:number-columns-spanned", 1)) - 1
            if down or across:
                row = self.rows.start
                self.details.merged.append(((row, first), (row + down, first + across)))
        elif tag in ("text:p", "text:span"):
            self.open.append(self.styles.get(attributes.get("text:style-name", ""), ""))
        elif tag == "office:annotation":
            self.in_comment = True
        elif tag == "style:style":
            self.style_name = attributes.get("style:name", "")
        elif tag == "style:text-properties":
            if attributes.get("style:text-line-through-style", "none") != "none":
                self.styles[self.style_name] = "struck"
            elif not attributes.get("style:text-position", "0").startswith("0"):
                self.styles[self.style_name] = "raised"
        elif tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.rows, self.column = range(self.rows.stop, self.rows.stop + repeats), 0
            self.hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            self.details = self.sheets[attributes.get("table:name", "")]
            self.earlier_cells += self.height * self.width
            self.rows, self.height, self.width = range(0), 0, 0

    def _cell(self, columns: range, attributes: dict[str, str]) -> None:
        if self.rows.stop > self.height or columns.stop > self.width:
            self.height, self.width = self.rows.stop, max(self.width, columns.stop)
            check_size(self.height, self.width + self.earlier_cells // max(self.height, 1))
        if self.hidden:
            self.details.hidden_rows.extend(self.rows)
            self.hidden = False
        places = ((row, column) for row in self.rows for column in columns)
        if attributes.get("calcext:value-type") == "error":
            self.details.errors.update(dict.fromkeys(places, "#ERROR!"))
        elif attributes["office:value-type"] == "percentage":
            self.details.formats.update(dict.fromkeys(places, Format(is_percent=True)))
