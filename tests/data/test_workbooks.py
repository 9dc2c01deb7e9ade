import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose, assert_array_equal
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow

from reliab.data.options import TableOptions
from reliab.data.table import read_table
from reliab.errors import InputError
from tests.data.files import read_xlsx, write_xlsx

ROWS = [["id", "b (mm)", "Vu (kN)"], ["A", 200, 1.234], ["B", 300, "12,5"], ["C", 250, 90]]


def write_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(path)


def test_all_formats_agree_whatever_their_extension(tmp_path):
    write_xlsx(tmp_path, ROWS).rename(tmp_path / "xlsx.csv")
    write_xls(tmp_path / "t.xls", ROWS)
    pd.DataFrame(ROWS).to_excel(tmp_path / "t.ods", header=False, index=False)
    for name in ("xlsx.csv", "t.xls", "t.ods"):
        assert_array_equal(read_table(tmp_path / name).numbers("Vu"), [1234, 12500, 90000])


def test_choosing_a_sheet(tmp_path):
    sheets = {"Read me": [["About"], ["Version", 2]], "Tests": ROWS, "2020": ROWS[:2]}
    table = read_xlsx(tmp_path, sheets)
    assert table.notes[0] == "read the sheet 'Tests'; `sheet:` picks another: 'Read me', '2020'"
    for key, name in [(" tests", "Tests"), (2020, "2020"), (3, "2020")]:
        assert read_xlsx(tmp_path, sheets, sheet=key).sheet == name
    for key, cause in [("Test", "did you mean 'Tests'"), (0, "there is no sheet 0")]:
        with pytest.raises(InputError, match=cause):
            read_xlsx(tmp_path, sheets, sheet=key)


def test_merged_cells(tmp_path):
    def merge(sheet):
        for block in ("B1:G1", "B2:B3", "C2:E2", "F2:G2", "B4:B5"):
            sheet.merge_cells(block)

    rows = [
        [None, "Beam tests (kN)"],
        [None, "Series", "Section (cm)", None, None, "Shear (kN)"],
        [None, None, "b", "d", "As (mm2)", "crack", "failure"],
        [None, "Ann", 20, 30, 400, 5, 6],
        [None, None, 21, 31, 401, 7, 8],
    ]
    table = read_xlsx(tmp_path, rows, merge)
    assert list(table.labels("Series")) == ["ann", "ann"]
    last = [table.numbers(name)[1] for name in ("b", "d", "As", "crack", "failure")]
    assert last == [210, 310, 401, 7000, 8000]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "'#DIV/0!' is a spreadsheet error"),
        ("=B3*2", "formula with no saved result"),
        (datetime.date(2020, 5, 2), "is a date"),
        (True, "'TRUE' is not a number"),
        ("1,234", "ambiguous"),
    ],
)
def test_a_bad_cell_is_named_by_sheet_row_and_column(tmp_path, cell, cause):
    table = read_xlsx(tmp_path, [*ROWS[:2], ["B", 300, cell], ROWS[3]])
    with pytest.raises(InputError, match=f"t.xlsx, sheet 'Data', row 3, column C .*{cause}"):
        table.numbers("Vu")


def rewrite_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_formulas_give_their_saved_results(tmp_path):
    path = write_xlsx(tmp_path, [ROWS[0], ["A", 1, 777], ["B", 2, 888], ROWS[3]])
    rewrite_sheet(path, b"<v>777</v>", b"<f>B2*4</f><v>4</v>")
    rewrite_sheet(path, b't="n"><v>888</v>', b't="str"><f>""</f><v></v>')
    assert_array_equal(read_table(path).numbers("Vu"), [4000, np.nan, 90000])


def test_a_percentage_is_divided_by_100_once(tmp_path):
    def format_cells(sheet):
        sheet["A2"].number_format = sheet["B2"].number_format = "0.00%"
        sheet["A3"].number_format = '0.0"%"'
        sheet["B3"].number_format = "0.000%"

    table = read_xlsx(tmp_path, [["rho (%)", "Vf"], [0.015, 0.01], [2.5, 0.02]], format_cells)
    assert_allclose(table.numbers("rho"), [0.015, 0.025], rtol=1e-15)
    assert_allclose(table.numbers("Vf"), [0.01, 0.02], rtol=1e-15)


def test_small_percentages_in_xls_must_be_settled(tmp_path):
    write_xls(tmp_path / "t.xls", [["rho (%)", "w (%)"], [0.015, 1.5]])
    assert_allclose(read_table(tmp_path / "t.xls").numbers("w"), [0.015])
    with pytest.raises(InputError, match="in an xls file"):
        read_table(tmp_path / "t.xls").numbers("rho")
    assert read_table(tmp_path / "t.xls", TableOptions(units={"rho": 1})).numbers("rho") == [0.015]


def test_hidden_rows_are_read_and_told(tmp_path):
    table = read_xlsx(tmp_path, ROWS, lambda s: setattr(s.row_dimensions[3], "hidden", True))
    assert len(table) == 3
    assert "hidden in the spreadsheet, but read like the rest: row 3" in table.notes


def write_ods(path, repeats):
    sheet = Table(name="Data")
    rows = [TableRow(), TableRow(), TableRow(numberrowsrepeated=repeats)]
    for text in ("series", "rho (%)"):
        rows[0].addElement(TableCell(valuetype="string", stringvalue=text))
    rows[1].addElement(TableCell(valuetype="string", stringvalue="Ann", numberrowsspanned=2))
    rows[1].addElement(TableCell(valuetype="percentage", value=0.015))
    rows[2].addElement(CoveredTableCell())
    rows[2].addElement(TableCell(valuetype="float", value=2.5))
    for row in rows:
        sheet.addElement(row)
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(path)
    return path


def test_ods_percentages_merges_and_repeats(tmp_path):
    table = read_table(write_ods(tmp_path / "t.ods", 2))
    assert_allclose(table.numbers("rho"), [0.015, 0.025, 0.025])
    assert list(table.labels("series")) == ["ann", "ann", ""]


def test_limits(tmp_path, monkeypatch):
    def refused(path, cause):
        with pytest.raises(InputError, match=cause):
            read_table(path)

    refused(write_ods(tmp_path / "t.ods", 10**9), "limits are 1048576 rows")
    refused(write_xlsx(tmp_path, ROWS, lambda s: s.cell(1048576, 16384, 1)), "stray cell")
    text = tmp_path / "t.csv"
    for columns in (2001, 30_000):
        text.write_text("a," * columns + "\n" + "1," * columns)
        refused(text, "limit (is|of) 2000")
    text.write_text("a," * 1000 + "\n" + "1,2\n" * 20_000)
    refused(text, "10000000 cells")
    with open(text, "wb") as file:
        file.truncate(200_000_001)
    refused(text, "limit of 200 MB")
    monkeypatch.setattr("reliab.data.workbook.MAX_UNPACKED_BYTES", 1000)
    refused(write_xlsx(tmp_path, ROWS), "unpacks to more")


def test_formatting_far_from_the_data_is_harmless(tmp_path):
    def format_corner(sheet):
        sheet.cell(1048576, 16384).number_format = "0%"

    assert len(read_xlsx(tmp_path, ROWS, format_corner)) == 3


def test_a_truncated_workbook(tmp_path):
    path = write_xlsx(tmp_path, ROWS)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match=r"t\.xlsx: the workbook is damaged"):
        read_table(path)


PLAIN_HEADERS = ("bond-499.xlsx", "corroded-shear-158.xlsx", "deep-beams-840.xlsx")


@pytest.mark.slow
def test_outside_workbooks_agree_with_openpyxl(outside):
    for path in sorted(outside.glob("*.xlsx")):
        for sheet, frame in pd.read_excel(path, sheet_name=None, engine="openpyxl").items():
            if sheet == "Bond ML" or frame.empty:
                continue
            table = read_table(path, TableOptions(sheet=sheet))
            assert not table.warnings and not any("summary" in note for note in table.notes)
            if path.name not in PLAIN_HEADERS:
                continue
            assert list(table.columns) == [name.replace("#", "column_A") for name in frame]
            for name, (_, expected) in zip(table.columns, frame.items(), strict=True):
                if table.column(name).is_numeric:
                    assert_array_equal(table.numbers(name), expected)
                else:
                    assert list(table.column(name).text) == [str(x).strip() for x in expected]


def test_three_header_rows_give_the_same_as_one(outside):
    typed = read_table(outside / "bond-499.xlsx", TableOptions(fill_down=["Reference"]))
    plain = read_table(outside / "bond-499.xlsx", TableOptions(sheet="PureData"))
    assert (typed.sheet, typed.rows[0], len(typed)) == ("Bond ML", 4, 499)
    assert not typed.column("Reference").missing.any()
    factors = {"rep_perc_RCA": 0.01, "abs_cap": 0.01, "E": 1000}
    for long, short in zip(list(typed.columns)[3:], plain.columns, strict=True):
        if plain.column(short).is_numeric:
            assert_allclose(typed.numbers(long), plain.numbers(short) * factors.get(short, 1))
        else:
            assert_array_equal(typed.labels(long), plain.labels(short))
