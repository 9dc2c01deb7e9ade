import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson, solve_bvp

from reliab import models

pytestmark = pytest.mark.usefixtures("x64")

K, ES, N, RHO = 98.07, 205_940, 7, 0.02
BAR = dict(phi=12, bond_modulus=K, Es=ES)
PRISM = BAR | dict(sigma_s=250, rho=RHO, Ec=ES / N, sr=200)


def test_worked_values():
    assert models.losberg_concrete_stress(**PRISM, position=100) == pytest.approx(2.246, abs=5e-4)
    assert models.losberg_crack_width(**PRISM) == pytest.approx(0.15755, abs=5e-6)
    assert 0.012599 * models.losberg_transfer_length(**BAR) == pytest.approx(3.0, abs=5e-3)


def test_prism_against_the_differential_equations():
    def slopes(_, state):
        stress, slip = state
        return [4 * K * slip / 12, (stress * (1 + N * RHO) - N * RHO * 250) / ES]

    x = np.linspace(0, 200, 201)
    solution = solve_bvp(
        slopes, lambda a, b: [a[0] - 250, b[0] - 250], x, np.zeros((2, 201)), tol=1e-9
    )
    stress, slip = solution.sol(x[:-1])
    at = PRISM | dict(position=x[:-1] + 400)
    np.testing.assert_allclose(models.losberg_steel_stress(**at), stress, rtol=1e-8)
    np.testing.assert_allclose(
        models.losberg_concrete_stress(**at), RHO * (250 - stress), atol=1e-7
    )
    np.testing.assert_allclose(models.losberg_bond_stress(**at), -K * slip, atol=1e-7)


def test_crack_width_is_the_integral_of_the_strain_difference():
    x = np.linspace(0, 200, 401)
    steel = models.losberg_steel_stress(**PRISM, position=x)
    concrete = models.losberg_concrete_stress(**PRISM, position=x)
    opening = simpson((steel - N * concrete) / ES, x=x)
    assert models.losberg_crack_width(**PRISM) == pytest.approx(opening, rel=1e-9)


def test_a_long_prism_does_not_overflow():
    stress = models.losberg_steel_stress(**PRISM | {"sr": 1e6}, position=5e5)
    assert stress == pytest.approx(250 * N * RHO / (1 + N * RHO))


@given(through=st.floats(0.1, 0.9))
def test_cut_off_bars_keep_equilibrium_and_obey_the_bond_law(through):
    x = np.linspace(0, 600, 1201)
    at = PRISM | dict(position=x)
    kept = np.asarray(models.losberg_cut_off_stress(**at, through=through, bar="through"))
    cut = np.asarray(models.losberg_cut_off_stress(**at, through=through))
    concrete = through * np.asarray(models.losberg_concrete_stress(**at))  # (8)
    assert (kept[0], cut[0]) == pytest.approx((250, 0), abs=1e-10)
    np.testing.assert_allclose(through * kept + (1 - through) * cut + concrete / RHO, through * 250)
    between_cracks = x[1:-1] % 200 != 0
    for stress in (kept, cut):
        curvature = np.diff(stress, 2) / 0.5**2
        expected = 4 * K / (ES * 12) * (stress - N * concrete)[1:-1]  # (9)
        np.testing.assert_allclose(curvature[between_cracks], expected[between_cracks], atol=1e-6)


@pytest.mark.parametrize(("web", "effect"), [("none", 400), ("vertical", 200), ("inclined", 0)])
def test_z_effect(web, effect):
    beam = BAR | dict(z=400, web=web)
    length = models.losberg_recharge_length(**beam, share=0.9)
    assert length == pytest.approx(np.log(10) / 0.012599 + effect, abs=0.01)
    assert models.losberg_recharge_share(**beam, lb=length) == pytest.approx(0.9)
    assert models.losberg_recharge_share(**beam, lb=effect / 2) == 0
