"""Both are printed in pounds and inches, so they are checked in those units."""

import math

import numpy as np
import pytest

from reliab.errors import InputError
from reliab.models import lorentsen_shear, neville_cracking_shear, neville_shear

pytestmark = pytest.mark.usefixtures("x64")

INCH, POUND = 25.4, 4.4482216152605
PSI = POUND / INCH**2
WEB = dict(bw=10 * INCH, d=20 * INCH, fc=4900 * PSI)
BEAM = WEB | dict(As=4 * INCH**2, h=23 * INCH, a=60 * INCH, Ec=25_000)
LAMELLA = (2.3 * 10 * 0.4 * 20 * 70 + 0.95 * 10 * 6 * 70) * POUND  # k = √(8 × 0.02)


def test_lamella_strength():
    assert lorentsen_shear(**BEAM, arch_factor=0) == pytest.approx(LAMELLA, rel=1e-12)


def test_arch_action_helps_short_spans():
    a = np.array([500.0, 1500.0, 5000.0])
    gamma = lorentsen_shear(**BEAM | {"a": a}, M_cr=60e6) / LAMELLA
    np.testing.assert_allclose(gamma, 1 + 60e6 / (LAMELLA * a))


def test_prestress_raises_the_cracking_moment():
    bw, d, h = BEAM["bw"], BEAM["d"], BEAM["h"]
    P, modulus = 1000 * INCH**2, bw * h**2 / 6
    soffit = P / (bw * h) + P * (d - h / 2) / modulus
    moment = (0.62 * math.sqrt(BEAM["fc"]) + soffit) * modulus
    V = lorentsen_shear(**BEAM | {"As": 3 * INCH**2}, Ap=INCH**2, sigma_p=1000)
    assert pytest.approx(LAMELLA + moment / BEAM["a"], rel=1e-12) == V


def test_tendons_need_their_prestress():
    with pytest.raises(InputError, match="sigma_p"):
        lorentsen_shear(**BEAM, Ap=500)


def test_lorentsen_capacity_rises_with_steel():
    V = lorentsen_shear(**BEAM | {"As": np.linspace(0, 6000, 20)})
    assert V[0] > 0
    assert (np.diff(V) > 0).all()


def test_neville():
    cracking = 6.3 * 70 * 200 * POUND
    assert neville_cracking_shear(**WEB) == pytest.approx(cracking, rel=1e-12)
    assert neville_shear(**WEB) == pytest.approx(cracking, rel=1e-12)
    stirrups = dict(Asw=0.2 * INCH**2, s=5 * INCH, fyw=40_000 * PSI)
    truss = 4 * 0.2 * 40_000 * POUND
    assert neville_shear(**WEB, **stirrups) == pytest.approx(cracking + truss)
    inclined = neville_shear(**WEB, **stirrups, alpha=math.pi / 4, area_factor=0.9)
    assert inclined == pytest.approx(0.9 * (cracking + math.sqrt(2) * truss))
