"""The grid with densities that are known, or that it must refuse."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from reliab.calibration.sampler import quadrature
from tests.calibration.sampler.test_nuts import Inspections


def draw(log_density, axes=1, count=20_000):
    """Return the draws of a NumPy density, with a first grid that suits a standard normal."""
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        result = quadrature._draw(
            lambda x: log_density(*x.T), np.zeros(axes), np.eye(axes), count, random
        )
    return result and result[0].T


def follows(values, distribution):
    return stats.kstest(values, distribution.cdf).pvalue > 0.001


def test_another_likelihood_gives_its_conjugate_posterior():
    draws = quadrature.sample_on_grid(Inspections(np.array([2.0, 0, 3, 1]), 3.0, 9.0), 4000, 0)
    assert draws.points.shape == (4, 1000, 2) and draws.convergence.ess == 4000
    assert follows(draws.quantities["rate"].ravel(), stats.gamma(6, scale=1 / 4))
    assert follows(draws.quantities["share"].ravel(), stats.beta(4, 10))


@pytest.mark.parametrize("exact", [stats.t(8), stats.loggamma(1), stats.norm(3, 0.3)])
def test_heavy_skewed_and_misplaced_densities_are_drawn_exactly(exact):
    assert follows(draw(exact.logpdf)[0], exact)


def test_three_dependent_coordinates_are_drawn_exactly_and_independently():
    def log_density(x, y, z):
        return -(x**2 + (y - 0.1 * x**2) ** 2 + (z - 0.5 * y) ** 2) / 2

    x, y, z = draw(log_density, axes=3)
    normals = np.array([x, y - 0.1 * x**2, z - 0.5 * y])
    assert all(follows(each, stats.norm) for each in normals)
    assert follows((normals**2).sum(axis=0), stats.chi2(3))
    assert abs(np.corrcoef(x[1:], x[:-1])[0, 1]) < 4 / np.sqrt(len(x))


def test_a_second_mode_within_the_grid_gets_its_share():
    (x,) = draw(lambda x: np.log(0.9 * stats.norm.pdf(x) + 0.1 * stats.norm.pdf(x, 12)))
    assert np.mean(x > 6) == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / len(x)))


def test_a_density_may_be_undefined_where_it_has_no_probability():
    assert follows(draw(lambda x: np.where(x < 9, -(x**2) / 2, np.nan))[0], stats.norm)


@pytest.mark.parametrize(
    ("log_density", "axes"),
    [
        pytest.param(stats.t(3).logpdf, 1, id="heavy tails"),
        pytest.param(lambda x: np.logaddexp(-(x**2) / 2, -12), 1, id="improper"),
        pytest.param(lambda x: np.where(x < 3, -(x**2) / 2, np.nan), 1, id="undefined in a tail"),
        pytest.param(lambda x: np.nan * x, 1, id="undefined everywhere"),
        pytest.param(lambda x: -((1e4 * x) ** 2), 1, id="all on one node"),
        pytest.param(lambda x, y: -(x**2 + (50 * (y - x**2)) ** 2) / 2, 2, id="narrow ridge"),
        pytest.param(lambda x, y: -(x**2 + (y / np.exp(2 * x)) ** 2) / 2 - 2 * x, 2, id="funnel"),
    ],
)
def test_what_no_grid_can_integrate_is_refused(log_density, axes):
    assert draw(log_density, axes) is None


@pytest.mark.parametrize("change", [2, np.nan])
def test_a_peak_or_a_gap_between_the_nodes_is_noticed_in_the_draws(change):
    # The nodes of the finer grid lie at 0 and at 0.014.
    assert draw(lambda x: np.where(abs(x - 0.007) < 0.004, change, 0) - x**2 / 2) is None


@pytest.mark.parametrize(
    "density",
    [
        SimpleNamespace(free=tuple("abcd"), size=4),
        SimpleNamespace(free=("a",), size=3, has_normal_latents=False),
    ],
)
def test_too_many_coordinates_are_left_to_nuts(density):
    assert quadrature.sample_on_grid(density, 4000, 0) is None
