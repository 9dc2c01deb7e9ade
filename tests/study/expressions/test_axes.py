"""An expression runs over the axes of all of its parts, whatever is known of their units."""

import pytest

from reliab.errors import collecting_cautions
from reliab.study.expressions.dimensions import PURE, UNKNOWN, declared, measure
from reliab.study.expressions.parser import parse
from reliab.study.variables import read_variable

NAMES = {
    "V": declared("N"),
    "Q": declared("N").over(["year"]),
    "d": declared("mm").over(["x"]),
    "k": UNKNOWN.over(["year"]),
    "share": PURE.over(["x"]),
}


@pytest.mark.parametrize(
    ("text", "axes", "unit"),
    [
        ("2 * V + 1 kN", [], "N"),
        ("V - Q", ["year"], "N"),
        ("-Q * d", ["x", "year"], "N·mm"),
        ("2 ** k", ["year"], None),
        ("exp(k) + sin(share)", ["x", "year"], None),
        ("not Q > V and d > 0", ["x", "year"], None),
        ("where(d > 0, V, V)", ["x"], "N"),
        ("min(Q, d)", ["x", "year"], None),
        ("quantile(Q, share)", ["x", "year"], "N"),
        ("ec2_2004_shear(d, bw=300, As=1500, fc=30 * k)", ["x", "year"], "N"),
    ],
)
def test_axes_are_joined(text, axes, unit):
    result = measure(parse(text).root, NAMES)
    assert (sorted(result.axes), result.unit) == (axes, unit)


@pytest.mark.parametrize(
    "keys",
    [
        {"dist": "normal", "mean": "V", "cov": "k"},
        {"dist": "normal", "mean": "k", "cov": 0.1},
        {"model": "jcss-rebar-yield", "nominal": "k"},
        {"from": "tests", "at": {"age": "k"}},
    ],
)
def test_a_variable_has_the_axes_of_its_keys(keys):
    variable = read_variable(keys)
    assert variable.measure(NAMES, dict.fromkeys(variable.given, False)).axes == {"year"}


def test_a_pure_number_with_an_axis_is_still_pure():
    variable = read_variable({"dist": "normal", "mean": 30, "std": "share"})
    with collecting_cautions() as cautions:
        variable.measure(NAMES, {"mean": True, "std": False})
    assert [caution.code.label for caution in cautions] == ["std-as-share-of-mean"]
