import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.annex_d import annex_d
from reliab.calibration.predictive.exact import Exact
from reliab.calibration.predictive.sampled import Sampled
from reliab.calibration.summary import Summary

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
    tests = Summary.of(np.log(sample(n)))
    fit = calibrate(summary=tests)
    assert fit.values["converged"]
    assert k(fit.predictive, 0.05) == pytest.approx(k_n, abs=0.02)
    assert k(fit.predictive, 0.001) == pytest.approx(k_dn, abs=0.03)
    known = Exact.of(tests, sigma=0.1)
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


def test_annex_d_worked_example():
    predicted, observed = np.arange(100.0, 351, 50), np.array([112.0, 158, 236, 255, 345, 371])
    found = annex_d(observed, predicted, 0.08)
    assert (found["b"], found["V_delta"]) == pytest.approx((1.09122, 0.056777), rel=1e-5)
    assert (found["k_n"], found["k_dn"]) == pytest.approx((2.177, 6.366), abs=5e-4)
    # The reference has the printed k, 2.18 and 6.36; a unit of k moves ln r by Q_δ²/Q.
    rounding = np.exp(np.array([2.18 - 2.177, 6.36 - 6.366]) * 0.056777**2 / 0.097969)
    expected = np.array([0.90855, 0.72297]) * rounding
    assert (found["characteristic"], found["design"]) == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("fixed", [{}, {"mu": 0.0}, {"sigma": 0.2}])
def test_every_view_of_the_posterior_agrees_with_quadrature(fixed, x64):
    y = np.log([1.1, 0.9, 1.3, 1.05, 1.2, 0.95, 1.4, 1.15])
    mu = np.atleast_1d(fixed.get("mu", np.linspace(-3, 3, 1201)))[:, None]
    sigma = np.atleast_1d(fixed.get("sigma", np.geomspace(0.02, 8, 400)))
    weight = np.exp(sum(stats.norm.logpdf(each, mu, sigma) for each in y))
    weight /= weight.sum()
    below = (weight * stats.norm.cdf(np.log(0.8), mu, sigma)).sum()

    exact = Exact.of(Summary.of(y), **fixed)
    assert exact.statistic(below, None, {}) == pytest.approx(0.8, rel=1e-6)
    for name, x in {"mu": mu, "sigma": sigma}.items():
        mean = (weight * x).sum()
        sd = np.sqrt((weight * (x - mean) ** 2).sum())
        assert exact.moments(name) == pytest.approx((mean, sd), rel=1e-4, abs=1e-9)
    first = exact.draw(np.arange(1024))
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


@given(st.lists(st.floats(-2, 2), min_size=2, max_size=30), st.data())
def test_pooled_summaries_are_the_summary_of_all(values, data):
    cut, y = data.draw(st.integers(1, len(values) - 1)), np.array(values)
    assert Summary.of(y[:cut]).pooled(Summary.of(y[cut:])) == pytest.approx(Summary.of(y), abs=1e-9)


@given(st.floats(0.2, 5), st.floats(0.01, 1))
def test_a_published_ratio_is_inverted_as_a_lognormal(mean, cov):
    found = Summary.published(10, mean, cov, inverse=True)
    inverse = stats.lognorm(found.sd, scale=np.exp(-found.mean))
    assert (inverse.mean(), inverse.std()) == pytest.approx((mean, mean * cov))


def draws(**values):
    return Sampled({name: np.full(100, x) for name, x in values.items()}, {}, 100.0)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_two_normals_make_a_student_t(dtype, x64):
    predictive = draws(mu=0.1, sigma=0.2, df=4.0)
    u = np.random.default_rng(0).normal(size=(2, 50, 1000)).astype(dtype)

    @jax.jit
    def factor(u):
        chosen = predictive.parameters({"draw": jnp.full_like(u[0], 1.0)})
        return predictive.factor(chosen, dict(zip(predictive.scatter, u, strict=True)), {})

    theta = factor(u)
    assert theta.dtype == dtype
    assert stats.kstest(np.log(theta).ravel(), stats.t(4, 0.1, 0.2).cdf).pvalue > 0.001
    p = np.array([1e-5, 0.05, 0.9])
    expected = stats.t(4, 0.1, 0.2).ppf(p)
    assert np.log(predictive.statistic(p, None, {})) == pytest.approx(expected, rel=1e-4)


def test_a_new_series_adds_its_scatter():
    expected = stats.lognorm(0.25, scale=np.exp(0.1))
    predictive = draws(mu=0.1, sigma=0.2, tau=0.15)
    assert predictive.statistic(0.01, None, {}) == pytest.approx(expected.ppf(0.01))
    assert predictive.statistic(None, None, {}) == pytest.approx(expected.mean())


def test_leading_draws_are_a_fair_sample(x64):
    predictive = Sampled({"mu": np.linspace(0, 1, 4000)}, {}, 4000.0)
    assert stats.kstest(predictive.draw(np.arange(64))["mu"], "uniform").statistic < 0.04
    assert len(np.unique(predictive.draw(np.arange(4000))["mu"])) == 4000


def test_a_published_summary_of_model_over_test_is_inverted():
    fit = calibrate(summary={"n": 67, "mean": 1.08, "cov": 0.45, "ratio": "model/test"})
    assert fit.values["ratio_mean"].item() == pytest.approx((1 + 0.45**2) / 1.08)
