import math
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab.models import robinson_splice_strength, robinson_tie_area, robinson_tie_fraction

pytestmark = pytest.mark.usefixtures("x64")

BARS = dict(phi=25, fy=441, fyw=235)


@pytest.mark.parametrize(("tie", "count"), [(5, 12), (6, 8), (8, 5)])
def test_half_ties_of_table_a(tie, count):
    """The ties are mild steel, whose strength is not printed; whole ties only come near 1/2."""
    At = math.pi / 4 * tie**2
    fraction = robinson_tie_fraction(**BARS, lb=750, At=At, s=750 / count, neighbours=2)
    assert round(0.5 * count / float(fraction)) == count


@given(lb=st.floats(500, 1000), s=st.floats(50, 300))
def test_ties_of_an_ordinary_lap_hold_the_bars_force(lb, s):
    At = robinson_tie_area(**BARS, lb=lb, s=s, neighbours=1)
    assert lb / s * At * 235 == pytest.approx(math.pi / 4 * 25**2 * 441)


def test_splice_strength_stops_at_yield():
    strength = robinson_splice_strength(tie_fraction=np.array([0, 0.25, 1, 2]), fy=440)
    np.testing.assert_allclose(strength, [0, 110, 440, 440])


def test_margin_of_the_tests_over_the_truss():
    tests = pd.read_csv(files("reliab.data") / "sets" / "lap-splices.csv")
    carried = tests.iloc[:, -1].str.lstrip(">").to_numpy(float) * 441 / 4500
    lb, tie, count, nominal = tests[["lap_mm", "tie_mm", "ties", "tie_fraction"]].to_numpy().T
    At = math.pi / 4 * tie**2
    computed = robinson_tie_fraction(**BARS, lb=lb, At=At, s=lb / count, neighbours=2)
    for fraction, least in ((nominal, 1.9), (computed, 1.4)):
        margin = carried / robinson_splice_strength(tie_fraction=fraction, fy=441)
        assert margin.min() == pytest.approx(least, abs=0.02)
