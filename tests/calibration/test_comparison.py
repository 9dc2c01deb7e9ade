import arviz_stats
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from reliab.api.calibration import calibrate
from reliab.calibration.comparison import compare
from reliab.errors import InputError
from tests.calibration import simulated


@pytest.fixture(scope="module")
def rivals():
    random = np.random.default_rng(2)
    x = random.uniform(1, 4, 100)
    observed = simulated.factors(random, 100) * x
    formulas = {"low": x**0.8, "high": x**1.3, "none": x**0}
    return {name: calibrate(observed, each).tree for name, each in formulas.items()}


def test_scores_are_those_of_exact_refits(rivals):
    ranking = compare(rivals)
    assert ranking.values["converged"]
    for name, fit in rivals.items():
        y = np.log(fit["tests"]["ratio"].values)
        rest = np.array([np.delete(y, i) for i in range(100)])
        each = stats.t.logpdf(y, 98, rest.mean(1), rest.std(1, ddof=1) * np.sqrt(1 + 1 / 99))
        expected = (each - np.log(fit["tests"]["observed"].values)).sum()
        result = ranking.values["ranking.elpd"].sel(calibration=name)
        assert result == pytest.approx(expected, abs=0.2)


def test_order_and_weights_are_arviz_s(rivals):
    scores = {n: arviz_stats.loo(fit, pointwise=True) for n, fit in rivals.items()}
    values, oracle = compare(rivals).values, arviz_stats.compare(scores)
    assert list(values["calibration"]) == list(oracle.index)
    assert values["ranking.weight"].values == pytest.approx(oracle["weight"].values, abs=0.01)
    assert values["ranking.diff_se"].values == pytest.approx(oracle["dse"].values, rel=0.02)


def test_different_tests_are_refused(rivals):
    other = calibrate(np.linspace(1, 2, 100), 1.0).tree
    with pytest.raises(InputError, match="different observed values"):
        compare(rivals | {"other": other})


@pytest.mark.slow
def test_whole_series_are_left_out():
    given, _ = simulated.series(np.random.default_rng(1), 400)
    grouped, pooled = calibrate(**given).tree, calibrate(given["observed"], 1.0).tree
    ranking = compare({"pooled": pooled, "grouped": grouped})
    assert ranking.values.attrs == {"best": "grouped", "left_out": "series"}
    assert ranking.values["n"] == 20

    y = np.log(given["observed"][given["group"] == 7])
    draw = {name: x.values[0, 0] for name, x in grouped["posterior"].data_vars.items()}
    covariance = draw["sigma"] ** 2 * np.eye(20) + draw["tau"] ** 2
    expected = stats.multivariate_normal(np.full(20, draw["mu"]), covariance).logpdf(y) - y.sum()
    result = grouped["series_log_likelihood"]["observed"].sel(series="7")
    assert result[0, 0] == pytest.approx(expected, abs=1e-4)

    rest, random = np.log(given["observed"][given["group"] != 7]), np.random.default_rng(0)
    sigma = rest.std(ddof=1) * np.sqrt(379 / random.chisquare(379, (20_000, 1)))
    mu = random.normal(rest.mean(), sigma / np.sqrt(380))
    refitted = logsumexp(stats.norm.logpdf(y, mu, sigma).sum(1), b=1 / 20_000) - y.sum()
    score = ranking.pointwise["elpd"].sel(calibration="pooled", series="7")
    assert score == pytest.approx(refitted, abs=0.2)
