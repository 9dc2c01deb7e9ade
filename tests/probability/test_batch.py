from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.posterior import Posterior
from reliab.probability.problem import Cost, Problem
from reliab.probability.specification import distribution

INPUTS = {"x": distribution("normal", mean=0, std=1)}


def at_median(problem):
    return problem(jnp.zeros(problem.layout.dimension))


def scaled(problem, _, factor):
    return replace(problem, function=lambda x: factor * problem.function(x))


@pytest.fixture
def traced():
    """A batch of three cases, and the list to which each trace of its problem adds."""
    traces = []

    def build(point):
        traces.append(point)
        draw = 0 if point.draw is None else 100 * point.draw
        return Problem(lambda x: point.constants["c"] + draw + x["x"], Joint.of(INPUTS))

    return ProblemBatch.over({"c": np.array([1.0, 2.0, 3.0])}, build, Posterior(10)), traces


def test_batches_that_are_taken_or_transformed_alike_share_one_compilation(traced):
    problems, traces = traced
    assert problems.map(at_median).tolist() == [1, 2, 3]
    other = problems.take([2, 0]).with_constants({"c": np.array([7.0, 8.0])})
    assert other.map(at_median).tolist() == [7, 8] and len(traces) == 2  # one names the problem
    for factor in (2.0, 3.0):
        twice = problems.transformed(scaled, np.full(3, factor)).transformed(scaled, -np.ones(3))
        assert twice.take([1]).map(at_median).tolist() == [-2 * factor]
    assert len(traces) == 4


def test_each_case_is_conditioned_on_each_draw(traced):
    pairs = traced[0].take([0, 2]).per_draw(np.array([4, 5]))
    assert pairs.map(at_median).tolist() == [401, 501, 403, 503]
    assert traced[0].posterior and not pairs.posterior


@pytest.mark.parametrize(
    ("function", "declared", "expected"),
    [
        (jnp.exp, None, Cost.FORMULA),
        (jax.jit(lambda x: jax.lax.fori_loop(0, 9, lambda _, y: y / 2, x)), None, Cost.SOLVER),
        (jnp.exp, Cost.SOLVER, Cost.SOLVER),
    ],
)
def test_a_declared_cost_holds_and_a_loop_shows_a_solver(function, declared, expected):
    problem = Problem(lambda x: function(x["x"]), Joint.of(INPUTS), cost=declared)
    assert ProblemBatch(lambda _: problem).cost is expected
