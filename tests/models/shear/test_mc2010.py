"""fib Model Code 2010 against structuralcodes, whose terms are put together and solved here."""

import math

import pytest
from scipy.optimize import brentq

from reliab import models
from reliab.errors import InputError
from tests.models.cases import BEAM, STIRRUPS, assert_agrees, beams, run, stirrups

sc = pytest.importorskip("structuralcodes.codes.mc2010", reason="it has no build for this Python")

# structuralcodes warns at the edges of its ranges, which these tests cross on purpose.
pytestmark = [pytest.mark.usefixtures("x64"), pytest.mark.filterwarnings("ignore::UserWarning")]


def loads(V, M_over_V, N):
    return sc.create_load_dict(V * M_over_V, V, -N, 0)


def test_level_one_without_stirrups():
    def oracle(bw, d, As, fc):
        return sc.v_rdc_approx1(fc, 0.9 * d, bw)

    assert_agrees(models.mc2010_shear, oracle, beams(), level="I", gamma_c=1.5)


def test_level_two_without_stirrups():
    def oracle(bw, d, As, fc, M_over_V, dg, N):
        def reserve(V):
            return sc.v_rdc_approx2(fc, 0.9 * d, bw, dg, 2e5, As, loads(V, M_over_V, N)) - V

        return brentq(reserve, 0, 1e8)

    cases = beams(M_over_V=(0, 5000), dg=(8, 32), N=(-1e6, 2e6))
    assert_agrees(models.mc2010_shear, oracle, cases, gamma_c=1.5)


def resistance(level, V, bw, d, As, fc, Asw, s, fyw, M_over_V, alpha, N=0):
    """The resistance under a given shear. `sc.v_rd` is no oracle: it misapplies gamma_s."""
    z, alpha, acting = 0.9 * d, math.degrees(alpha), loads(V, M_over_V, N)

    def steel(theta):
        return sc.v_rds(Asw, s, z, fyw, theta, alpha)

    def strut(theta):
        return sc.v_rd_max(min(level, 2), fc, bw, theta, z, 2e5, As, acting, alpha)

    theta = 30 if level == 1 else min(20 + 1e4 * sc.epsilon_x(2e5, As, z, acting), 45)
    if level == 3:
        both = steel(theta) + sc.v_rdc_approx3(3, fc, z, bw, 2e5, As, acting, alpha)
        if both < strut(theta):
            return both
    if steel(45) >= strut(45):
        theta = 45
    elif steel(theta) > strut(theta):
        theta = brentq(lambda t: steel(t) - strut(t), theta, 45)
    return min(steel(theta), strut(theta))


@pytest.mark.parametrize("level", [1, 2, 3])
def test_stirrups(level):
    def oracle(**case):
        return brentq(lambda V: resistance(level, V, **case) - V, 1, 3e7)

    axial = {"N": (-5e5, 2e6)} if level > 1 else {}
    cases = beams(M_over_V=(0, 3000), alpha=(0.8, 1.57), **axial) | stirrups()
    factors = dict(level="I" * level, gamma_c=1.5, gamma_s=1.15)
    if level == 3:
        # structuralcodes lets θmin pass 45° in the concrete term: compare below that strain.
        V = run(models.mc2010_shear_stirrups, cases, **factors)
        chord = V * (cases["M_over_V"] / (0.9 * cases["d"]) + 1) - cases["N"] / 2
        keep = chord / (4e5 * cases["As"]) < 0.0025
        assert keep.mean() > 0.7
        cases = {name: x[keep] for name, x in cases.items()}
    assert_agrees(models.mc2010_shear_stirrups, oracle, cases, rtol=1e-10, **factors)


@pytest.mark.parametrize(("level", "expected"), [("I", 203_328), ("II", 221_448), ("III", 259_123)])
def test_stirrups_worked_values(level, expected):
    factors = dict(level=level, gamma_c=1.5, gamma_s=1.15)
    shear = run(models.mc2010_shear_stirrups, BEAM | STIRRUPS, a=1500, **factors)
    assert shear == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(("a", "M_over_V"), [(1500, 1000), (600, 300)])
def test_control_section(a, M_over_V):
    assert models.mc2010_shear(**BEAM, a=a) == models.mc2010_shear(**BEAM, M_over_V=M_over_V)


def test_level_one_refuses_axial_force():
    with pytest.raises(InputError, match="level I takes no axial force"):
        models.mc2010_shear(**BEAM, N=-1e5, level="I")


def test_fibres():
    shear = models.mc2010_shear_fibres(**BEAM, fR1=10 / 3, fR3=8 / 3, fct=2, gamma_c=1.5)
    assert shear == pytest.approx(175_691, abs=0.5)  # a residual tensile strength of 1 MPa
    plain = models.mc2010_shear_fibres(**BEAM, fR1=0, fR3=0)
    assert plain == pytest.approx(float(models.ec2_2004_shear(**BEAM)), rel=1e-12)


@pytest.mark.parametrize("fc", [30, 80])
def test_fibres_default_tensile_strength(fc):
    beam = BEAM | dict(fc=fc, fR1=3, fR3=3)
    expected = float(models.mc2010_shear_fibres(**beam, fct=sc.fctm(fc)))
    assert models.mc2010_shear_fibres(**beam) == pytest.approx(expected, rel=1e-12)
