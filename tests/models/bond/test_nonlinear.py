"""The bond solver against closed forms, the first integral and SciPy's integrator."""

import dataclasses
import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jax.tree_util import Partial
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from reliab.errors import InputError
from reliab.models.bond.losberg import losberg_cut_off_stress
from reliab.models.bond.mc2010 import mc2010_bond_stress
from reliab.models.bond.nonlinear import (
    nonlinear_anchorage_strength,
    nonlinear_bond_slip,
    nonlinear_bond_stress,
)
from reliab.models.bond.nonlinear_bar import Bar, greatest_strain, prism

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("x64")]

ES, PHI, K, RHO, N_RHO = 205_940.0, 12.0, 98.07, 0.02, 0.14
BAR = dict(phi=PHI, Es=ES, rho=RHO, Ec=ES / 7)
C = 4 * (1 + N_RHO) / (ES * PHI)
KAPPA = np.sqrt(C * K)
LENGTHS = np.array([5.0, 30, 100, 300, 1000, 5000])[:, None]
POSITIONS = LENGTHS * np.array([0, 0.003, 0.02, 0.1, 0.37, 0.8, 1])


def profile(function, **arguments):
    return np.asarray(function(**BAR | dict(lb=LENGTHS, position=POSITIONS) | arguments))


def test_linear_law_gives_losbergs_prism():
    law = dict(law="linear", bond_modulus=K, sigma_s=250)
    slip = 250 / (ES * KAPPA) * np.sinh(KAPPA * (LENGTHS - POSITIONS)) / np.cosh(KAPPA * LENGTHS)
    relief = 1 - np.cosh(KAPPA * (LENGTHS - POSITIONS)) / np.cosh(KAPPA * LENGTHS)
    concrete = RHO / (1 + N_RHO) * 250 * relief  # (7)
    solved = profile(nonlinear_bond_slip, **law)
    np.testing.assert_allclose(solved, slip, atol=2e-4 * slip.max())
    assert 2 * solved[2, 0] == pytest.approx(0.15755, abs=5e-6)
    expected = dict(steel=250 - concrete / RHO, concrete=concrete, bond=K * slip)
    for stress, values in expected.items():
        solved = profile(nonlinear_bond_stress, stress=stress, **law)
        np.testing.assert_allclose(solved, values, atol=2e-4 * values.max(), err_msg=stress)


def test_linear_law_converges_at_fourth_order():
    exact = np.tanh(KAPPA * 300) / KAPPA * 1e-3
    law = Partial(lambda slip: K * slip)
    slips = [prism(Bar(law, C, 300.0, n), 1e-3, 0.0).slip for n in (8, 16, 32)]
    errors = np.abs(np.array(slips) / exact - 1)
    assert errors[-1] < 1e-5
    np.testing.assert_allclose(errors[:-1] / errors[1:], 16, rtol=0.2)


def test_linear_law_gives_the_closed_form_of_an_anchorage():
    law = dict(law="linear", bond_modulus=K)
    steel = 250 * np.sinh(KAPPA * (LENGTHS - POSITIONS)) / np.sinh(KAPPA * LENGTHS)
    solved = profile(nonlinear_bond_stress, member="anchorage", sigma_s=250, **law)
    np.testing.assert_allclose(solved, steel, atol=0.05)
    strength = nonlinear_anchorage_strength(lb=LENGTHS, slip_limit=0.1, **law, **BAR)
    expected = 4 * K * 0.1 / (PHI * KAPPA) * np.tanh(KAPPA * LENGTHS)
    np.testing.assert_allclose(strength, expected, rtol=2e-4)


def test_an_anchorage_in_rigid_concrete_mirrors_a_cut_off_bar():
    bar = dict(phi=PHI, bond_modulus=K, position=np.array([0.0, 100, 200, 300]))
    lacking = nonlinear_bond_stress(law="linear", member="anchorage", sigma_s=150, lb=2000, **bar)
    prism = dict(rho=0.02, Ec=3e4, sr=100, through=0.6)
    expected = losberg_cut_off_stress(sigma_s=250, **prism, **bar)
    np.testing.assert_allclose(150 - lacking, expected, atol=0.05)


def test_rigid_plastic_law_gives_its_closed_form():
    law = dict(law="rigid-plastic", tau_max=5, sigma_s=250)
    strain, curvature = 250 / ES, 5 * C
    stressed = np.minimum(LENGTHS, strain / curvature)
    x = np.minimum(POSITIONS, stressed)
    slip = strain * (stressed - x) - curvature * (stressed**2 - x**2) / 2
    np.testing.assert_allclose(profile(nonlinear_bond_slip, **law), slip, atol=1e-8)
    steel = profile(nonlinear_bond_stress, **law)
    np.testing.assert_allclose(steel, 250 - 4 * 5 / PHI * x, atol=0.03)
    bond = profile(nonlinear_bond_stress, stress="bond", member="anchorage", **law)
    held = np.where(LENGTHS > 150, 5.0 * (POSITIONS < 150), np.nan)  # 150 mm anchors 250 MPa
    np.testing.assert_array_equal(bond, held)
    strength = nonlinear_anchorage_strength(law="rigid-plastic", tau_max=5, lb=LENGTHS, **BAR)
    np.testing.assert_allclose(strength, 4 * 5 * LENGTHS / PHI)


def test_model_code_law_gives_the_closed_form_of_a_long_prism():
    # With τ = τmax s^0.4 the first integral is strain² = 2 c τmax s^1.4/1.4.
    sigma_s = np.array([0.0, 20, 100, 400])
    expected = (1.4 * (sigma_s / ES) ** 2 / (2 * C * 2.5 * np.sqrt(38))) ** (1 / 1.4)
    slip = nonlinear_bond_slip(law="mc2010-pull-out", fc=38, sigma_s=sigma_s, lb=2000, **BAR)
    np.testing.assert_allclose(slip, expected, rtol=1e-4, atol=1e-12)


def pulled(law, free_slip, lb):
    """Slip and steel stress at the loaded end, by an adaptive integrator."""
    end = solve_ivp(
        lambda _, y: [y[1], C * law(y[0])], (0, lb), [free_slip, 0], rtol=1e-8, atol=1e-13
    ).y[:, -1]
    return end[0], end[1] * ES / (1 + N_RHO)


def test_parabolic_anchorage_agrees_with_scipy():
    def law(slip):
        return min(K * slip, 20) * (1 - min(K * slip, 20) / 40)

    arguments = dict(law="parabolic", bond_modulus=K, tau_max=10, lb=150, **BAR)
    slip, stress = np.transpose([pulled(law, free, 150) for free in (0.005, 0.05, 0.1)])
    solved = nonlinear_bond_slip(member="anchorage", sigma_s=stress, **arguments)
    np.testing.assert_allclose(solved, slip, rtol=1e-5)
    strength = nonlinear_anchorage_strength(slip_limit=np.append(slip, 50), **arguments)
    np.testing.assert_allclose(strength, [*stress, 4 * 10 * 150 / PHI], rtol=1e-5)


@pytest.mark.parametrize("lb", [60, 240])
def test_softening_anchorage_agrees_with_scipy(lb):
    peak = 8 * (38 / 25) ** 0.25
    knee = (peak / (2.5 * np.sqrt(38))) ** 2.5

    def law(slip):
        return peak * min((slip / knee) ** 0.4, np.interp(slip, [knee, 5], [1, 0.4]))

    expected = -minimize_scalar(lambda free: -pulled(law, free, lb)[1], bounds=(1e-3, 1)).fun
    assert splitting_strength(float(lb)) == pytest.approx(expected, rel=3e-4)


@jax.jit
def splitting_strength(lb, slip_limit=None):
    law = dict(law="mc2010-splitting-stirrups", fc=38, slip_limit=slip_limit)
    return nonlinear_anchorage_strength(lb=lb, **law, **BAR)


@given(st.floats(10, 600), st.floats(0.01, 2))
def test_strength_grows_with_length_and_slip_and_is_below_the_plastic_bound(lb, slip_limit):
    lb, slip_limit = lb * np.array([1, 1.2, 1]), slip_limit * np.array([1, 1, 1.2])
    strength = np.asarray(splitting_strength(lb, slip_limit))
    assert (strength[1:] > strength[0] * (1 - 3e-4)).all()
    assert (strength < 4 * 8 * (38 / 25) ** 0.25 * lb / PHI).all()


@pytest.mark.parametrize(
    ("failure", "tolerance"),
    [("pull-out", 1e-3), ("splitting-stirrups", 1e-3), ("splitting", 1e-2)],
)
def test_anchorage_strength_has_converged(failure, tolerance):
    law = functools.partial(mc2010_bond_stress, fc=38, failure=failure)
    bar = Bar(Partial(lambda slip: law(slip=slip)), C, PHI * np.linspace(2, 60, 59))
    fine = greatest_strain(dataclasses.replace(bar, steps=2048), None)
    np.testing.assert_allclose(greatest_strain(bar, None), fine, rtol=tolerance)


def test_an_overloaded_anchorage_and_a_point_off_the_bar_give_nan():
    strength = float(splitting_strength(100.0))
    slip = nonlinear_bond_slip(
        law="mc2010-splitting-stirrups", member="anchorage", fc=38, lb=100, **BAR,
        sigma_s=strength * np.array([0.999, 1.001, 0.5, 0.5, -0.5]),
        position=np.array([0, 0, -1, 101, 0]),
    )  # fmt: skip
    assert np.isnan(slip).tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("law", "message"), [("linear", "slip_limit"), ("parabolic", "tau_max"), ("lineal", "linear")]
)
def test_a_law_without_its_arguments_is_refused(law, message):
    with pytest.raises(InputError, match=message):
        nonlinear_anchorage_strength(law=law, phi=12, lb=100, bond_modulus=K)
