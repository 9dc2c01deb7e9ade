from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.inference import CalibrationResult, posterior_density
from reliab.calibration.prior_choice import choose_priors
from reliab.calibration.sampler import kernels, nuts
from tests.calibration import simulated


@pytest.mark.slow
@pytest.mark.parametrize("feature", simulated.FEATURES)
def test_known_parameters_are_recovered(feature):
    given, truth = feature(np.random.default_rng(1), 400)
    fit = calibrate(**given)
    assert fit.values["converged"], fit.warnings
    assert not any("identified" in warning for warning in fit.warnings)
    for name, value in truth.items():
        estimate = fit.values.sel(parameter=name)
        assert abs(estimate["parameters.mean"] - value) < 3.5 * estimate["parameters.sd"], name
    assert fit.values["parameters.sd"].sel(parameter="sigma") < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("feature", simulated.FEATURES)
def test_intervals_cover_at_their_stated_rate(feature, monkeypatch):
    def only_draws(problem, draws, seed, *_):
        problem = replace(problem, predicted=getattr(problem.predicted, "func", problem.predicted))
        density = posterior_density(problem, choose_priors(problem))
        points, _ = nuts.run_chains(density, draws // nuts.CHAINS, nuts.ATTEMPTS[0], seed)
        quantities = kernels.for_each_draw(type(density).quantities, density, points)
        return CalibrationResult(None, {"posterior": quantities}, None, [])

    # With so many fits, skip the checks, and compile once and well.
    monkeypatch.setattr("reliab.calibration.inference.infer", only_draws)
    monkeypatch.setattr(kernels, "_MOST_UNOPTIMISED_WORK", 0)
    runs, ranks = 60, []
    for run in range(runs):
        given, truth = feature(np.random.default_rng(run), 100)
        posterior = calibrate(**given, draws=600, seed=run).groups["posterior"]
        ranks.append([(posterior[name] < value).mean() for name, value in truth.items()])
    for level in (0.5, 0.95):
        covered = (np.abs(np.array(ranks) - 0.5) < level / 2).sum(axis=0)
        fewest, most = stats.binom(runs, level).interval(0.999)
        print(feature.__name__, level, dict(zip(truth, covered / runs, strict=True)))
        assert ((fewest <= covered) & (covered <= most)).all(), (level, covered)


@pytest.mark.slow
def test_two_modes_fail_the_diagnostics():
    given, _ = simulated.coefficients(np.random.default_rng(1), 50)
    fit = calibrate(**given | {"predicted": lambda x, p: x ** -(p * p)})
    assert not fit.values["converged"]
    assert "R-hat" in fit.warnings[0]
    assert fit.coded_warnings[0].code.label == "chains-not-converged"


def test_a_function_is_read_afresh_in_each_call():
    def formula(x):
        return factor * x

    x, means = np.linspace(1, 2, 100), []
    for factor in (1.0, 2.0):  # noqa: B007
        means.append(calibrate(x**2, formula, inputs={"x": x}).values["ratio_mean"].item())
    assert means == pytest.approx([1.5, 0.75])
