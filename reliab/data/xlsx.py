"""What the workbook library does not tell about an xlsx file, read from its XML."""

import html
import re
from collections import defaultdict
from xml.etree import ElementTree
from zipfile import ZipFile

from reliab.data.formats import UNCALCULATED, Format, SheetDetails, format_of_code, marked_number
from reliab.data.grid import Position, check_size

# Patterns, not a parser: a callback for each of a million cells would double the reading time.
_CELL = rb"<c(?=[\s>])"
_HAS_CONTENT = rb"[^<>]*+(?<!/)>"
_STYLED = re.compile(rb'"su(?:per|b)script"|[<:]strike\b')
_FORMULA = rb"\s*<f\b[^<>]*+>(?:[^<]*+</f>)?\s*"
_ADDRESS = rb"""[^<>]*?\sr=["']([A-Za-z]+)(\d+)["']"""

_MOST_FORMATS = 100  # each costs a pass over the sheet, and a table has only a few that matter
_LONGEST_FORMAT_CODE = 255  # characters, which is Excel's own limit
_PREAMBLE_BYTES = 100_000  # the settings of a sheet come before its cells, and are far shorter
# A sheet is searched in pieces, to keep the lists short. They overlap by far more than one tag.
_PIECE_BYTES, _OVERLAP_BYTES = 1 << 20, 4096
_MOST_LETTERS = 8  # of a column's name; that is already far beyond the limit on cells


def xlsx_details(archive: ZipFile, sheet: str) -> SheetDetails:
    """Return a sheet's errors, formats and hidden rows. Refuse a sheet that is too large."""
    xml = archive.read(_xlsx_path(archive, sheet))
    if prefixed := re.search(rb"<(\w+:)sheetData", xml[:_PREAMBLE_BYTES]):
        xml = xml.replace(b"<" + prefixed[1], b"<").replace(b"</" + prefixed[1], b"</")
    check_size(*_xlsx_extent(xml))
    errors = _uncalculated(archive, xml) | _error_values(xml) | _marked_numbers(archive, xml)
    return SheetDetails(errors, _cell_formats(archive, xml), _hidden_rows(xml))


def _cells(xml: bytes, attribute: bytes, content: bytes = b"") -> list[tuple[bytes, ...]]:
    """Return the column, the row and the groups of `content` for each cell that matches."""
    having = rb"(?=[^<>]*?\s" + attribute + rb")" if attribute else b""
    return re.findall(_CELL + having + _ADDRESS + _HAS_CONTENT + content, xml)


def _uncalculated(archive: ZipFile, xml: bytes) -> dict[Position, str]:
    """Return the formulas whose results were never saved."""
    if b"<f" not in xml:
        return {}
    # A formula that gives the empty text has an empty value too, but is marked as text.
    cells = _cells(xml, b"", rb'(?<!t="str">)' + _FORMULA + rb"(?:<v\s*/>|<v></v>)?\s*</c>")
    if re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml")):
        # A program that cannot calculate writes 0 for every result, and sets this flag.
        results = _cells(xml, b"", _FORMULA + rb"<v>([^<]+)")
        calculated = {column for column, _, value in results if value != b"0"}
        cells += [(column, row) for column, row, _ in results if column not in calculated]
    return {_place(column, row): UNCALCULATED for column, row in cells}


def _error_values(xml: bytes) -> dict[Position, str]:
    """Return the cells that show an error, such as #DIV/0!."""
    if b't="e"' not in xml:
        return {}
    cells = _cells(xml, b't="e"', rb"(?:" + _FORMULA + rb")?\s*<v>([^<]+)")
    return {_place(column, row): error.decode(errors="replace") for column, row, error in cells}


def _marked_numbers(archive: ZipFile, xml: bytes) -> dict[Position, str]:
    """Return the cells in which raised or struck-out characters would pass for digits."""
    marked = {}
    if shared := _marked_shared_strings(archive):
        for column, row, index in _cells(xml, b't="s"', rb"\s*<v>(\d+)"):
            if index in shared:
                marked[_place(column, row)] = shared[index]
    if _STYLED.search(xml):
        for column, row, item in _cells(xml, b't="inlineStr"', rb"(?s:(.*?))</c>"):
            if text := _marked(item):
                marked[_place(column, row)] = text
    return marked


def _cell_formats(archive: ZipFile, xml: bytes) -> dict[Position, Format]:
    return {
        _place(column, row): number_format
        for number_format, styles in list(_formats(archive).items())[:_MOST_FORMATS]
        for column, row in _cells(xml, b's="(?:%b)"' % b"|".join(styles))
    }


def _hidden_rows(xml: bytes) -> list[int]:
    if b"hidden=" not in xml:
        return []
    hidden = rb'<row(?=[^<>]*?\shidden="(?:1|true)")[^<>]*?\sr="(\d+)"'
    return [int(row) - 1 for row in re.findall(hidden, xml)]


def _place(column: bytes, row: bytes) -> Position:
    """Return the position of a cell from the letters and the number of its address."""
    number = 0
    for letter in column.upper()[:_MOST_LETTERS]:
        number = 26 * number + letter - ord("A") + 1
    return int(row) - 1, number - 1


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """Return the number of rows and of columns up to the last cell with content."""
    columns, rows = set(), set()
    address = re.compile(_CELL + _ADDRESS + _HAS_CONTENT)
    for start in range(0, len(xml), _PIECE_BYTES):
        cells = address.findall(xml, start, start + _PIECE_BYTES + _OVERLAP_BYTES)
        columns.update([column for column, _ in cells])
        rows.add(max({row for _, row in cells}, key=int, default=b"0"))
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
    styles_by_format = defaultdict(list)
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if number_format := format_of_code(
            codes.get(style.get("numFmtId", ""), "")[:_LONGEST_FORMAT_CODE]
        ):
            styles_by_format[number_format].append(b"%d" % index)
    return styles_by_format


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
