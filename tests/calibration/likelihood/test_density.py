"""The density itself, against SciPy. Nothing is sampled here."""

import jax
import numpy as np
import pytest
from scipy import stats

from reliab.calibration.inference import posterior_density
from reliab.calibration.prior_choice import choose_priors
from reliab.calibration.problem import CalibrationProblem
from reliab.calibration.sampler import modes, nuts
from tests.helpers import quick_jit

pytestmark = pytest.mark.usefixtures("x64")


def problem_of(y, censoring=0, **more):
    y = np.array(y, float)
    censoring = np.broadcast_to(censoring, y.shape)
    return CalibrationProblem(np.exp(y), np.ones(len(y)), censoring, [], **more)


def density_of(y, censoring, **more):
    problem = problem_of(y, censoring, **more)
    return posterior_density(problem, choose_priors(problem))


def likelihood(problem, df=None):
    """Return that of ln observed for a standard error, and its slopes by centre, scale and df."""

    def by_test(x):
        rows = problem.observations
        values = rows.log_likelihood({"df": x[2]} if df else {}, x[0] + 0 * rows.y, x[1])
        return (values + rows.y * (problem.censoring == 0),) * 2

    slopes, values = quick_jit(jax.jacrev(by_test, has_aux=True))(np.array([0.0, 1.0, df or 0.0]))
    return np.asarray(values), np.asarray(slopes)


def test_censoring_is_exact_far_in_both_tails():
    y, sides = np.array([6, 10, 40, -40, 0.5]), np.array([1, 1, 1, -1, 0])
    values, slopes = likelihood(problem_of(y, sides))
    expected = [*stats.norm.logsf([6, 10, 40, 40]), stats.norm.logpdf(0.5)]
    assert values == pytest.approx(expected, abs=1e-5)
    hazard = np.exp(stats.norm.logpdf(y) - stats.norm.logsf(sides * y))
    assert slopes[:4, 0] == pytest.approx((sides * hazard)[:4])


def test_truncation_is_exact_far_in_the_tail():
    limits = {"lower": np.full(4, np.exp(10.0)), "upper": np.full(4, np.exp(12.0))}
    values, slopes = likelihood(problem_of([10.1, 10, 11, 10.2], [0, 0, 1, -1], truncated=limits))
    oracle = stats.truncnorm(10, 12)
    expected = [*oracle.logpdf([10.1, 10]), oracle.logsf(11), oracle.logcdf(10.2)]
    assert values == pytest.approx(expected, abs=1e-6)
    assert slopes[0, 0] == pytest.approx(10.1 - oracle.mean(), abs=1e-6)
    assert np.isfinite(slopes).all()  # also for the exact value that lies on the limit


@pytest.mark.slow
def test_student_t_with_censoring_and_truncation():
    def oracle(df):
        t = stats.t(df)
        return np.array([t.logpdf(0.3), t.logsf(30), t.logsf(0)]) - t.logsf(-1)

    limits = {"lower": np.full(3, np.exp(-1.0))}
    values, slopes = likelihood(problem_of([0.3, 30, 0], [0, 1, 1], truncated=limits), df=4.0)
    assert values == pytest.approx(oracle(4))
    assert slopes[:, 2] == pytest.approx((oracle(4.0001) - oracle(3.9999)) / 2e-4, rel=1e-5)
    assert np.isfinite(slopes).all()


def test_the_change_of_variables_keeps_the_hierarchical_posterior():
    random = np.random.default_rng(0)
    y, group = random.normal(0.2, 0.3, 7), np.array([0, 0, 0, 1, 1, 2, 2])
    sides = np.array([0, 0, 1, 0, 0, 1, 1])
    model = density_of(y, sides, group=group)

    def natural(point):
        state = model.state(point)
        names = ("mu", "sigma", "tau")
        return jax.numpy.append(
            jax.numpy.stack([state.parameters[n] for n in names]), state.effects
        )

    everything = quick_jit(lambda x: (model.potential(x), natural(x), jax.jacfwd(natural)(x)))
    gaps = []
    for point in random.normal(size=(5, model.size)):
        potential, (mu, sigma, tau, *effects), jacobian = map(np.asarray, everything(point))
        test = stats.norm(mu + np.array(effects)[group], sigma)
        density = np.where(sides, test.logsf(y), test.logpdf(y)).sum()
        density += stats.norm.logpdf([mu, sigma, tau, *effects], 0, [5, 1, 0.5, *[tau] * 3]).sum()
        gaps.append(potential + density + np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-8


def test_the_sampler_lowers_for_cuda_without_callbacks(monkeypatch):
    lowered = []

    def lower(function, model, *tasks, static=(), evaluations=0):
        if function is not nuts._chain:
            return np.zeros(len(tasks[0])), np.zeros_like(tasks[0])
        first = jax.tree.map(lambda x: x[0], tasks)
        traced = jax.jit(function, static_argnums=0).trace(*static, model, *first)
        lowered.append(traced.lower(lowering_platforms=("cuda",)).as_text())
        return np.zeros((nuts.CHAINS, 10, tasks[0].shape[1])), {}

    monkeypatch.setattr(nuts, "for_each_row", lower)
    monkeypatch.setattr(modes, "for_each_row", lower)
    model = density_of([0.1, 0.3, 0.2], [0, 0, 1], group=np.array([0, 0, 1]))
    nuts.run_chains(model, 10, nuts.NutsSettings(1, 0.8), 0)
    (text,) = lowered
    assert "stablehlo.while" in text and "callback" not in text
