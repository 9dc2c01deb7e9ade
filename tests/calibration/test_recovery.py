from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.likelihood import pointwise
from reliab.calibration.sampler import nuts
from reliab.calibration.summary import Summary
from reliab.errors import InputError
from reliab.probability.specification import distribution
from tests.calibration import simulated

COSTLY = (simulated.truncation, simulated.outliers, simulated.summary, simulated.censoring)


@pytest.mark.parametrize(
    "feature",
    [pytest.param(f, marks=[pytest.mark.slow] * (f in COSTLY)) for f in simulated.FEATURES],
)
@pytest.mark.slow
def test_known_parameters_are_recovered(feature):
    given, truth = feature(np.random.default_rng(1), 400)
    fit = calibrate(**given)
    assert fit.values["converged"], fit.warnings
    assert not any("identified" in each for each in fit.warnings)
    for name, value in truth.items():
        found = fit.values.sel(parameter=name)
        assert abs(found["parameters.mean"] - value) < 3.5 * found["parameters.sd"], name
    assert fit.values["parameters.sd"].sel(parameter="sigma") < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("feature", simulated.FEATURES)
def test_intervals_cover_at_their_stated_rate(feature, monkeypatch):
    def only_draws(task, draws, seed, *_):
        task = replace(task, predicted=getattr(task.predicted, "func", task.predicted))
        chains = nuts.sample(task.model, draws // nuts.CHAINS, nuts.Effort(1, 0.85), seed)
        found = pointwise.over_draws(pointwise.parameters, task.model, chains.points)[0]
        return SimpleNamespace(posterior=found, warnings=[])

    # With so many fits, skip the checks, and compile once and well.
    monkeypatch.setattr("reliab.calibration.inference.infer", only_draws)
    monkeypatch.setattr("reliab.calibration.sampler.kernels._BRIEF", 0)
    runs, ranks = 60, []
    for run in range(runs):
        given, truth = feature(np.random.default_rng(run), 100)
        posterior = calibrate(**given, draws=600, seed=run).posterior
        ranks.append([(posterior[name] < value).mean() for name, value in truth.items()])
    for level in (0.5, 0.95):
        covered = (np.abs(np.array(ranks) - 0.5) < level / 2).sum(axis=0)
        fewest, most = stats.binom(runs, level).interval(0.999)
        print(feature.__name__, level, dict(zip(truth, covered / runs, strict=True)))
        assert ((fewest <= covered) & (covered <= most)).all(), (level, covered)


@pytest.mark.slow
def test_a_leading_factor_beside_mu_is_not_identified():
    given, _ = simulated.coefficients(np.random.default_rng(1), 50)
    given["parameters"]["k"] = distribution("uniform", lower=0.5, upper=2)
    fit = calibrate(**given | {"predicted": lambda x, p, k: k * x**p})
    assert any(each.startswith("Not identified: mu, k.") for each in fit.warnings)
    assert fit.values["parameters.sd"].sel(parameter="k") == pytest.approx(1.5 / 12**0.5, rel=0.1)


@pytest.mark.slow
def test_two_modes_fail_the_diagnostics():
    given, _ = simulated.coefficients(np.random.default_rng(1), 50)
    fit = calibrate(**given | {"predicted": lambda x, p: x ** -(p * p)})
    assert not fit.values["converged"]
    assert "R-hat" in fit.warnings[0]


def test_an_outlier_a_trend_and_a_wrong_unit_are_pointed_out():
    random = np.random.default_rng(1)
    d = random.uniform(100, 1000, 100)
    observed = 1000 * simulated.factors(random, 100) * (d / 400) ** -0.3
    observed[41] /= 6
    fit = calibrate(observed, 1.0, inputs={"d": d, "fc": random.uniform(20, 60, 100)})
    text = " ".join(fit.warnings)
    assert "lowest test, test 42" in text and "error of units" in text
    assert "with d (-" in text and "fc" not in text
    assert fit.values.attrs["influential"].startswith("test 42;")
    assert fit.values["converged"]


def test_a_function_is_read_afresh_in_each_call():
    def formula(x):
        return factor * x

    x, means = np.linspace(1, 2, 100), []
    for factor in (1.0, 2.0):  # noqa: B007
        means.append(calibrate(x**2, formula, inputs={"x": x}).values["ratio_mean"].item())
    assert means == pytest.approx([1.5, 0.75])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (dict(observed=[1, 2]), "at least 3 tests"),
        (dict(observed=[2, 2, 2]), "no scatter"),
        (dict(observed=[1, 0, np.nan, 2]), "observed: .* test 2: 0, test 3: nan"),
        (dict(predicted=[1, 1, -1, 1]), "predicted: .* test 3"),
        (dict(predicted=[1, 1]), "expected 4 values"),
        (dict(predicted=lambda d: d), "missing a required argument"),
        (dict(censored=[1, 1, 1, 0]), "at least 2 tests must be uncensored"),
        (dict(truncated={"lower": 1.5}), "beyond this limit.* test 1"),
        (dict(group=["a"] * 4), "one series"),
        (dict(trend=["d"], inputs={"d": 3}), "same in all tests"),
        (dict(priors={"sigma": -1}), "sigma must be a positive"),
        (dict(priors={"sgima": 1}), "did you mean 'sigma'"),
        (dict(priors={"mu": 0, "sigma": 1}), "nothing to infer"),
        (dict(summary=Summary(5, 0, 0.1), likelihood="student-t"), "cannot be combined"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        calibrate(**dict(observed=[1, 2, 3, 4], predicted=1.0) | given)
