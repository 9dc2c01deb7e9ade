"""EN 1992-1-1:2004 against structuralcodes, and against worked values where it has none."""

import math

import numpy as np
import pytest

from reliab import models
from reliab.errors import InputError
from tests.models.cases import BEAM, STIRRUPS, assert_agrees, beams, draw, each, run, stirrups

sc = pytest.importorskip("structuralcodes.codes.ec2_2004", reason="it has no build for this Python")

pytestmark = pytest.mark.usefixtures("x64")

BAR = dict(phi=20, sigma_s=500 / 1.15, fct=2.0, gamma_c=1.5)
BASIC_LENGTH = 20 * (500 / 1.15) / (4 * 3.0)


def test_shear_without_stirrups():
    def oracle(bw, d, As, fc, N, Ac, gamma_c):
        return sc.VRdc(fc, d, As, bw, N, Ac, fc / gamma_c, gamma_c=gamma_c)

    cases = beams(N=(-2e6, 3e6), Ac=(1e5, 4e5), gamma_c=(1, 1.5))
    assert_agrees(models.ec2_2004_shear, oracle, cases)


@pytest.mark.parametrize(("N", "expected"), [(0, 83_895), (-300e3, 43_395), (-1000e3, 0)])
def test_tension_stops_at_zero_resistance(N, expected):
    shear = models.ec2_2004_shear(bw=300, d=450, As=1350, fc=30, N=N, Ac=150e3, gamma_c=1.5)
    assert shear == pytest.approx(expected, abs=0.5)


def test_no_steel_leaves_the_lower_bound():
    expected = sc.VRdc(30, 500, 0, 300, 0, 1, 20)
    assert models.ec2_2004_shear(**BEAM | {"As": 0}) == pytest.approx(expected)


def test_axial_force_needs_the_area():
    with pytest.raises(InputError, match="'Ac' is needed with N"):
        models.ec2_2004_shear(**BEAM, N=1e5)


def test_short_span():
    def oracle(bw, d, As, fc, av):
        slender = sc.VRdc(fc, d, As, bw, 0, 1, fc / 1.5)
        beta = min(max(av, 0.5 * d), 2 * d) / (2 * d)
        return min(slender / beta, sc.VEdmax_unreinf(bw, d, fc, fc / 1.5))

    cases = beams(av=(50, 1500))
    cases["fc"][:100] = 12  # weak concrete reaches the crushing limit
    assert_agrees(models.ec2_2004_shear_short_span, oracle, cases, gamma_c=1.5)


def truss(bw, d, fc, Asw, s, fyw, alpha, N, Ac, theta):
    alpha, theta = math.degrees(alpha), math.degrees(theta)
    steel = sc.VRds(Asw, s, 0.9 * d, theta, fyw, alpha)
    return min(steel, sc.VRdmax(bw, 0.9 * d, fc, theta, N, Ac, fc / 1.5, alpha))


def webs(count):
    sizes = dict(bw=(150, 600), d=(200, 1500), fc=(15, 90), Ac=(1e5, 2e5))
    return draw(count, **sizes, alpha=(0.8, 1.57), N=(-2e5, 1e6)) | stirrups(count)


def test_stirrups_at_a_given_angle():
    cases = webs(200) | draw(seed=2, theta=(0.39, 0.78))
    assert_agrees(models.ec2_2004_shear_stirrups, truss, cases, gamma_c=1.5, gamma_s=1.15)


def test_no_angle_beats_the_best_one():
    cases = webs(60)
    angles = np.linspace(0.38051, 0.78539, 400)
    searched = each(lambda **case: max(truss(**case, theta=t) for t in angles), cases)
    best = run(models.ec2_2004_shear_stirrups, cases, gamma_c=1.5, gamma_s=1.15)
    assert (best >= searched).all()
    np.testing.assert_allclose(best, searched, rtol=2e-3)  # the step of the search


@pytest.mark.parametrize(("Asw", "expected"), [(0, 0), (120, 293_478), (480, 670_015)])
def test_stirrups_worked_values(Asw, expected):
    web = dict(bw=300, d=500, fc=30, gamma_c=1.5, gamma_s=1.15) | STIRRUPS | {"Asw": Asw}
    assert models.ec2_2004_shear_stirrups(**web) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("duration", "surface", "action"),
    [("long", "ribbed", "bending"), ("short", "plain", "bending"), ("short", "ribbed", "tension")],
)
def test_crack_width(duration, surface, action):
    def oracle(sigma_s, bw, d, h, As, phi, cover, fct, Ec, bar_spacing):
        steel = 2e5 / Ec * As
        x = max(np.roots([bw / 2, steel, -steel * d])) if action == "bending" else 0
        depth = sc.hc_eff(h, d, x) if action == "bending" else min(2.5 * (h - d), h / 2)
        ratio = As / (bw * depth)
        k1 = sc.k1("bond" if surface == "ribbed" else "plain")
        spacing = sc.sr_max_close(cover, phi, ratio, k1, sc.k2(action == "tension"))
        if bar_spacing > sc.w_spacing(cover, phi):
            spacing = sc.sr_max_far(h, x)
        return sc.wk(spacing, sc.eps_sm_eps_cm(sigma_s, 2e5 / Ec, ratio, sc.kt(duration), fct, 2e5))

    cases = draw(sigma_s=(20, 450), bw=(200, 1000), d=(150, 900), h=(25, 100), As=(400, 4000))
    cases["h"] += cases["d"]
    cases |= draw(
        seed=1, phi=(8, 32), cover=(15, 60), fct=(2, 5), Ec=(27e3, 44e3), bar_spacing=(50, 350)
    )
    choices = dict(duration=duration, surface=surface, action=action)
    assert_agrees(models.ec2_2004_crack_width, oracle, cases, **choices)


def test_crack_width_worked_value():
    beam = dict(bw=300, d=500, h=550, As=2250, phi=20, cover=40, fct=2.9, Ec=33_000)
    assert models.ec2_2004_crack_width(**beam, sigma_s=250) == pytest.approx(0.2154, abs=5e-5)
    assert models.ec2_2004_crack_width(**beam, sigma_s=-50) == 0
    with pytest.raises(InputError, match="no neutral axis"):
        models.ec2_2004_crack_width(**beam, sigma_s=250, x=100, action="tension")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, 3.0), ({"bond": "other"}, 2.1), ({"phi": 40}, 2.76), ({"fct": 3.5}, 4.65)],
)
def test_bond_strength(changes, expected):
    strength = models.ec2_2004_bond_strength(**dict(phi=20, fct=2.0, gamma_c=1.5) | changes)
    assert strength == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "anchorage", "lap"),
    [
        ({"cd": 40}, 0.85, 0.85 * 1.5),
        ({"cd": 10, "lapped": 0.2}, 1, 1),
        ({"cd": 20, "lapped": 0.5}, 1, math.sqrt(2)),
        ({"cd": 20, "K": 0.1, "Ast": 200 * math.pi}, 0.825, 0.9 * 1.5),
        ({"cd": 20, "pressure": 5}, 0.8, 0.8 * 1.5),
        ({"cd": 40, "pressure": 5}, 0.7, 0.7 * 1.5),
        ({"cd": 400, "pressure": 50}, 0.7, 0.7 * 1.5),
        ({"cd": 40, "pressure": 5, "action": "compression"}, 1, 1.5),
    ],
)
def test_anchorage_and_lap_factors(changes, anchorage, lap):
    assert models.ec2_2004_lap_length(**BAR, **changes) == pytest.approx(lap * BASIC_LENGTH)
    changes = {name: value for name, value in changes.items() if name != "lapped"}
    length = models.ec2_2004_anchorage_length(**BAR, **changes)
    assert length == pytest.approx(anchorage * BASIC_LENGTH)


@pytest.mark.parametrize(("phi", "anchorage", "lap"), [(20, 200, 300), (8, 100, 200)])
def test_least_lengths(phi, anchorage, lap):
    bar = dict(phi=phi, sigma_s=10, fct=2.0, cd=40)
    assert models.ec2_2004_anchorage_length(**bar) == anchorage
    assert models.ec2_2004_lap_length(**bar) == lap
