"""What an engineer types is read as it is meant, or gets a message that names the cause."""

import pytest

import reliab
from reliab.runner.loading import load_study
from tests.helpers import STANDARD, one

PSI, KIP, FOOT = 6894.757293168e-6, 4448.2216152605, 304.8
FILE = """\
title: Beam
variables:
  bw: 250
  k: 1
  R: {dist: normal, mean: 10, std: 1}
analyses:
  a:
    kind: reliability
    limit_state: k * R - 5
"""


def read(tmp_path, old, new):
    assert old in FILE
    (tmp_path / "study.yaml").write_text(FILE.replace(old, new), encoding="utf-8")
    return load_study(tmp_path / "study.yaml", [])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3/4 in", 19.05),
        ("1/2 in + 2 mm", 14.7),
        ("29 * 10**6 psi", 29e6 * PSI),
        ("120 kip-ft", 120 * KIP * FOOT),
        ("12 kN-m", 12e6),
        ("10 kN / 2 m", 5),
    ],
)
def test_a_unit_belongs_to_the_whole_number(text, value):
    exact = one(
        {"c": text, "u": STANDARD}, kind="fractiles", of="c * (1 + 1e-9 * u)", p=[0.5], samples=1e4
    )
    assert exact["values"] == pytest.approx([value], rel=1e-8)


@pytest.mark.slow
def test_an_infinite_bound_is_no_bound(tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        "variables:\n  H: {dist: normal, mean: 0, std: 1, lower: 0, upper: .inf}\n"
        "analyses:\n  a: {kind: reliability, limit_state: 0.67449 - H, method: form}\n"
    )
    assert reliab.run(study)["a"]["pf"].item() == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "line", "warning"),
    [
        ("std: 1", "std: 10 %", 5, "write cov in place of std"),
        ("normal, mean: 10, std: 1", "lognormal, loc: 38, scale: 5", 5, "of ln X"),
        ("k * R - 5", "R - max(k, 1,5)", 9, "1,5 is read as two arguments"),
        ("k * R - 5", "min(R, 2,75) - k", 9, "2,75 is read as two arguments"),
        ("R - 5\n", "R - 5\n    sweep: {k: [1-2]}\n", 10, "looks like a range"),
        ("k: 1", "k: 20-30", 4, "looks like a range"),
        ("k: 1", "k: 2024-03-01", 4, "date"),
        ("k * R - 5", "min(10 kN, 5 kNm) - R", 9, "min"),
    ],
)
def test_a_likely_slip_is_read_as_written_with_a_warning(tmp_path, old, new, line, warning):
    (said,) = read(tmp_path, old, new).warnings()
    assert f"study.yaml:{line}:" in said and warning in said


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("std: 1", "cov: 10 %"),
        ("normal, mean: 10, std: 1", "lognormal, loc: 2.3, scale: 0.1"),
        ("k * R - 5", "R - max(k, 1, 5)"),
        ("k * R - 5", "R - max(1,5)"),
        ("k: 1", "k: 30 - 20"),
        ("bw: 250", "bw: 300-50"),
    ],
)
def test_plain_input_has_no_warning(tmp_path, old, new):
    assert not read(tmp_path, old, new).warnings()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("title: Beam", "title: Beam 1: shear", 1, '`title: "Beam 1: shear"`'),
        ("bw: 250", "bw:250", 3, "`bw: 250`"),
        ("bw: 250", "bw = 250", 3, "not =, as in `bw: 250`"),
        ("k: 1", "k = 1", 4, "not =, as in `k: 1`"),
        ("k: 1", "k 1", 4, "a colon is missing"),
        ("bw: 250\n  k: 1", "bw:250\n  k:1", 3, "`bw: 250`"),
        ("std: 1}", "std: 1", 5, "is not closed"),
        ("title: Beam", 'title: "Beam', 1, "is not closed"),
        ("title: Beam", 'title: "C:\\my"', 1, "use single ones"),
        ("  k: 1", "   k: 1", 4, "indented"),
        ("Beam", "Be\x07am", 1, "control character"),
    ],
)
def test_a_slip_in_the_yaml_is_explained_at_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(reliab.InputError) as caught:
        read(tmp_path, old, new)
    assert f"study.yaml:{line}:" in str(caught.value) and cause in str(caught.value)


def test_several_mappings_merge_and_the_first_wins(tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        "variables:\n  A: &a {dist: normal, mean: 3, std: 1}\n"
        "  B: &b {dist: normal, mean: 9, std: 2}\n  C: {<<: [*a, *b], std: 2}\n"
        "analyses:\n  a: {kind: reliability, limit_state: C, method: form}\n"
    )
    assert reliab.run(study)["a"]["beta"].item() == pytest.approx(1.5)
