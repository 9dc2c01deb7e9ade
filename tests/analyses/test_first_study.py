"""configs/slender-beam.yaml against the same calculation in NumPy and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reliab.results.summary import summary
from tests.analyses.by_hand import SLENDER_BEAMS, shear_2004
from tests.helpers import gumbel, lognormal, near, normal_rule


class ByQuadrature:
    """With vague priors, the logarithm of the model factor has Student's t distribution."""

    def __init__(self):
        beams = pd.read_csv(SLENDER_BEAMS)
        predicted = shear_2004(beams.bw_mm, beams.d_mm, beams.As_mm2, beams.fc_MPa)
        self.ratios = (1000 * beams.Vu_kN / predicted).to_numpy()
        logs, n = np.log(self.ratios), len(beams)
        self.log_theta = stats.t(n - 1, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / n))

        u, self.weights = normal_rule(4, 4, 6, 6, 20)
        d, As = 450 + 10 * u[0], 1500 + 30 * (0.3 * u[0] + np.sqrt(1 - 0.3**2) * u[1])
        strength = lognormal(1, 0.15)
        fc = 30 * strength.ppf(stats.norm.cdf(u[2])) / strength.ppf(0.05)
        self.formula = shear_2004(300, d, As, fc)
        self.load = 40e3 + 4e3 * u[3] + gumbel(20e3, 0.3).isf(stats.norm.sf(u[4]))

    def probability_below(self, force):
        return np.sum(self.weights * self.log_theta.cdf(np.log(force / self.formula)))

    def fractile(self, p):
        return optimize.brentq(lambda force: self.probability_below(force) - p, 5e4, 3e5, xtol=1)


@pytest.mark.slow
def test_the_first_study_reproduces_an_independent_calculation(shipped):
    entries, expected = summary(shipped("slender-beam"))["analyses"], ByQuadrature()
    tests, capacity, gamma, uls = entries.values()
    assert all(np.all(entry["converged"]) for entry in entries.values())

    mean, std = expected.ratios.mean(), expected.ratios.std(ddof=1)
    assert (tests["ratio_mean"], tests["ratio_cov"]) == pytest.approx((mean, std / mean), abs=5e-5)
    assert tests["fractile_05"] == pytest.approx(np.exp(expected.log_theta.ppf(0.05)), abs=5e-4)
    fractiles = [expected.fractile(0.05), expected.fractile(0.5)]
    assert capacity["values"][1:] == pytest.approx(fractiles, abs=120)
    design_value = expected.fractile(stats.norm.cdf(-0.8 * 3.8))
    assert gamma["design_value"] == pytest.approx(design_value, abs=200)
    assert gamma["gamma"] == pytest.approx(shear_2004(300, 450, 1500, 30) / design_value, abs=3e-3)
    assert near(expected.probability_below(expected.load), uls["pf"][1], uls["pf_interval"][1])
    assert not capacity["warnings"] + gamma["warnings"] + uls["warnings"]
