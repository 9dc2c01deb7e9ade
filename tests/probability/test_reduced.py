"""The fast forms for sampling agree with the exact ones."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from reliab.probability.derived import Exp, Maximum, Shifted, Truncated
from reliab.probability.families import Gamma, LogNormal, Normal, StudentT, Uniform
from reliab.probability.families.beta import Beta
from reliab.probability.families.exponential import Exponential
from reliab.probability.families.frechet import Frechet
from reliab.probability.families.gumbel import Gumbel
from reliab.probability.families.weibull import Weibull
from reliab.probability.specification import distribution

U = np.linspace(-8, 8, 2001)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def single(tree):
    return jax.tree.map(lambda leaf: np.asarray(leaf, np.float32), tree)


@pytest.mark.parametrize(
    "exact",
    [
        Gumbel(10.0, 2.0),
        Exp(StudentT(392.0, 0.07, 0.16)),
        slow(Truncated(Normal(30.0, 5.0), 20.0, 50.0)),
        slow(Uniform(0.0, 1.0)),
        slow(Shifted(Weibull(0.8, 2.0), 1.0)),
        slow(Gamma(0.3, 1.0)),
        slow(Gamma(2500.0, 1.0)),
        slow(Beta(0.5, 4.0, 0.0, 1.0)),
        slow(Maximum(Gamma(0.6, 1.0), 50.0)),
        slow(Truncated(Normal(0.0, 1.0), 10.0, 12.0)),
    ],
    ids=lambda d: type(d).__name__,
)
def test_table_matches_the_exact_map(exact):
    table, x = exact.for_sampling(), np.asarray(exact.from_normal(U))
    assert table is not exact
    assert_allclose(table.from_normal(U), x, rtol=1e-10)
    rounded = single(table).from_normal(U.astype(np.float32))
    assert rounded.dtype == np.float32
    assert_allclose(rounded, x, rtol=3e-5, atol=1e-37)


@pytest.mark.parametrize("df, tolerance", [(1, 2e-8), (2, 1e-9), (5, 1e-11), (392, 1e-11)])
def test_student_table_matches_scipy(df, tolerance):
    t = np.sign(U) * stats.t.isf(special.ndtr(-np.abs(U)), df)
    assert_allclose(StudentT(df, 0, 1).for_sampling().from_normal(U), t, rtol=tolerance, atol=1e-12)


@pytest.mark.slow
def test_table_with_traced_parameters(x64):
    df = np.array([3.0, 50.0])
    x = jax.jit(jax.vmap(lambda df: StudentT(df, 0, 1).for_sampling().from_normal(U)))(df)
    t = np.sign(U) * stats.t.isf(special.ndtr(-np.abs(U)), df[:, None])
    assert_allclose(x, t, rtol=1e-10, atol=1e-12)


def test_table_is_nan_beyond_its_reach():
    x = np.asarray(Gumbel(10.0, 2.0).for_sampling().from_normal([10, -10, 10.1, -np.inf, np.nan]))
    assert list(np.isnan(x)) == [False, False, True, True, True]


def test_cheap_maps_need_no_table():
    for cheap in (Normal(0, 1), LogNormal(0, 1), Shifted(LogNormal(0, 1), 2)):
        assert cheap.for_sampling() is cheap


@pytest.mark.parametrize(
    "ours, oracle",
    [
        (Gumbel(1.0, 2.0), stats.gumbel_r(1, 2)),
        (Frechet(3.0, 2.0), stats.invweibull(3, scale=2)),
        (Shifted(Weibull(3.0, 2.0), 1.0), stats.weibull_min(3, 1, 2)),
        (Exponential(2.0), stats.expon(scale=2)),
        (Uniform(1.0, 3.0), stats.uniform(1, 2)),
        (distribution("gumbel", loc=0, scale=1, periods=50), stats.gumbel_r(np.log(50))),
    ],
)
def test_sampling_from_exponentials(ours, oracle):
    p = (np.arange(100) + 0.5) / 100
    assert ours.samples_from_exponential
    assert_allclose(np.sort(ours.from_exponential(-np.log(p))), oracle.ppf(p), rtol=1e-12)
