"""A table is read as a person sees it."""

import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from odf import opendocument, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from reliab import InputError
from reliab.data.table import read_table
from tests.data.files import read_text, read_xlsx, write_xlsx

TESTS = [
    ("A1", 200, 300, 28.5, 71.2),
    ("A2", 200, 350, 41.1, 74.4),
    ("A3", 250, 300, 35.3, 88.1),
    ("B1", 250, 400, 30.2, 104.6),
    ("B2", 300, 450, 45.7, 137.3),
    ("B3", 250, 400, 33.4, 93.9),
]


def as_csv(rows):
    return "Beam,bw,d,fc,V\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def summary_row(label, statistic, rows):
    return (label, *statistic(np.array([row[1:] for row in rows]), axis=0).round(2))


@pytest.mark.parametrize("font", [InlineFont(vertAlign="superscript"), InlineFont(strike=True)])
def test_a_mark_is_not_a_digit(tmp_path, font):
    def mark(sheet):
        sheet["A3"] = CellRichText("98", TextBlock(font, "1"))

    with pytest.raises(InputError, match=r"row 3, column A.*footnote"):
        read_xlsx(tmp_path, [["V"], [112], [0], [131]], mark).numbers("V")


def test_a_raised_digit_in_a_unit_is_part_of_it(tmp_path):
    def mark(sheet):
        sheet["A3"] = CellRichText("4 cm", TextBlock(InlineFont(vertAlign="superscript"), "2"))

    found = read_xlsx(tmp_path, [["As"], ["300 mm2"], [0], ["500 mm2"]], mark)
    assert_allclose(found.numbers("As"), [300, 400, 500])


def test_a_value_hidden_under_a_merged_cell_is_not_used(tmp_path):
    def cell(value, kind=table.TableCell, **keys):
        typed = dict(valuetype="float", value=value) if value != str(value) else {}
        (made := kind(**(typed or dict(valuetype="string")), **keys)).addElement(text.P(text=value))
        return made

    sheet = table.Table(name="Data")
    for cells in [
        (cell("V"), cell("fc")),
        (cell(112), cell(30, numberrowsspanned=2, numbercolumnsspanned=1)),
        (cell(131), cell(99, table.CoveredTableCell)),
        (cell(98), cell(40)),
    ]:
        sheet.addElement(row := table.TableRow())
        for each in cells:
            row.addElement(each)
    (book := opendocument.OpenDocumentSpreadsheet()).spreadsheet.addElement(sheet)
    book.save(tmp_path / "t.ods")
    assert list(read_table(tmp_path / "t.ods").numbers("fc")) == [30, 30, 40]


@pytest.mark.parametrize(
    ("header", "code", "factor"),
    [
        ("V", '0.0 "kN"', 1e3),
        ("V", "0\\ \\k\\N", 1e3),
        ("V (kN)", '0.0 "kN"', 1e3),
        ("V", '#,##0, "kN"', 1),
        ("V", "0.00", 1),
        ("V", '0 "approx."', 1),
    ],
)
def test_the_unit_of_a_cell_format(tmp_path, header, code, factor):
    def formatted(sheet):
        for (cell,) in sheet["A2:A4"]:
            cell.number_format = code

    found = read_xlsx(tmp_path, [[header], [7100], [7400], [8800]], formatted)
    assert_allclose(found.numbers("V"), factor * np.array([7100, 7400, 8800]))


def test_formulas_that_were_never_calculated(tmp_path):
    made = write_xlsx(tmp_path, [["b", "A"], *([i, f"=A{i}*2"] for i in (2, 3, 4))])
    with zipfile.ZipFile(made) as old, zipfile.ZipFile(tmp_path / "u.xlsx", "w") as new:
        assert b"fullCalcOnLoad" in old.read("xl/workbook.xml")
        for name in old.namelist():
            zero = old.read(name).replace(b"<v></v>", b"<v>0</v>").replace(b"<v />", b"<v>0</v>")
            new.writestr(name, zero.replace(b"<v/>", b"<v>0</v>"))
    with pytest.raises(InputError, match="open the workbook in a spreadsheet and save it"):
        read_table(tmp_path / "u.xlsx").numbers("A")


@pytest.mark.parametrize("mark", [",", " ", "\t"])
def test_the_row_names_of_r(tmp_path, mark):
    lines = ['"Vt","Vc"', '"1",112,105', '"2",131,118', '"3",98,101']
    found = read_text(tmp_path, "\n".join(lines).replace(",", mark))
    assert list(found.numbers("Vt")) == [112, 131, 98]


@pytest.mark.parametrize("label", ["Zwischensumme", "Moyenne", "合計", "Razem", ""])
@pytest.mark.parametrize("statistic", [np.sum, np.mean])
def test_a_summary_row_is_known_by_its_numbers(tmp_path, label, statistic):
    parts = [summary_row(label, statistic, rows) for rows in (TESTS[:3], TESTS[3:], TESTS)]
    found = read_text(tmp_path, as_csv([*TESTS[:3], parts[0], *TESTS[3:], *parts[1:]]))
    assert list(found.numbers("V")) == [row[-1] for row in TESTS]


@pytest.mark.parametrize("statistic", [np.std, np.max, np.min])
def test_other_statistics_under_a_table(tmp_path, statistic):
    rows = [*TESTS, ("C1", 150, 520, 24.9, 80.3), ("C2", 410, 180, 39.0, 77.5)]
    assert len(read_text(tmp_path, as_csv([*rows, summary_row("Wert", statistic, rows)]))) == 8


def test_a_test_between_two_others_of_a_series_is_kept(tmp_path):
    series = [("C1", 200, 200, 30, 61.3), ("C2", 200, 400, 40, 98.2), ("C3", 200, 300, 35, 83.4)]
    found = read_text(tmp_path, as_csv([*TESTS, *series, *[("D1", 150, 250, 31.7, 44.1)] * 3]))
    assert len(found) == 12 and not found.warnings


@given(st.integers(0, 10**6), st.integers(4, 60))
def test_real_tests_are_never_taken_for_summaries(tmp_path, seed, count):
    random = np.random.default_rng(seed)
    sizes = random.choice([200, 250, 300, 400, 500], (count, 2))
    fc = random.normal(35, 6, count).round(1)
    V = (sizes.prod(axis=1) * 1e-3 * random.lognormal(0, 0.2, count)).round(1)
    rows = zip([f"B{i}" for i in range(count)], *sizes.T, fc, V, strict=True)
    assert len(read_text(tmp_path, as_csv(rows))) == count


def test_a_note_with_commas_and_ditto_marks(tmp_path):
    content = 'Series,d,V\nKani,300,71\n"""",350,74\n〃,400,88\nRegan,400,99\n'
    note = "Note: all beams were tested at 28 days, except the last\n"
    found = read_text(tmp_path, content + note, fill_down=["Series"])
    assert list(found.column("Series").text) == ["Kani", "Kani", "Kani", "Regan"]
