"""ACI 318-19 against worked values, one for each branch."""

import math

import pytest

from reliab import models
from reliab.errors import InputError
from tests.models.cases import BEAM, STIRRUPS

pytestmark = pytest.mark.usefixtures("x64")

ROOT, WEB = math.sqrt(30), 300 * 500
DEEP = BEAM | dict(h=600, a=750, fy=500, support_plate=200, load_plate=200)
GRID = dict(Asw=150, s=200, rho_h=0.0025)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        pytest.param({}, 109_189, id="(c)"),
        pytest.param(dict(Asw=0, s=0, fyw=0), 109_189, id="zeros for no stirrups"),
        pytest.param(dict(phi_v=0.75), 81_892, id="design"),
        pytest.param(STIRRUPS, 139_669 + 126_000, id="(a)"),
        pytest.param(STIRRUPS | dict(As=4050), 0.198 * ROOT * WEB + 126_000, id="(b)"),
        pytest.param(STIRRUPS | dict(fyw_max=550), 139_669 + 150_000, id="full yield strength"),
        pytest.param(STIRRUPS | dict(Asw=49), 109_189 + 51_450, id="below the minimum"),
        pytest.param(STIRRUPS | dict(Asw=51), 139_669 + 53_550, id="above the minimum"),
        pytest.param(STIRRUPS | dict(Asw=2000), 0.83 * ROOT * WEB, id="section limit"),
        pytest.param(dict(d=200, As=480), 0.132 * ROOT * 60_000, id="no size effect"),
        pytest.param(dict(d=250, As=600, fc=100), 0.132 * 8.3 * 75_000, id="strength cap"),
        pytest.param(STIRRUPS | dict(fc=100), 1.7 * WEB + 126_000, id="cap lifted"),
        pytest.param(dict(N=300e3, Ac=2e5), 109_189 + 0.25 * WEB, id="compression"),
        pytest.param(dict(N=9e6, Ac=2e5), 109_189 + 1.5 * WEB, id="compression cap"),
        pytest.param(STIRRUPS | dict(N=9e6, Ac=2e5), 0.42 * ROOT * WEB + 126_000, id="Vc cap"),
        pytest.param(STIRRUPS | dict(N=-9e6, Ac=2e5), 126_000, id="tension"),
    ],
)
def test_one_way_shear(changes, expected):
    assert models.aci318_19_shear(**BEAM | changes) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("missing", ["s", "fyw"])
def test_stirrups_are_given_in_full(missing):
    with pytest.raises(InputError, match=f"'{missing}' is needed with Asw"):
        models.aci318_19_shear(**BEAM, **STIRRUPS | {missing: None})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        pytest.param({}, 342_894, id="strut"),
        pytest.param(GRID, 639_706, id="tie"),
        pytest.param(GRID | dict(phi_v=0.75), 0.75 * 639_706, id="design"),
        pytest.param(dict(Asw=150, s=200), 342_894, id="too little steel one way"),
        pytest.param(dict(Asw=200, s=200), 639_706, id="enough steel one way"),
        pytest.param(dict(rho_h=0.05), 342_894, id="too flat a crossing"),
        pytest.param(GRID | dict(support_plate=50), 0.8 * 25.5 * 300 * 50, id="support"),
        pytest.param(GRID | dict(load_plate=40), 25.5 * 300 * 40, id="load plate"),
        pytest.param(GRID | dict(a=400), 0.83 * ROOT * WEB, id="section limit"),
    ],
)
def test_deep_beam(changes, expected):
    assert models.aci318_19_deep_beam(**DEEP | changes) == pytest.approx(expected, abs=0.5)


def test_deep_beam_tie_is_in_equilibrium():
    tie = 600 * 500
    moment = tie * (500 - tie / (2 * 0.85 * 30 * 300))
    assert models.aci318_19_deep_beam(**DEEP | {"As": 600}) * 750 == pytest.approx(moment)
