"""Mörsch, Leonhardt, Walther, and Warner and Thürlimann."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab import models
from reliab.errors import InputError

pytestmark = pytest.mark.usefixtures("x64")

WEB = dict(bw=200, d=500, fc=32)
STIRRUPS = dict(Asw=100, s=200)
AREA = 200 * 450
angles = st.floats(math.pi / 4, math.pi / 2)


@given(alpha=angles)
def test_morsch_shear_is_the_lift_of_the_bars_that_cross_a_45_degree_crack(alpha):
    crossing = 450 * (1 + 1 / math.tan(alpha)) / 200
    V = models.morsch_shear(d=500, fyw=400, alpha=alpha, **STIRRUPS)
    assert pytest.approx(crossing * 100 * 400 * math.sin(alpha)) == V
    assert models.morsch_stirrup_stress(V=-V, d=500, alpha=alpha, **STIRRUPS) == pytest.approx(400)


def test_chord_force():
    force = dict(M=-90e6, V=100e3, d=500)
    assert models.morsch_chord_force(**force) == pytest.approx(200e3 + 50e3)
    assert models.morsch_chord_force(**force, alpha=math.pi / 4) == pytest.approx(200e3)


@pytest.mark.parametrize(("degrees", "web", "tie"), [(45, 1.0, 1.0), (30, 0.57, 1.73)])
def test_parallel_trusses_of_leonhardts_figure_6(degrees, web, tie):
    theta = math.radians(degrees)
    assert models.rusch_strut_angle(eta=web) == pytest.approx(theta, abs=0.006)
    mid_panel = 0.5 / math.tan(theta)
    force = models.morsch_chord_force(M=mid_panel, V=1, d=1, z=1, theta=theta)
    assert force == pytest.approx(tie, abs=5e-3)


@pytest.mark.parametrize(("beam", "vi"), [("single-span", 2.0), ("continuous", 32 / 22)])
def test_leonhardt_capacity_stress_and_coverage_agree(beam, vi):
    V = (vi + 1.0) * AREA  # the stirrups carry 1 MPa
    assert models.leonhardt_shear(**WEB, **STIRRUPS, fyw=400, beam=beam) == pytest.approx(V)
    assert models.leonhardt_stirrup_stress(V=V, **WEB, **STIRRUPS, beam=beam) == pytest.approx(400)
    assert models.leonhardt_coverage(V=V / 2.1, **WEB, beam=beam) == pytest.approx(1 / (vi + 1))


@pytest.mark.parametrize("V", [0.0, 50e3])
def test_leonhardt_stirrups_are_idle_below_the_concrete_share(V):
    assert models.leonhardt_stirrup_stress(V=V, **WEB, **STIRRUPS) == 0
    assert models.leonhardt_coverage(V=V, **WEB) == 0


@pytest.mark.parametrize(
    ("degrees", "strut", "service"), [(90, 2.4, 0.15), (55, 1.7, 0.19), (45, 1.7, 0.19)]
)
def test_leonhardt_web_crushing(degrees, strut, service):
    web = WEB | dict(alpha=math.radians(degrees))
    assert models.leonhardt_shear(**web, Asw=2000, s=100, fyw=400) == pytest.approx(
        32 / strut * AREA
    )
    assert models.leonhardt_web_crushing(**web, limit="service") == pytest.approx(
        service * 32 * AREA
    )


def test_leonhardt_short_spans():
    factor = models.leonhardt_short_span_factor
    np.testing.assert_allclose(factor(d=500, a=np.array([750, 1500, 3000])), [0.5, 1, 1])
    np.testing.assert_allclose(factor(d=500, span=np.array([3000, 6000, 9000])), [0.5, 1, 1])
    assert factor(d=500, a=750, kappa_0=0.2) == pytest.approx(0.6)
    assert models.leonhardt_shear(**WEB, **STIRRUPS, fyw=400, a=750) == pytest.approx(4 * AREA)
    for spans in ({}, dict(a=750, span=3000)):
        with pytest.raises(InputError, match="span"):
            factor(d=500, **spans)


def test_leonhardt_shift():
    eta = np.array([0, 0.5, 1])
    np.testing.assert_allclose(models.leonhardt_shift(eta=eta, d=100), [120, 75, 50])
    np.testing.assert_allclose(models.leonhardt_shift(eta=eta, d=100, alpha=0.8), [120, 60, 20])


def test_walther():
    cracking = 32 / 30 * 200 * 500
    assert models.walther_cracking_shear(**WEB) == pytest.approx(cracking)
    assert models.walther_shear(**WEB) == pytest.approx(cracking)
    assert models.walther_shear(**WEB, **STIRRUPS, fyw=400) == pytest.approx(cracking + 100e3)
    stress = models.walther_stirrup_stress(V=cracking + np.array([-1, 100e3]), **WEB, **STIRRUPS)
    np.testing.assert_allclose(stress, [0, 400])


def test_warner_thurlimann():
    web = WEB | dict(As=1000, Ec=24_000)  # n ρ = 1/12 puts the neutral axis at d/3
    concrete = 32 / 3 * 200 * 500 / 8
    assert models.warner_thurlimann_cracking_shear(**web) == pytest.approx(concrete)
    assert models.warner_thurlimann_shear(**web, zone_factor=0.5) == pytest.approx(concrete / 2)
    V = models.warner_thurlimann_shear(**web, **STIRRUPS, fyw=400)
    assert pytest.approx(concrete + 100e3) == V
    stress = models.warner_thurlimann_stirrup_stress(V=np.array([1e5, V]), **web, **STIRRUPS)
    np.testing.assert_allclose(stress, [0, 400])


def test_stirrups_need_their_spacing():
    with pytest.raises(InputError, match="'s' is needed"):
        models.walther_shear(**WEB, Asw=100, fyw=400)


@given(alpha=angles, fc=st.floats(12, 90), a=st.floats(200, 3000))
def test_leonhardt_capacity_never_falls_as_stirrups_are_added(alpha, fc, a):
    Asw = np.linspace(0, 3000, 31)
    V = models.leonhardt_shear(bw=200, d=500, fc=fc, Asw=Asw, s=100, fyw=400, alpha=alpha, a=a)
    assert V[0] > 0
    assert (np.diff(V) >= 0).all()
