"""CSA A23.3 against worked values and a scalar reading of its clauses."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from reliab import models
from tests.models.cases import BEAM, assert_agrees, beams, run, stirrups

pytestmark = pytest.mark.usefixtures("x64")


def test_worked_values():
    cases = dict(Asw=[0, 0, 120, 120], phi_c=[1, 0.65, 1, 0.65], phi_s=[1, 0.85, 1, 0.85])
    cases = {name: np.array(values) for name, values in cases.items()}
    V = run(models.csa_a23_shear, cases, **BEAM, s=200, fyw=500, h=550, a=1450)
    np.testing.assert_allclose(V, [143_844, 105_712, 296_855, 245_781], atol=0.5, rtol=0)


def test_general_method():
    def oracle(bw, d, As, fc, M_over_V, dg, N, h, Asw, s, fyw):
        dv = max(0.9 * d, 0.72 * h)
        ag = np.interp(fc, [60, 70], [dg, 0])
        has_minimum = Asw >= 0.06 * math.sqrt(fc) * bw * s / fyw
        sze = 300 if has_minimum else max(35 * dv / (15 + ag), 0.85 * dv)

        def reserve(V):
            M = max(V * M_over_V, V * dv)
            strain = min(max((M / dv + V - 0.5 * N) / (2 * 2e5 * As), 0), 0.003)
            beta = max(0.4 / (1 + 1500 * strain) * 1300 / (1000 + sze), 0.05)
            Vc = 0.65 * beta * min(math.sqrt(fc), 8) * bw * dv
            Vs = 0.85 * Asw * fyw * dv / s / math.tan(math.radians(29 + 7000 * strain))
            return min(Vc + Vs, 0.25 * 0.65 * fc * bw * dv) - V

        return brentq(reserve, 0, 1e8)

    cases = beams(M_over_V=(0, 5000), dg=(8, 32), N=(-1e6, 2e6), h=(1.05, 1.4)) | stirrups()
    cases["h"] *= cases["d"]
    cases["Asw"][::3] = 0
    assert_agrees(models.csa_a23_shear, oracle, cases, phi_c=0.65, phi_s=0.85)
