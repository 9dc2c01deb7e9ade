import jax
import numpy as np
import pytest
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.predictive.exact import ExactPredictive
from reliab.calibration.summary import RatioSummary

# EN 1990:2002, tables D1 and D2: n, then k_n and k_dn for an unknown V, and for a known one.
TABLES = [
    (4, 2.63, 11.40, 1.83, 3.44),
    (5, 2.33, 7.85, 1.80, 3.37),
    (6, 2.18, 6.36, 1.77, 3.33),
    (8, 2.00, 5.07, 1.74, 3.27),
    (10, 1.92, 4.51, 1.72, 3.23),
    (20, 1.76, 3.64, 1.68, 3.16),
    (30, 1.73, 3.44, 1.67, 3.13),
]


def sample(n):
    """Its logarithms have the mean 0 and the standard deviation 0.1."""
    z = stats.norm.ppf((np.arange(n) + 0.5) / n)
    return np.exp(0.1 * z / z.std(ddof=1))


def k(predictive, p):
    return -np.log(predictive.statistic(p, None, {})) / 0.1


@pytest.mark.parametrize(("n", "k_n", "k_dn", "known_n", "known_dn"), TABLES)
def test_default_prior_gives_tables_d1_and_d2(n, k_n, k_dn, known_n, known_dn):
    tests = RatioSummary.of(np.log(sample(n)))
    fit = calibrate(summary=tests)
    assert fit.values["converged"]
    assert k(fit.predictive, 0.05) == pytest.approx(k_n, abs=0.02)
    assert k(fit.predictive, 0.001) == pytest.approx(k_dn, abs=0.03)
    known = ExactPredictive.of(tests, sigma=0.1)
    assert k(known, 0.05) == pytest.approx(known_n, abs=0.02)
    assert k(known, 0.001) == pytest.approx(known_dn, abs=0.03)

    # The sampler's own draws: two pivots of the exact posterior must be uniform.
    mu, sigma = (fit.groups["posterior"][name].values.ravel() for name in ("mu", "sigma"))
    pivots = (
        stats.chi2.cdf((n - 1) * (0.1 / sigma) ** 2, n - 1),
        stats.norm.cdf(mu / sigma * n**0.5),
    )
    for p in (0.01, 0.05, 0.5, 0.95, 0.99):
        error = np.sqrt(p * (1 - p) / float(fit.values["ess"]))
        assert [np.mean(each < p) for each in pivots] == pytest.approx([p, p], abs=4 * error)


@pytest.mark.parametrize("fixed", [{}, {"mu": 0.0}, {"sigma": 0.2}])
def test_every_view_of_the_posterior_agrees_with_quadrature(fixed, x64):
    y = np.log([1.1, 0.9, 1.3, 1.05, 1.2, 0.95, 1.4, 1.15])
    mu = np.atleast_1d(fixed.get("mu", np.linspace(-3, 3, 1201)))[:, None]
    sigma = np.atleast_1d(fixed.get("sigma", np.geomspace(0.02, 8, 400)))
    weight = np.exp(sum(stats.norm.logpdf(each, mu, sigma) for each in y))
    weight /= weight.sum()
    below = (weight * stats.norm.cdf(np.log(0.8), mu, sigma)).sum()

    exact = ExactPredictive.of(RatioSummary.of(y), **fixed)
    assert exact.statistic(below, None, {}) == pytest.approx(0.8, rel=1e-6)
    for name, x in {"mu": mu, "sigma": sigma}.items():
        mean = (weight * x).sum()
        sd = np.sqrt((weight * (x - mean) ** 2).sum())
        assert exact.moments(name) == pytest.approx((mean, sd), rel=1e-4, abs=1e-9)
    first = {name: draws[:1024] for name, draws in exact.ordered_draws().items()}
    drawn = stats.norm.cdf(np.log(0.8), first["mu"], first["sigma"])
    assert drawn.mean() == pytest.approx(below, abs=1 / 1024)  # the share of one draw

    @jax.jit
    def through_inputs(u):
        inputs = {n: d.from_normal(u[i]) for i, (n, d) in enumerate(exact.uncertainty.items())}
        return exact.parameters(inputs), exact.marginal.to_normal(0.8)

    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    chosen, u = through_inputs(np.stack(np.meshgrid(nodes, nodes)))
    each = stats.norm.cdf(np.log(0.8), chosen["mu"], chosen["sigma"])
    assert weights @ each @ weights / (2 * np.pi) == pytest.approx(below, rel=1e-5)
    assert stats.norm.cdf(u) == pytest.approx(below, rel=1e-5)


@pytest.mark.parametrize("fixed", [{}, {"sigma": 0.2}])
def test_more_tests_give_the_posterior_of_a_larger_sample(fixed):
    predictive = ExactPredictive.of(RatioSummary(10, 0.1, 0.15), **fixed)
    larger = ExactPredictive.of(RatioSummary(30, 0.1, 0.15), **fixed)
    assert vars(predictive.with_more_tests(3)) == pytest.approx(vars(larger))
    known = stats.lognorm(fixed.get("sigma", 0.15), scale=np.exp(0.1))
    unlimited = predictive.with_more_tests(np.inf)
    assert unlimited.statistic(1e-4, None, {}) == pytest.approx(known.ppf(1e-4))
