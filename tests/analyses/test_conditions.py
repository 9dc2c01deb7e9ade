"""Strict and loose comparisons, where a quantity often takes one exact value."""

import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from reliab.study.expressions.check import margin
from reliab.study.expressions.evaluate import Scope
from reliab.study.expressions.parser import parse
from tests.helpers import STANDARD, near, one

SIDES = st.sampled_from(["x", "y", "0", "1", "max(x, 0)"])
SIGNS = st.sampled_from(["<", "<=", ">", ">="])
CONDITIONS = st.recursive(
    (st.tuples(SIDES, SIGNS, SIDES) | st.tuples(SIDES, SIGNS, SIDES, SIGNS, SIDES)).map(" ".join),
    lambda inner: (
        st.tuples(inner, st.sampled_from([" and ", " or "]), inner).map("".join)
        | inner.map("not ({})".format)
    ),
    max_leaves=5,
)
X, Y = np.array(list(itertools.product([-1.0, 0.0, 0.5, 1.0, 2.0], repeat=2))).T


@given(CONDITIONS)
def test_a_margin_agrees_with_its_condition_at_ties(text):
    condition, scope = parse(text), Scope({"x": X, "y": Y})
    assert np.all((scope.evaluate(margin(condition, {})) <= 0) == scope.evaluate(condition))


def test_a_strict_margin_keeps_its_sign_in_float32_and_its_slope():
    def distance(x):
        return Scope({"x": x}).evaluate(margin(parse("x > 0"), {})) / 1e12

    value, slope = jax.jit(jax.value_and_grad(distance))(np.float32(0))
    assert value > 0 and slope == pytest.approx(-1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "method", "seen", "both"),
    [
        ("w > 0", "auto", norm.sf(1), norm.sf(2.5)),
        ("not w <= 0", "monte-carlo", norm.sf(1), norm.sf(2.5)),
        ("w >= 0", "monte-carlo", 1, norm.sf(2.5)),
    ],
)
def test_a_crack_that_was_seen(condition, method, seen, both):
    found = one(
        {"U": STANDARD},
        define={"w": "where(U > 1, U, 0)"},
        kind="reliability",
        limit_state="2.5 - w",
        given=condition,
        method=method,
    )
    assert found["converged"] and near(both / seen, found["pf"], found["pf_interval"])
    assert found["p_given"] == pytest.approx(seen, rel=0.03)
