import math

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab.errors import InputError
from reliab.models import rehm_crack_width, rehm_stirrup_spacing

pytestmark = pytest.mark.usefixtures("x64")

WEB = dict(V=200e3, bw=200, d=550, cube=30, cover=25)
BEAM = WEB | dict(x=150, phi=10, s=150)
RHO = 2 * math.pi * 25 / (200 * 150)
TAU, TAU_C = 200e3 / (200 * 495), 0.14 * 30 ** (2 / 3)


def width(**changes):
    return float(rehm_crack_width(**BEAM | changes))


def spacing(**changes):
    return float(rehm_stirrup_spacing(**WEB | dict(rho_w=RHO, w=0.25) | changes))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, 0.19780), ({"duration": "long"}, 0.55895), ({"V": 100e3}, 0.04488)],
)
def test_worked_values(changes, expected):
    assert width(**changes) == pytest.approx(expected, abs=5e-6)


def test_mean_width_and_sign_of_the_shear():
    assert width(statistic="mean", V=-200e3) == pytest.approx(width() / 1.7)


def test_no_width_below_cracking_without_the_floor():
    assert width(V=100e3, sigma_min=0) == 0


def test_unloaded_beam_has_a_finite_gradient():
    assert jax.grad(lambda V: rehm_crack_width(**BEAM | {"V": V}))(0.0) == 0


def test_a_million_cycles_give_k_of_0_7():
    strain = (TAU - 0.7 * TAU_C) / RHO / 210e3 * (1 - 0.7 * (TAU_C / TAU) ** 2)
    assert width(cycles=1e6) == pytest.approx(1.2 * 1.7 * (50 + 1.25 / RHO) * strain)


@pytest.mark.parametrize(("surface", "k"), [("indented", 0.175), ("plain", 0.225)])
def test_smoother_bars_widen_the_crack_spacing(surface, k):
    ratio = (50 + k * 10 / RHO) / (50 + 1.25 / RHO)
    assert width(surface=surface, x=50) == pytest.approx(ratio * width())


@pytest.mark.parametrize(("degrees", "k_alpha"), [(45, 1.0), (60, 1.0), (75, 1.1), (90, 1.2)])
def test_cracks_are_no_further_apart_than_the_stirrups_are_long(degrees, k_alpha):
    alpha = math.radians(degrees)
    expected = k_alpha * 1.7 * 100 / math.sin(alpha) * 0.4 * 40 / 210e3
    assert width(V=0, x=450, alpha=alpha) == pytest.approx(expected)


def test_mixed_web_steel_uses_the_weighted_diameter():
    bent, ladder = 402 / (200 * 500 * math.sin(math.pi / 4)), 57 / (200 * 100)
    rho = RHO + bent + ladder
    phi = (10 * RHO + 16 * bent + 6 * ladder) / rho
    strain = (TAU - TAU_C) / rho / 210e3 * (1 - (TAU_C / TAU) ** 2)
    mixed = width(A_bent=402, s_bent=500, phi_bent=16, A_ladder=57, s_ladder=100, phi_ladder=6)
    assert mixed == pytest.approx(1.2 * 1.7 * (50 + 0.125 * phi / rho) * strain)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="s_bent"):
        width(A_bent=402)
    with pytest.raises(InputError, match="did you mean 'ribbed'"):
        width(surface="ribed")


def test_spacing_ratios_of_section_5():
    assert spacing(cover=0, alpha=math.pi / 4) / spacing(cover=0) == pytest.approx(2.04, abs=5e-3)
    assert spacing(bw=450, V=450e3) / spacing() == pytest.approx(0.44, abs=5e-3)
    assert spacing(bw=400, V=400e3, legs=4) == pytest.approx(spacing())


def test_no_spacing_meets_a_limit_that_the_cover_exceeds():
    assert spacing(w=0.02) == 0


@given(
    w=st.floats(0.15, 0.4),
    alpha=st.floats(math.pi / 4, math.pi / 2),
    surface=st.sampled_from(["ribbed", "indented", "plain"]),
    cycles=st.floats(1, 1e6),
)
def test_largest_spacing_gives_the_limiting_width(w, alpha, surface, cycles):
    shared = dict(alpha=alpha, surface=surface, cycles=cycles, d=2200, V=800e3)
    s = spacing(w=w, **shared)
    phi = math.sqrt(RHO * 200 * s * math.sin(alpha) * 2 / math.pi)
    assert width(s=s, phi=phi, **shared) == pytest.approx(w, rel=1e-12)


def test_width_rises_with_load_and_falls_with_steel():
    V, s = np.linspace(0, 400e3, 41)[:, None], np.linspace(50, 300, 26)
    widths = np.asarray(rehm_crack_width(**BEAM | {"V": V, "s": s}))
    assert (np.diff(widths, axis=0) >= 0).all()
    assert (np.diff(widths, axis=1) >= 0).all()


def test_the_cylinder_strength_stands_in_for_the_cubes():
    cylinder = dict(cube=None, fc=0.85 * 30)
    assert width(**cylinder) == pytest.approx(width())
    assert spacing(**cylinder) == pytest.approx(spacing())
    with pytest.raises(InputError, match="either 'fc' or 'cube', not both"):
        width(fc=25)
