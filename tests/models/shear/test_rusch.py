import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab import models
from reliab.errors import InputError

pytestmark = pytest.mark.usefixtures("x64")

KGF = 9.80665
STIRRUPS = dict(d=500, Asw=100, s=200, fyw=400)  # 200 N/mm, or 90 kN over z
BEAM = STIRRUPS | dict(bw=120, cube=35)
angles = st.floats(math.pi / 4, math.pi / 2)


@pytest.mark.parametrize(
    ("load", "eta"),
    [
        ({}, 0.5),
        ({"q": 40}, 0.6),
        ({"q": -40}, 0.4),
        ({"P": 36e3, "theta": math.atan(0.5)}, 0.6),
        ({"alpha": math.pi / 4}, math.sqrt(0.5)),
    ],
)
def test_coverage_depends_on_where_the_load_enters(load, eta):
    assert models.rusch_coverage(V=180e3, **STIRRUPS, **load) == pytest.approx(eta)


def test_strut_angle_and_shift():
    assert models.rusch_strut_angle(eta=0.7) == pytest.approx(math.atan(0.7))
    assert models.rusch_shift_ratio(eta=0.7) == pytest.approx(0.70, abs=0.02)  # read off Fig. 8
    assert models.rusch_shift_ratio(eta=1.5) == pytest.approx(0.5)
    assert models.rusch_shift_ratio(eta=1, alpha=math.pi / 4) == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("kv", "bars", "length"), [(0.6, 4, 238.7), (0.7, 6, 185.7), (0.4, 4, 159.2)]
)
def test_anchorage_examples(kv, bars, length):
    actual = models.rusch_anchorage_length(V=26e3 * KGF, kv=kv, bars=bars, phi=26, fb=0.2 * KGF)
    assert actual == pytest.approx(length, abs=0.05)


@given(
    Asw=st.floats(10, 1500),
    alpha=angles,
    q=st.floats(-10, 50),
    anchor=st.none() | st.floats(20e3, 600e3),
)
def test_capacity_is_the_best_of_all_strut_angles(Asw, alpha, q, anchor):
    cot, k = np.geomspace(1 + 1e-9, 100, 100_000), 1 / math.tan(alpha)
    hangers = 2 * Asw * (math.sin(alpha) + math.cos(alpha)) + q
    limits = [hangers * 450 * (cot + k) / (1 + k), 0.55 * 35 * 120 * 450 * (cot + k) / (1 + cot**2)]
    if anchor:
        limits.append(2 * anchor / (cot - k))
    V = models.rusch_shear(**BEAM | {"Asw": Asw}, alpha=alpha, q=q, T_anchor=anchor)
    assert pytest.approx(np.min(limits, axis=0).max(), rel=5e-5) == V


@given(Asw=st.floats(20, 300), alpha=angles)
def test_struts_crush_at_the_angle_that_the_coverage_gives(Asw, alpha):
    steel = dict(Asw=Asw, alpha=alpha)
    V = models.rusch_shear(**BEAM | steel)
    eta = models.rusch_coverage(V=V, **STIRRUPS | steel)
    theta = models.rusch_strut_angle(eta=eta, alpha=alpha)
    crushing = models.rusch_web_crushing(bw=120, d=500, cube=35, theta=theta, alpha=alpha)
    assert crushing == pytest.approx(float(V), rel=1e-12)


def test_capacity_runs_from_zero_to_crushing_at_45_degrees():
    V = models.rusch_shear(**BEAM | {"Asw": np.linspace(0, 1500, 50)}, q=-20)
    assert V[0] == 0
    assert (np.diff(V) >= 0).all()
    assert V[-1] == pytest.approx(0.275 * 35 * 120 * 450)


def test_lower_bound_of_the_tests():
    V = models.rusch_lower_bound_shear(**BEAM)
    assert pytest.approx(models.rusch_coverage(V=V, **STIRRUPS) / 8) == V / (120 * 500 * 35)


def test_concrete_strength_is_given_one_way():
    converted = models.rusch_shear(**STIRRUPS, bw=120, fc=0.85 * 35)
    assert converted == pytest.approx(models.rusch_shear(**BEAM))
    with pytest.raises(InputError, match="not both"):
        models.rusch_shear(**BEAM, fc=30)
    with pytest.raises(InputError, match="'fc' is needed"):
        models.rusch_shear(**STIRRUPS, bw=120)
