"""Every family against SciPy, far into both tails."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from reliab.probability.derived import Exp, Maximum, Shifted, Truncated
from reliab.probability.families import Gamma, LogNormal, Normal, StudentT, Uniform
from reliab.probability.families.beta import Beta
from reliab.probability.families.exponential import Exponential
from reliab.probability.families.frechet import Frechet
from reliab.probability.families.gumbel import Gumbel
from reliab.probability.families.weibull import Weibull
from reliab.probability.joint import Joint

U = np.linspace(-8, 8, 65)
FAR = np.linspace(-37, 37, 65)


def column(*values):
    """Several parameter values in one compilation."""
    return np.array(values, float)[:, None]


SHAPES = column(0.1, 0.5, 1, 2, 3.7, 25, 400, 1e4)
DFS = column(1, 1.5, 2, 3, 5, 10, 392, 1e5)
ALPHAS, BETAS = column(0.5, 1, 2, 0.3, 40, 3, 900), column(0.5, 1, 5, 80, 1.5, 3, 2000)

CASES = {
    "normal": (Normal(3.0, 2.0), stats.norm(3, 2)),
    "lognormal": (LogNormal(1.0, 0.4), stats.lognorm(0.4, scale=np.e)),
    "gumbel": (Gumbel(90.0, 15.0), stats.gumbel_r(90, 15)),
    "uniform": (Uniform(0.0, 4.0), stats.uniform(0, 4)),
    "exponential": (Exponential(2.0), stats.expon(scale=2)),
    "weibull": (Weibull(column(0.7, 12), 2.0), stats.weibull_min(column(0.7, 12), scale=2)),
    "frechet": (Frechet(column(2.5, 9), 2.0), stats.invweibull(column(2.5, 9), scale=2)),
    "gamma": (Gamma(SHAPES, 2.0), stats.gamma(SHAPES, scale=2)),
    "beta": (Beta(ALPHAS, BETAS, 0.0, 2.0), stats.beta(ALPHAS, BETAS, scale=2)),
    "student-t": (StudentT(DFS, 1.0, 2.0), stats.t(DFS, 1, 2)),
    "shifted": (Shifted(LogNormal(0.0, 0.3), 5.0), stats.lognorm(0.3, loc=5)),
}
every_case = pytest.mark.parametrize("ours, oracle", CASES.values(), ids=CASES)


def oracle_value(oracle, u):
    return np.where(u < 0, oracle.ppf(special.ndtr(u)), oracle.isf(special.ndtr(-u)))


@every_case
@pytest.mark.slow
def test_values_inverse_and_density_match_scipy_to_eight_sigma(ours, oracle):
    x = oracle_value(oracle, U)
    # Where the values pass through zero, errors are relative to the spread.
    spread = (oracle.ppf(0.75) - oracle.ppf(0.25)) * (oracle.support()[0] < 0)
    assert (np.abs(np.asarray(ours.from_normal(U)) - x) <= 1e-10 * (np.abs(x) + spread)).all()
    # Next to an upper bound, x itself is rounded: compare at the same x.
    inside = x < oracle.support()[1]
    u = np.where(U < 0, special.ndtri(oracle.cdf(x)), -special.ndtri(oracle.sf(x)))
    assert_allclose(np.asarray(ours.to_normal(x))[inside], u[inside], atol=1e-9)
    assert_allclose(np.asarray(ours.log_pdf(x))[inside], oracle.logpdf(x)[inside], atol=1e-9)


@every_case
def test_moments_match_scipy(ours, oracle):
    has_mean = np.isfinite(oracle.mean())
    assert_allclose(np.where(has_mean, ours.mean, 0), np.where(has_mean, oracle.mean(), 0))
    assert not np.isfinite(np.asarray(ours.mean)[~has_mean]).any()
    assert_allclose(ours.std, np.where(has_mean, oracle.std(), np.inf), rtol=1e-11)


@every_case
@pytest.mark.slow
def test_far_probes_are_finite_and_monotone(ours, oracle):
    x = np.asarray(ours.from_normal(FAR))
    assert np.isfinite(x).all()
    assert (np.diff(x) >= 0).all()


@every_case
@pytest.mark.slow
def test_ends_of_the_support_and_beyond(ours, oracle):
    ends = np.resize([-np.inf, np.inf, np.nan], U.shape)
    x = np.asarray(ours.from_normal(ends))
    expected = np.broadcast_arrays(x[..., :1], *oracle.support())
    assert_allclose(x[..., :2], np.concatenate(expected[1:], -1))
    assert np.isnan(x[..., 2]).all()
    outside = x + np.sign(ends)
    assert_allclose(ours.to_normal(outside), np.broadcast_to(ends, x.shape))
    assert_allclose(ours.log_pdf(outside), np.broadcast_to(-np.abs(ends), x.shape))


def test_far_tails_match_closed_forms():
    hazard = -special.log_ndtr(FAR)
    assert_allclose(Gumbel(90.0, 15.0).from_normal(FAR), 90 - 15 * np.log(hazard), rtol=1e-12)
    assert_allclose(Exponential(2.0).from_normal(FAR), 2 * hazard[::-1], rtol=1e-12)
    assert_allclose(Gamma(SHAPES, 2.0).from_normal(FAR)[2], 2 * hazard[::-1], rtol=1e-11)
    cauchy = np.sign(FAR) / np.tan(np.pi * special.ndtr(-np.abs(FAR)))
    assert_allclose(StudentT(DFS, 1.0, 2.0).from_normal(FAR)[0], 1 + 2 * cauchy, rtol=1e-11)


def test_extreme_shapes_settle():
    shapes = column(0.01, 0.2, 1, 50, 1e3, 1e5, 1e6, 1e7)
    for ours in (Gamma(shapes, 1.0), Beta(shapes[1:], shapes[:0:-1], 0.0, 1.0)):
        assert (np.diff(ours.from_normal(FAR)) >= 0).all()


def test_gumbel_keeps_its_upper_tail():
    assert_allclose(Gumbel(0, 1).from_normal([8, 9]), [35.0134, 43.6281], atol=5e-5)
    assert_allclose(Gumbel(0, 1).to_normal(-special.log_ndtr(-100.0)), 100, rtol=1e-13)


def test_an_impossible_probability_has_no_quantile():
    x = np.asarray(LogNormal(0, 1).quantile([-0.2, 1.5, np.nan, 0, 0.5, 1]))
    assert_allclose(x, [np.nan, np.nan, np.nan, 0, 1, np.inf])


def test_python_numbers_give_float64_and_float32_stays():
    assert not jax.config.jax_enable_x64
    gumbel = Gumbel(0, 1)
    for value in (gumbel.quantile(0.98), gumbel.mean, gumbel.from_normal(8), Normal(0, 1).std):
        assert value.dtype == np.float64
    single = gumbel.from_normal(jnp.array([-5.5, 5.5, 20.0]))
    assert single.dtype == np.float32
    assert_allclose(single, -np.log(-special.log_ndtr([-5.5, 5.5, 20.0])), rtol=1e-6)


def test_truncated_normal_far_in_the_tail():
    far = Truncated(Normal(0.0, 1.0), 10.0, 12.0)
    assert_allclose(far.log_pdf([10.1, 9.9, 12.1]), [1.307347, -np.inf, -np.inf], atol=1e-6)
    assert_allclose(far.mean, 10.098093, atol=1e-6)


@pytest.mark.slow
def test_truncated_normal_matches_scipy():
    lower, upper = column(-1, -np.inf, 0, 10, -32), column(2, 1, np.inf, 12, -30)
    ours, oracle = Truncated(Normal(0.0, 1.0), lower, upper), stats.truncnorm(lower, upper)
    mirrored = stats.truncnorm(-upper, -lower)  # SciPy's isf is less exact than its ppf
    x = np.where(U < 0, oracle.ppf(special.ndtr(U)), -mirrored.ppf(special.ndtr(-U)))
    assert_allclose(ours.from_normal(U), x, atol=1e-12)
    assert_allclose(ours.to_normal(x)[:, 16:-16], np.tile(U[16:-16], (5, 1)), atol=1e-7)
    assert (np.diff(ours.from_normal(FAR)) >= -1e-14).all()
    assert_allclose(ours.std, oracle.std(), rtol=1e-6)


def test_maximum_raises_the_cdf_to_a_power():
    n = column(0.2, 1, 50, 1e4)
    ours = Maximum(Normal(0.0, 1.0), n)
    x = special.ndtri_exp(special.log_ndtr(U) / n)
    assert_allclose(ours.from_normal(U), x, atol=1e-11)
    assert_allclose(ours.to_normal(x), np.tile(U, (4, 1)), atol=1e-11)
    assert_allclose(ours.log_pdf(x), stats.powernorm(n).logpdf(-x), atol=1e-11)
    assert np.isfinite(np.asarray(ours.from_normal(FAR))).all()


def test_maximum_of_exponentials_has_harmonic_moments():
    ours, k = Maximum(Exponential(1.0), 50.0), np.arange(1, 51)
    assert_allclose([ours.mean, ours.std], [np.sum(1 / k), np.sum(1 / k**2) ** 0.5], rtol=1e-12)


def test_log_student_t():
    ours, oracle = Exp(StudentT(DFS, 1.0, 2.0)), stats.t(DFS, 1, 2)
    log_x = oracle_value(oracle, U)
    plain = np.abs(log_x) < 350
    x = np.asarray(ours.from_normal(U))
    assert_allclose(np.log(x[plain]), log_x[plain], atol=1e-9)
    assert np.isfinite(x * x).all() and (x > 0).all()
    assert_allclose(ours.from_normal(np.resize([-np.inf, np.inf], U.shape))[0, :2], [0, np.inf])
    assert np.isposinf(np.asarray([ours.mean, ours.std])).all()


def test_exp_of_a_light_tail_has_moments_where_they_exist():
    scale = np.array([0.2, 0.7, 1.5])
    ours, oracle = Exp(Gumbel(0.0, scale)), stats.invweibull(1 / scale)
    assert_allclose(ours.mean, [*oracle.mean()[:2], np.inf], rtol=1e-10)
    assert_allclose(ours.std, [stats.invweibull(5).std(), np.inf, np.inf], rtol=1e-10)
    assert_allclose(ours.log_pdf(2.0), oracle.logpdf(2.0))
    assert_allclose(ours.to_normal(2.0), special.ndtri(oracle.cdf(2.0)))


@pytest.mark.slow
def test_truncation_gives_a_heavy_tail_moments_only_if_it_removes_it():
    ours = Truncated(StudentT(1.0, 0.0, 1.0), np.array([-1, 0, -np.inf]), np.array([3, np.inf, 0]))
    mean = integrate.quad(lambda x: x / (1 + x * x), -1, 3)[0] / (np.arctan(3) + np.pi / 4)
    assert_allclose(ours.mean, [mean, np.inf, -np.inf], rtol=1e-9)
    assert list(np.isfinite(np.asarray(ours.std))) == [True, False, False]


@pytest.mark.slow
@every_case
def test_any_family_can_be_truncated_and_maximised(ours, oracle):
    lower = oracle.ppf(0.3)
    x = np.asarray(Maximum(Truncated(ours, lower), 50.0).from_normal(U))
    assert_allclose(x, oracle.isf(-0.7 * np.expm1(special.log_ndtr(U) / 50)), rtol=1e-9)


@pytest.mark.slow
def test_many_inputs_are_mapped_in_groups_as_they_are_one_by_one(x64):
    def several(i):
        return [
            LogNormal(1.0, 0.1 * i),
            Gumbel(90.0, 5.0 * i),
            Gamma(1.0 + i, 2.0),
            Shifted(Weibull(2.0 + i, 2.0), 1.0),
            Maximum(Normal(3.0, 1.0), 10.0 * i),
            Exp(StudentT(4.0 + i, 0.0, 0.1)),
        ]

    marginals = {f"x{i}{j}": x for i in range(1, 6) for j, x in enumerate(several(i))}
    joint = Joint.of(marginals, [("x10", "x30", 0.4), ("x30", "x21", -0.3)])
    u = np.random.default_rng(0).normal(size=(7, 30))
    z = dict(zip(marginals, u.T, strict=True))
    z |= dict(
        zip(
            joint.correlated, joint.factor @ np.array([z[n] for n in joint.correlated]), strict=True
        )
    )
    actual = jax.jit(joint.from_normal)(u)
    for name, each in marginals.items():
        assert_allclose(actual[name], each.from_normal(z[name]), rtol=1e-9)
