"""The Nataf conversion against closed forms and two-dimensional quadrature."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from reliab.errors import InputError
from reliab.probability.nataf import check_correlation, cholesky, normal_correlation
from reliab.probability.specification import distribution
from tests.helpers import quick_jit


def lognormal(cov):
    return distribution("lognormal", mean=1, cov=cov)


WIDE = dict.fromkeys("abc", lognormal(1))


def test_printed_lognormal_values():
    assert_allclose(normal_correlation(lognormal(1), lognormal(1), -0.4), -0.73697, atol=5e-6)
    assert_allclose(normal_correlation(lognormal(0.5), lognormal(0.5), 0.995), 0.995516, atol=5e-7)
    assert np.isnan(float(normal_correlation(lognormal(1), lognormal(1), -0.8)))


@given(first=st.floats(0.001, 3), second=st.floats(0.001, 3), r=st.floats(-1, 1))
def test_lognormal_closed_form(first, second, r):
    a, b = lognormal(first), lognormal(second)
    rho = np.expm1(r * a.scale * b.scale) / (first * second)
    assert_allclose(normal_correlation(a, b, rho), r, atol=1e-10)


def test_uniform_closed_form_up_to_the_ends():
    uniform, rho = distribution("uniform", lower=0, upper=1), np.array([-1, -0.999999, 0, 0.3, 1])
    expected = 2 * np.sin(np.pi * rho / 6)
    assert_allclose(normal_correlation(uniform, uniform, rho), expected, atol=1e-12)


def test_skewed_pair_by_quadrature():
    a, b = distribution("gumbel", loc=0, scale=1), distribution("exponential", mean=1)
    r = float(normal_correlation(a, b, -0.6))
    z, w = special.roots_hermitenorm(60)
    x = -np.log(-special.log_ndtr(z))[:, None]
    y = -special.log_ndtr(-(r * z[:, None] + np.sqrt(1 - r * r) * z))
    covariance = w @ (x * (y - 1)) @ w / (2 * np.pi)
    assert_allclose(covariance / stats.gumbel_r.std(), -0.6, atol=1e-10)


def test_gradients(x64):
    def ours(cov, rho):
        return cholesky(dict.fromkeys("ab", lognormal(cov)), [("a", "b", rho)])[1][1, 0]

    def exact(cov, rho):
        return jax.numpy.log1p(rho * cov**2) / jax.numpy.log1p(cov**2)

    actual, expected = (quick_jit(jax.grad(f, (0, 1)))(0.5, 0.3) for f in (ours, exact))
    assert_allclose(actual, expected, rtol=1e-10)


def test_factor_covers_the_correlated_names_in_order():
    pairs = [("c", "a", 0.5), ("b", "c", -0.2)]
    names, factor = cholesky({"free": lognormal(1)} | WIDE, pairs)
    factor = np.asarray(factor)
    assert names == ("a", "b", "c")
    assert_allclose(
        factor @ factor.T, np.log2([[2, 1, 1.5], [1, 2, 0.8], [1.5, 0.8, 2]]), atol=1e-12
    )
    check_correlation(WIDE, pairs)
    assert cholesky(WIDE, [])[0] == ()


@pytest.mark.parametrize(
    "pairs, index, cause",
    [
        ([("a", "c", 0.1), ("a", "b", -0.8)], 1, "only -0.5 to 1"),
        ([("a", "b", np.array([0.1, -0.7]))], 0, "correlation of -0.7"),
        ([("a", "b", 1.2)], 0, "between -1 and 1"),
        ([("a", "b", np.nan)], 0, "between -1 and 1"),
        ([("a", "b", 1)], 0, "function of a"),
        ([("a", "a", 0.1)], 0, "itself"),
        ([("a", "b", 0.1), ("b", "a", 0.1)], 1, "twice"),
        ([("a", "B", 0.1)], 0, "did you mean 'b'"),
        ([("a", "heavy", 0.1)], 0, "heavy has an infinite variance"),
        ([("a", "b", 0.8), ("b", "c", 0.9)], 1, "contradict"),
        ([(*pair, -0.45) for pair in ("ab", "ac", "bc")], 0, r"eigenvalue 0\.1\).*-0\.72499"),
    ],
)
def test_refusals(pairs, index, cause):
    marginals = WIDE | {"heavy": distribution("frechet", shape=1.5, scale=1)}
    with pytest.raises(InputError, match=cause) as caught:
        check_correlation(marginals, pairs)
    assert caught.value.faults[0].place == (index,)


def test_check_covers_a_sweep_of_the_marginals():
    swept = dict.fromkeys("ab", lognormal(np.array([0.1, 1.0])))
    check_correlation(swept, [("a", "b", -0.4)])
    with pytest.raises(InputError, match=r"only -0\.5 to 1"):
        check_correlation(swept, [("a", "b", -0.8)])


def test_indefinite_matrix_gives_a_nan_factor():
    _, factor = cholesky(WIDE, [("a", "b", 0.8), ("b", "c", 0.9)])
    assert np.isnan(np.asarray(factor)).all()
