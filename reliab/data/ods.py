"""What the workbook library does not tell about an ods file, read from its XML."""

from collections import defaultdict
from xml.parsers import expat
from zipfile import ZipFile

from reliab.data.formats import Format, SheetDetails, format_of_shown, marked_number
from reliab.data.grid import check_size


def ods_details(archive: ZipFile) -> dict[str, SheetDetails]:
    """Return the details of every sheet. The library reads all at once, so all must fit."""
    walker = _OdsWalker()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walker.start, walker.end
    parser.CharacterDataHandler, parser.buffer_text = walker.text, True
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return walker.sheets


class _OdsWalker:
    """Follows the position through the XML's rows and cells, each of which can stand for many."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetDetails] = defaultdict(SheetDetails)
        self.details = SheetDetails()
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
        """Handle text between tags."""
        if self.open and not self.in_comment:
            self.runs.append((text, next(filter(None, self.open), "")))

    def end(self, tag: str) -> None:
        """Handle a closing tag."""
        if tag in ("text:p", "text:span"):
            self.open.pop()
        elif tag == "office:annotation":
            self.in_comment = False
        elif tag == "table:table-cell" and self.cell:
            self._end_cell(*self.cell)
            self.cell = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag."""
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._start_cell(attributes)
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

    def _start_cell(self, attributes: dict[str, str]) -> None:
        first = self.column
        self.column += int(attributes.get("table:number-columns-repeated", 1))
        self.runs, self.cell = [], None
        if "office:value-type" in attributes:
            self.cell = range(first, self.column), attributes
            self._start_filled_cell(*self.cell)
        down = int(attributes.get("table:number-rows-spanned", 1)) - 1
        across = int(attributes.get("table:number-columns-spanned", 1)) - 1
        if down or across:
            row = self.rows.start
            self.details.merged.append(((row, first), (row + down, first + across)))

    def _end_cell(self, columns: range, attributes: dict[str, str]) -> None:
        places = ((row, column) for row in self.rows for column in columns)
        if attributes["office:value-type"] == "float":
            shown = "".join(text for text, _ in self.runs).strip()
            if number_format := format_of_shown(shown, float(attributes.get("office:value", 0))):
                self.details.formats.update(dict.fromkeys(places, number_format))
        elif len(self.runs) > 1 and (marked := marked_number(self.runs)):
            self.details.errors.update(dict.fromkeys(places, marked))

    def _start_filled_cell(self, columns: range, attributes: dict[str, str]) -> None:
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
