"""EN 1992-1-1:2004 against structuralcodes and a worked value."""

import numpy as np
import pytest

from reliab import models
from reliab.errors import InputError
from tests.models.cases import assert_agrees, draw

sc = pytest.importorskip("structuralcodes.codes.ec2_2004", reason="it has no build for this Python")

pytestmark = pytest.mark.usefixtures("x64")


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
