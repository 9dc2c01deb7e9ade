import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab.report.quantities import Quantity

INF, NAN = math.inf, math.nan


@pytest.mark.parametrize(
    ("options", "shown", "numerical"),
    [
        (dict(value=114_632, interval=(114_580, 114_690), unit="N"), "114.6 kN", "114.5 to 114.7"),
        (dict(value=114_632, interval=(109_000, 120_100), unit="N"), "115 kN", "109 to 121"),
        (dict(value=2.5e8, unit="N·mm"), "250.0 kNm", ""),
        (dict(value=114_632), "114600", ""),
        (dict(value=0.31234, unit="mm"), "0.3123 mm", ""),
        (dict(value=0.5, unit="1", interval=(0.5, 0.5)), "0.5000", ""),
        (dict(value=-3e-13, scale=1), "0.000", ""),
        (dict(value=NAN, unit="N", interval=(1, 2)), "no value", ""),
        (dict(value=INF, interval=(3.9699, INF), scale=1), "> 3.96", ""),
        (dict(value=-INF, interval=(-INF, -3.9699), scale=1), "< -3.96", ""),
        (dict(value=INF), "∞", ""),
        (dict(value=0, interval=(0, 3.61e-5), probability=True), "< 3.7e-5", ""),
        (dict(value=1, interval=(1 - 3.61e-5, 1), probability=True), "> 0.999963", ""),
        (
            dict(value=1e-6, interval=(2.53e-8, 5.57e-6), probability=True),
            "1.0e-6",
            "2.5e-8 to 5.6e-6",
        ),
        (dict(value=9.9999e-6, digits=3, probability=True), "1.000e-5", ""),
    ],
)
def test_digits_follow_the_error_and_units_are_an_engineers(options, shown, numerical):
    quantity = Quantity("", **options)
    assert (str(quantity), quantity.numerical_range) == (shown, numerical)


@given(
    st.floats(1e-30, 1e30),
    st.sampled_from([-1, 1]),
    st.floats(1e-7, 5),
    st.floats(1e-7, 5),
    st.booleans(),
)
def test_a_printed_interval_holds_the_true_one(size, sign, below, above, probability):
    value = sign * size
    ends = value - below * size, value + above * size
    quantity = Quantity("", value, ends, ends, probability=probability and size != 1)
    for text in (quantity.numerical_range, quantity.credible_range):
        lower, upper = map(float, text.split(" to "))
        assert lower <= ends[0] + 1e-6 * size and ends[1] - 1e-6 * size <= upper
    assert abs(float(quantity.number) - value) <= max(5e-4, min(below + above, 0.05)) * size * 1.001


@given(st.floats(), st.floats(), st.floats(), st.booleans(), st.sampled_from([0, 1]))
def test_any_floats_can_be_written(value, lower, upper, probability, scale):
    quantity = Quantity("", value, (lower, upper), (lower, upper), None, "", 4, scale, probability)
    assert quantity.with_error and "nan" not in quantity.with_error
