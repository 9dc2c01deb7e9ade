import jax
import numpy as np
import pytest
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.closed_form import sample_closed_form
from reliab.calibration.likelihood.density import ModelFactorDensity
from reliab.calibration.likelihood.priors import ConjugateMeanPrior, LogFlatPrior
from reliab.calibration.summary import RatioSummary
from tests.helpers import quick_jit

OBSERVED, PREDICTED = np.array([11, 18, 39, 42, 60.0]), np.array([10, 20, 30, 40, 50.0])
Y = np.log(OBSERVED / PREDICTED)
FIXED = [{}, {"mu": 0.0}, {"sigma": 0.2}]


@pytest.mark.parametrize("fixed", FIXED)
def test_the_draws_have_the_textbook_distributions(fixed):
    expected = {
        (): {
            "mu": stats.t(4, Y.mean(), stats.sem(Y)),
            "variance": stats.invgamma(2, scale=5 * Y.var() / 2),
        },
        ("mu",): {"variance": stats.invgamma(2.5, scale=Y @ Y / 2)},
        ("sigma",): {"mu": stats.norm(Y.mean(), 0.2 / np.sqrt(5))},
    }[tuple(fixed)]
    draws = sample_closed_form(RatioSummary.of(Y), fixed, 100_000, seed=0).quantities
    draws["variance"] = draws["sigma"] ** 2
    for name, posterior in expected.items():
        assert stats.kstest(draws[name].ravel(), posterior.cdf).pvalue > 0.001
    assert all((draws[name] == value).all() for name, value in fixed.items())


@pytest.mark.parametrize("fixed", FIXED)
def test_the_points_and_log_densities_are_those_of_the_general_density(fixed, x64):
    flat = {"mu": ConjugateMeanPrior(0.0), "sigma": LogFlatPrior()}
    priors = {name: prior for name, prior in flat.items() if name not in fixed}
    density = ModelFactorDensity(tuple(priors), priors, fixed, None, RatioSummary.of(Y))
    draws = sample_closed_form(density.summary, fixed, 100, seed=0)
    both = quick_jit(jax.vmap(lambda x: (density.potential(x), density.quantities(x))))
    potential, quantities = both(draws.points[0])
    assert draws.sample_stats["lp"][0] == pytest.approx(-np.asarray(potential))
    for name in flat:
        assert draws.quantities[name][0] == pytest.approx(np.asarray(quantities[name]))


def test_the_groups_by_test_follow_scipy_s_lognormal():
    groups = calibrate(OBSERVED, PREDICTED).groups
    mu, sigma = (groups["posterior"][name].values[..., None] for name in ("mu", "sigma"))
    tests = stats.lognorm(sigma, scale=PREDICTED * np.exp(mu))
    np.testing.assert_allclose(groups["log_likelihood"]["observed"], tests.logpdf(OBSERVED), 1e-6)
    scores = stats.norm.ppf(tests.cdf(OBSERVED)).mean(axis=(0, 1))
    assert groups["tests"]["residual"].values == pytest.approx(scores)
    replicated = tests.cdf(groups["posterior_predictive"]["observed"].values)
    assert stats.kstest(replicated.ravel(), "uniform").pvalue > 0.001
