import csv
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab.data.export import write_csv
from reliab.data.table import read_table
from reliab.data.text import decode, fold
from reliab.errors import InputError


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[
            ("Müller,ρ,宽度\n1,2,3\n", encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        ("Prüfkörper;Größe;N/mm²;‰;µm\n", "cp1252"),
        ("série,résistance à,Ø\n", "cp1252"),
        ("ρ (%),fc (N/mm²)\n", "cp1253"),
        ("№;Образец;Ширина, мм;Нагрузка, кН;R, МПа\n", "cp1251"),
        ("author\nИванов\n", "cp1251"),
        ("试件编号,宽度(mm),混凝土强度（MPa）\n", "gbk"),
        ("series\n清华\n", "gbk"),
        ("試験体,コンクリート強度,せん断耐力\n", "cp932"),
        ("시험체,콘크리트 강도,전단강도\n", "cp949"),
    ],
)
def test_encodings_are_found(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("ρ σ N/mm² M".encode() + b"\xfcller") == "ρ σ N/mm² Müller"


def test_a_given_encoding_holds_or_fails_clearly():
    assert decode("Dvořák".encode("cp1250"), "cp1250") == "Dvořák"
    with pytest.raises(InputError, match="line 2 is not valid utf-8"):
        decode(b"a\n\xff", "utf-8")
    for name in ("klingon", "hex"):
        with pytest.raises(InputError, match="not an encoding"):
            decode(b"ab", name)


def test_fold():
    assert fold(" Mild\u00a0 STEEL\u200b.") == fold("ｍild steel") == "mild steel"
    assert fold("Se\u0301rie") == fold("série") != fold("serie")


def test_written_text_is_inert_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "@x", "-a", "<b>x</b>", "[red]", "$x_", "ρ", "a;=1+1"]
    values = [-1.5, 0.1 + 0.2, np.nan, 1e-300, 5, 6, 7, 8]
    write_csv(pd.DataFrame({"=name": names, "V": values}), tmp_path / "out.csv")
    raw = (tmp_path / "out.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf'=name,V\r\n'=1+1,-1.5\r\n")
    back = read_table(tmp_path / "out.csv")
    assert list(back.column("name").text) == ["'=1+1", "'@x", "'-a", *names[3:7], "a;'=1+1"]
    np.testing.assert_array_equal(back.numbers("V"), values)


@given(st.text("=+-@ \t\r\n\",;a1'", min_size=1))
def test_no_written_text_starts_a_formula(tmp_path, text):
    write_csv(pd.DataFrame({"a": [text], "b": [1]}), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        cell = list(csv.reader(file))[1][0]
    assert cell.replace("'", "") == re.sub("\r(?!\n)", r"\\r", text).replace("'", "")
    assert not cell.lstrip().startswith(("=", "@", "+", "-")) or not cell[1:].strip("1")
