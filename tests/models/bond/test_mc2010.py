"""fib Model Code 2010 against structuralcodes and worked values."""

import math

import numpy as np
import pytest

from reliab import models
from tests.models.cases import assert_agrees, draw

sc = pytest.importorskip("structuralcodes.codes.mc2010", reason="it has no build for this Python")

# structuralcodes warns at the edges of its ranges, which these tests cross on purpose.
pytestmark = [pytest.mark.usefixtures("x64"), pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.parametrize("bond", ["good", "other"])
@pytest.mark.parametrize("failure", ["pull-out", "splitting", "splitting-stirrups"])
def test_bond_slip(bond, failure):
    def oracle(slip, fc, rib_spacing):
        peak = top = sc.tau_bmax(bond, fc)
        s1, s2, s3, residual = sc.s_1(bond), sc.s_2(bond), rib_spacing, 0.4
        if failure != "pull-out":
            held = failure == "splitting-stirrups"
            peak = {"good": (7, 8), "other": (5, 5.5)}[bond][held] * (fc / 25) ** 0.25
            s1 = s2 = sc.s_tau_bu_split(top, peak, 0.4, s1)
            s3 = sc.s_3("SP", bond, "stirrups" if held else "unconfined", rib_spacing, s1)
            residual = 0.4 * held
        if abs(slip) < s1:
            return math.copysign(peak * (abs(slip) / s1) ** 0.4, slip)
        return math.copysign(np.interp(abs(slip), [s2, s3], [peak, residual * peak]), slip)

    cases = draw(slip=(-2, 2.5), fc=(20, 100), rib_spacing=(5, 15))
    cases["slip"] **= 3
    assert_agrees(models.mc2010_bond_stress, oracle, cases, 1e-11, bond=bond, failure=failure)


def test_bond_slip_worked_values():
    stress = models.mc2010_bond_stress(slip=np.array([0, 0.5, 1.5, 6]), fc=38)
    np.testing.assert_allclose(stress, [0, 11.679, 15.411, 10.788], atol=5e-4)


def test_lap_strength():
    def oracle(fc, phi, lb, c_min, c_max, km, Ktr, fy):
        return min(sc.f_stm(fc, phi, lb, c_min, c_max, km, min(Ktr, 0.05)), fy)

    cases = draw(fc=(20, 100), phi=(12.5, 40), lb=(150, 1200), c_min=(20, 40), c_max=(40, 100))
    cases |= draw(seed=1, km=(0, 12), Ktr=(0, 0.08), fy=(400, 900))
    assert_agrees(models.mc2010_lap_strength, oracle, cases)


def test_thin_bars_gain_no_more_from_their_size():
    def strength(phi):
        return models.mc2010_lap_strength(fc=25, phi=phi, lb=20 * phi, c_min=phi, c_max=phi)

    assert strength(8) == pytest.approx(54 * 2**0.2 * 20**0.55)
    assert strength(12.5) == pytest.approx(strength(8))
