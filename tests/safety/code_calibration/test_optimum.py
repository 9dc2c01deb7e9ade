"""The optimiser alone, on indices that are known in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from reliab.safety.code_calibration.optimum import Betas, Objective, minimise, undetermined

WIDE = np.array([[0.2, 8.0]])
seeds = st.integers(0, 2**32)


def optimum(function, aim, start, bounds=WIDE):
    """`function(x)` gives β as (situations,) and its slopes."""

    def evaluate(sets, _):
        beta, slope = zip(*map(function, sets), strict=True)
        return Betas(np.array(beta)[..., None], np.array(slope)[:, :, None])

    (x,), (settled,) = minimise(evaluate, aim, np.array([start], float), np.array(bounds, float))
    return x, settled


def logarithmic(offsets, slopes):
    return lambda x: (offsets + slopes @ np.log(x), slopes / x)


def equal(count):
    return np.full(count, 1 / count)


@given(seeds, st.integers(1, 4))
def test_squared_penalty_is_bounded_least_squares(seed, count):
    rng = np.random.default_rng(seed)
    offsets, slopes = rng.uniform(0, 3, 30), rng.uniform(0, 4, (30, count))
    weights, bounds = rng.dirichlet(np.ones(30)), np.tile([1.0, 1.8], (count, 1))
    root = np.sqrt(weights)
    exact = lsq_linear(root[:, None] * slopes, root * (3.8 - offsets), np.log(bounds.T), "bvls")
    x, settled = optimum(
        logarithmic(offsets, slopes), Objective(3.8, weights), [1.4] * count, bounds
    )
    assert settled
    assert x == pytest.approx(np.exp(exact.x), abs=2e-5)
    assert np.isin(x, [1.0, 1.8]).tolist() == (exact.active_mask != 0).tolist()


@given(seeds, st.floats(0.3, 7))
def test_asymmetric_penalty_matches_the_mean_of_the_exponentials(seed, start):
    offsets = np.random.default_rng(seed).uniform(0, 3, 12)
    exact = np.exp(np.log(np.exp(-4.35 * (offsets - 3.8)).mean()) / 4.35 / 4)
    function = logarithmic(offsets, np.full((12, 1), 4.0))
    x, settled = optimum(function, Objective(3.8, equal(12), "asymmetric"), [start])
    assert settled
    assert x[0] == pytest.approx(exact, rel=1e-5)
    assert x > optimum(function, Objective(3.8, equal(12)), [start])[0]


@settings(max_examples=25)
@given(seeds, st.sampled_from(["squared", "asymmetric"]))
def test_a_floor_is_kept_and_no_point_of_a_grid_does_better(seed, penalty):
    rng = np.random.default_rng(seed)
    offsets, slopes = rng.uniform(1, 3, 15), rng.uniform(0.5, 3, (15, 2))
    aim, function = Objective(3.8, equal(15), penalty, 3.6), logarithmic(offsets, slopes)
    x, settled = optimum(function, aim, [1.3, 1.3], [[0.5, 20], [0.5, 20]])
    beta = function(x)[0]
    assert settled
    assert beta.min() > 3.6 - 1e-6
    axis = np.linspace(np.log(0.5), np.log(20), 150)
    excess = offsets + np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2) @ slopes.T - 3.8
    costs = excess**2 if penalty == "squared" else 4.35 * excess + np.exp(-4.35 * excess) - 1
    assert aim.distance(beta)[0] <= costs[excess.min(axis=1) >= -0.2].mean(axis=1).min() + 1e-7


def test_a_floor_holds_for_a_situation_without_weight():
    function = logarithmic(np.array([3.0, 1.0]), np.full((2, 1), 2.0))
    x, _ = optimum(function, Objective(3.8, np.array([1.0, 0.0]), minimum_beta=3.0), [1.0])
    assert x[0] == pytest.approx(np.e)


def test_a_floor_out_of_reach_ends_at_the_bound():
    function = logarithmic(np.array([3.0, 1.0]), np.full((2, 1), 2.0))
    assert optimum(function, Objective(3.8, equal(2), minimum_beta=3.5), [1.2], [[1, 2]])[0] == [2]


def test_an_optimum_at_a_kink():
    def function(x):
        slope = 3.0 if x[0] < 1.5 else -1.0
        return np.array([3 + slope * (x[0] - 1.5)]), np.array([[slope]])

    x, settled = optimum(function, Objective(3.8, equal(1)), [1.0])
    assert settled
    assert x[0] == pytest.approx(1.5, abs=1e-4)


@pytest.mark.parametrize(("edge", "reachable"), [(1.2, True), (1.6, False)])
def test_factors_without_a_design_are_avoided_and_never_pass_for_an_optimum(edge, reachable):
    def function(x):
        return np.where(x < edge, np.nan, 3.8 + 4 * np.log(x / 1.4)), 4 / x[None]

    x, settled = optimum(function, Objective(3.8, equal(1)), [4.0])
    assert settled == reachable
    assert x[0] == pytest.approx(1.4, abs=1e-4) if reachable else x[0] >= edge


def test_an_unknown_start_gives_no_factors():
    x, settled = optimum(lambda x: (x * np.nan, x[None]), Objective(3.8, equal(1)), [1.0])
    assert np.isnan(x).all()
    assert not settled


def test_factors_that_only_act_as_a_product_are_undetermined():
    at = np.array([1.2, 1.5, 1.1, 1.0])
    slopes = np.array([[3.0, 3, 1, 0], [2, 2, 3, 0], [4, 4, 0, 0], [1, 1, 1, 2]]) / at
    found, aim = (
        Betas(np.full((4, 1), 3.8), slopes[:, None]),
        Objective(3.8, np.array([1, 1, 1, 0]) / 3),
    )
    assert undetermined(found, aim, at, np.tile(WIDE, (4, 1))).tolist() == [True, True, False, True]
