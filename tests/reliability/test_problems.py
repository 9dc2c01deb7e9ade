"""The calculations behind the answers in `problems.py`. They use NumPy and SciPy alone."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, signal, stats
from scipy.special import ndtr

from tests.helpers import gumbel, lognormal, normal_rule
from tests.reliability.problems import BEAM_BETA, BEAM_PF, PUBLISHED


def tail(u):
    return ndtr(-u)


def mean(function, *breaks):
    """Return the mean of a function of a standard normal number, which has kinks at `breaks`."""

    def integrand(u):
        return function(u) * np.exp(-u * u / 2) / np.sqrt(2 * np.pi)

    intervals = pairwise([-12, *breaks, 12])
    return sum(integrate.quad(integrand, a, b, epsabs=0, limit=500)[0] for a, b in intervals)


def rp8():
    """Convolve the densities of all terms but the last, which must exceed their sum."""
    x, step = np.linspace(0, 2000, 8001, retstep=True)

    def density_of_sum(*terms):
        masses = np.ones(1)
        for factor, average, std in terms:
            term = lognormal(factor * average, std / average).pdf(x) * step
            masses = signal.convolve(masses, term, method="direct")[: len(x)]
        return masses

    resistance = density_of_sum((1, 120, 12), (2, 120, 12), (2, 120, 12), (1, 120, 12))
    load = density_of_sum((5, 50, 10))
    margin = step * signal.correlation_lags(len(x), len(x))
    return signal.correlate(resistance, load) @ lognormal(200, 0.2).sf(margin)


def rp28():
    def given(u):
        x1 = 78064 + 11710 * u
        return ndtr(np.sign(x1) * (146.14 / x1 - 0.0104) / 0.00156)

    return mean(given, -78064 / 11710, -3)


def rp38():
    """Solve the limit state for x2, and cover the other six inputs with a product rule."""
    u, weights = normal_rule(10, 1, 16, 6, 6, 6, 6)
    _, means, stds = zip(*PUBLISHED["RP38"][1], strict=True)
    x1, _, x3, x4, x5, x6, x7 = (m + s * v for m, s, v in zip(means, stds, u, strict=True))
    shape = x4**2 - 4 * x5 * x6 * x7**2 + x4 * (x6 + 4 * x5 + 2 * x6 * x7)
    x2 = x3 * np.cbrt(2 * 155900 * x4 * x5 * (x4 + x6 + 2 * x6 * x7) / (x1 * shape))
    return np.sum(weights * tail((x2 - means[1]) / stds[1]))


def rp53():
    def given(u):
        x1 = 1.5 + u
        return tail(20 * (np.sin(2.5 * x1) + 2) / (x1**2 + 4) - 1.5)

    return mean(given)


def rp57():
    """For each x1, a band of x2 fails. The disc about (−3, −3) lies outside that band."""

    def band(x1):
        return max(ndtr(np.cbrt(x1**2 - 3)) - ndtr((2 - x1) / 8), 0)

    return mean(band, -1.83, -1.74, 1.73, 1.74) + stats.ncx2.cdf(4, 2, 18)


def four_branches():
    """Along v = (x1 − x2)/√2, all fails beyond 3.5. Nearer, two parabolas bound the safe part."""
    return mean(lambda v: 2 * tail(3 + 0.2 * v * v) if abs(v) < 3.5 else 1, -3.5, 3.5)


# Mostly one normal input is integrated in closed form, after a rotation where that helps.
CALCULATIONS = {
    "RP8": rp8,
    "RP22": lambda: mean(lambda v: tail(2.5 + 0.2 * v**2)),
    "RP24": lambda: mean(lambda v: tail((2.5 + 0.00463 * 18**2 * v**4) / (0.2357 * 18**0.5))),
    "RP28": rp28,
    "RP31": lambda: mean(lambda u: tail(2 + 256 * u**4), -1, 1),
    "RP33": lambda: mean(lambda u: tail((27**0.5 - u) / 2**0.5) if u < 3 else 1, 3),
    "RP38": rp38,
    "RP53": rp53,
    "RP54": lambda: stats.gamma.cdf(8.951, 20),
    "RP57": rp57,
    "RP63": lambda: mean(lambda u: stats.chi2.cdf(45 + 10 * u, 99)),
    "RP75": lambda: mean(lambda u: tail(3 / abs(u)), 0),
    "RP89": lambda: mean(lambda u: tail(min(8 - u**2, 6 - u / 5)), -1.32, 1.52),
    "RP107": lambda: tail(5),
    "RP111": lambda: mean(lambda u: 2 * tail(12.5 / abs(u)), 0),
    "four-branch": four_branches,
    "R-S": lambda: tail(2**0.5),
    "axial-beam": lambda: mean(lambda u: lognormal(300, 0.1).cdf((750 + 50 * u) / np.pi)),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_answer_of_a_published_problem(name):
    assert PUBLISHED[name][2] == pytest.approx(CALCULATIONS[name](), rel=5e-6)


def beam_log_margin(u):
    """Return ln(R/E) of the benchmark beam without its two model factors."""
    fc = lognormal(38, 0.15).isf(tail(u[0]))
    d, bw, As = 450 + 10 * u[1], 300 + 6 * u[2], 1500 + 30 * u[3]
    stress = 0.18 * (1 + np.sqrt(200 / d)) * np.cbrt(100 * As / (bw * d) * fc)
    return np.log(stress * bw * d / (40000 + 4000 * u[4] + gumbel(20000, 0.3).isf(tail(u[5]))))


# The ratio of the two lognormal model factors is lognormal.
LOG_RATIO = stats.norm(
    np.log(lognormal(1.05, 0.18).median() / lognormal(1, 0.1).median()),
    np.sqrt(np.log1p(0.18**2) + np.log1p(0.1**2)),
)


@pytest.mark.parametrize("load", BEAM_BETA)
def test_the_first_order_index_of_the_beam(load):
    def squared_distance(u):
        on_surface = (np.log(load) - beam_log_margin(u) - LOG_RATIO.mean()) / LOG_RATIO.std()
        return u @ u + on_surface**2

    nearest = optimize.minimize(squared_distance, np.zeros(6))
    assert BEAM_BETA[load] == pytest.approx(np.sqrt(nearest.fun), abs=5e-6)


def test_the_failure_probability_of_the_beam():
    u, weights = normal_rule(6, 4, 4, 4, 8, 20)
    pf = np.sum(weights * LOG_RATIO.cdf(-beam_log_margin(u)))
    assert pf == pytest.approx(BEAM_PF, abs=5e-7)
