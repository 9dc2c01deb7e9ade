"""Derivatives of the maps from normal space, against differences and the density."""

import jax
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree
from numpy.testing import assert_allclose
from scipy import stats

from reliab.probability.derived import Exp, Maximum, Truncated
from reliab.probability.families import Gamma, LogNormal, StudentT, Uniform
from reliab.probability.families.beta import Beta
from reliab.probability.families.frechet import Frechet
from reliab.probability.families.gumbel import Gumbel
from reliab.probability.families.weibull import Weibull
from reliab.probability.specification import distribution
from tests.helpers import quick_jit

U = np.array([-6.0, -1.3, 0.0, 0.4, 2.0, 6.0])


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


# Whole-numbered shapes are the hard case: they end the continued fractions early.
CASES = [
    Gumbel(1.0, 2.0),
    slow(Gamma(2.0, 1.5)),
    slow(Uniform(-1.0, 2.0)),
    slow(Weibull(3.0, 2.0)),
    slow(Frechet(4.0, 2.0)),
    slow(Beta(2.0, 3.0, -1.0, 4.0)),
    slow(Exp(StudentT(12.0, 0.1, 0.2))),
    slow(Maximum(Gamma(3.0, 1.0), 7.5)),
    slow(Truncated(LogNormal(0.0, 0.5), -1.0, 2.0)),
    slow(Truncated(Gumbel(1.0, 0.01), 0.0, 2.0)),
]
every_case = pytest.mark.parametrize("ours", CASES, ids=lambda d: type(d).__name__)


def differences(f, x, step=1e-5):
    f = quick_jit(f)
    return np.stack([(f(x + h) - f(x - h)) / (2 * step) for h in step * np.eye(len(x))], -1)


@every_case
def test_parameter_derivatives_in_both_modes(ours, x64):
    parameters, rebuild = ravel_pytree(ours)

    def f(p):
        return rebuild(p).from_normal(U)

    expected = differences(f, np.asarray(parameters))
    for mode in (jax.jacfwd, jax.jacrev):
        assert_allclose(quick_jit(mode(f))(parameters), expected, rtol=1e-6, atol=1e-8)


@every_case
def test_two_derivatives_in_u(ours, x64):
    slope = jax.grad(ours.from_normal)
    both = quick_jit(jax.vmap(jax.value_and_grad(slope)))
    first, second = both(U)
    density = np.exp(ours.log_pdf(ours.from_normal(U)))
    assert_allclose(first, stats.norm.pdf(U) / density, rtol=1e-6)
    assert_allclose(second, (both(U + 1e-5)[0] - both(U - 1e-5)[0]) / 2e-5, rtol=1e-6, atol=1e-9)
    assert np.isfinite(both(np.linspace(-37, 37, len(U)))).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "family, given",
    [
        ("weibull", dict(mean=3.0, cov=0.2)),
        ("frechet", dict(characteristic=3.0, fractile=0.98, cov=0.3, periods=50.0)),
        ("lognormal", dict(characteristic=30.0, fractile=0.05, std=5.0, shift=4.0)),
        ("gamma", dict(characteristic=3.0, fractile=0.9, cov=0.5, lower=1.0)),
        ("beta", dict(mean=3.0, std=0.5, lower=1.0, upper=9.0)),
    ],
)
def test_derivatives_through_the_specification(family, given, x64):
    values, rebuild = ravel_pytree(given)

    def f(v):
        return distribution(family, **rebuild(v)).from_normal(U)

    expected = differences(f, np.asarray(values), 1e-6)
    assert_allclose(quick_jit(jax.jacrev(f))(values), expected, rtol=1e-5, atol=1e-6)


def test_shape_derivative_at_a_whole_number(x64):
    slope = jax.grad(lambda shape: Gamma(shape, 1.0).from_normal(2.0))(2.0)
    above, below = stats.gamma.isf(stats.norm.sf(2), [2 + 1e-5, 2 - 1e-5])
    assert_allclose(slope, (above - below) / 2e-5, rtol=1e-8)


def test_gradient_under_default_settings():
    slope = jax.grad(lambda mean: distribution("gumbel", mean=mean, cov=0.2).quantile(0.98))(100.0)
    assert_allclose(slope, 1.518455, rtol=1e-6)
