"""The optimiser that a GPU uses, run on the CPU, on indices that are known in closed form."""

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear, minimize

from reliab.execution import devices
from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.problem import Problem
from reliab.probability.specification import distribution
from reliab.safety.code_calibration import device_optimum
from reliab.safety.code_calibration.designs import DesignCode
from reliab.safety.code_calibration.optimum import TOLERANCE, Objective

pytestmark = pytest.mark.slow
COUNT, NAMES = 15, ("x", "y")
EQUAL, WIDE = np.full(COUNT, 1 / COUNT), np.tile([0.2, 20.0], (2, 1))
seeds = st.integers(0, 2**32)


@pytest.fixture(autouse=True)
def accelerator(monkeypatch, x64):
    monkeypatch.setattr(devices, "batch_factor", lambda: 2)


def logarithmic(point):
    """β = offset + a ln x + b ln y. With `corner`, the design point has two gradients."""
    c = point.constants
    beta = c["offset"] + c["a"] * jnp.log(c["x"]) + c["b"] * jnp.log(c["y"])
    normal = distribution("normal", mean=0.0, std=1.0)
    return Problem(
        lambda u: beta - u["A"] + c["corner"] * abs(u["B"]), Joint.of({"A": normal, "B": normal})
    )


CASES = ProblemBatch.over({"offset": np.zeros(COUNT)}, logarithmic)


def optimum(offsets, slopes, objective, start, bounds=WIDE, corner=0.0):
    columns = dict(offset=offsets, a=slopes[:, 0], b=slopes[:, 1], corner=np.full(COUNT, corner))
    code, starts = DesignCode(CASES.with_constants(columns)), np.atleast_2d(start).astype(float)
    return device_optimum.minimise_on_device(
        code, objective, NAMES, starts, None, bounds, TOLERANCE
    ).squeeze()


def situations(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 3, COUNT), rng.uniform(0.5, 4, (COUNT, 2))


@given(seeds)
def test_squared_penalty_is_bounded_least_squares(seed):
    (offsets, slopes), bounds = situations(seed), np.tile([1.3, 1.7], (2, 1))
    weights = np.random.default_rng(seed).dirichlet(np.ones(COUNT))
    root = np.sqrt(weights)
    exact = lsq_linear(root[:, None] * slopes, root * (3.8 - offsets), np.log(bounds.T), "bvls")
    x = optimum(offsets, slopes, Objective(3.8, weights), [1.4, 1.3], bounds)
    assert x == pytest.approx(np.exp(exact.x), abs=2e-5)
    assert np.isin(x, bounds).tolist() == (exact.active_mask != 0).tolist()


def convex_optimum(offsets, slopes, objective, bounds):
    """Solve the problem in ln x, where β is linear and so one run of SLSQP is exact."""
    floor, highest = objective.minimum_beta or -99, np.log(bounds[:, 1])
    if (offsets + slopes @ highest).min() < floor:
        return bounds[:, 1]  # Every slope is positive, so this comes nearest to the floor.

    def cost(z):
        distance, by_beta = objective.distance(offsets + slopes @ z)
        return np.log1p(distance), by_beta @ slopes / (1 + distance)

    above = {"type": "ineq", "fun": lambda z: offsets + slopes @ z - floor, "jac": lambda _: slopes}
    limits = dict(bounds=np.log(bounds), constraints=above)
    return np.exp(minimize(cost, highest, method="SLSQP", jac=True, tol=1e-15, **limits).x)


@settings(max_examples=25)
@pytest.mark.parametrize(
    ("penalty", "floor"), [("asymmetric", None), ("asymmetric", 3.6), ("squared", 3.6)]
)
@given(seed=seeds, upper=st.sampled_from([1.5, 20]))
def test_each_penalty_and_a_floor_agree_with_slsqp(penalty, floor, seed, upper):
    (offsets, slopes), bounds = situations(seed), np.tile([1.0, upper], (2, 1))
    objective = Objective(3.8, EQUAL, penalty, floor)
    x = optimum(offsets, slopes, objective, [1.3, 1.3], bounds)
    assert x == pytest.approx(convex_optimum(offsets, slopes, objective, bounds), 2e-5)


def test_a_factor_without_effect_stays_near_its_start():
    offsets, slopes = situations(0)
    x = optimum(offsets, slopes * [1, 0], Objective(3.8, EQUAL), [1.4, 1.3])
    exact = np.exp(slopes[:, 0] @ (3.8 - offsets) / (slopes[:, 0] @ slopes[:, 0]))
    assert x == pytest.approx([exact, 1.3], rel=1e-3)


def test_a_corner_or_an_unknown_beta_is_left_to_the_host():
    (offsets, slopes), objective = situations(0), Objective(3.8, EQUAL)
    assert np.isnan(optimum(offsets, slopes, objective, [1.4, 1.3], corner=0.5)).all()
    offsets[3] = np.nan
    assert np.isnan(optimum(offsets, slopes, objective, [1.4, 1.3])).all()


def test_searches_that_do_not_fit_in_one_block_give_the_same(monkeypatch):
    (offsets, slopes), starts = situations(1), [[1.4, 1.3], [2, 1], [1, 2]]
    monkeypatch.setattr(device_optimum, "_MOST_METRIC_ENTRIES", 7 * 32)
    exact = np.exp(np.linalg.lstsq(slopes, 3.8 - offsets)[0])
    x = optimum(offsets, slopes, Objective(3.8, EQUAL), starts)
    assert x == pytest.approx(np.tile(exact, (3, 1)), abs=2e-5)
