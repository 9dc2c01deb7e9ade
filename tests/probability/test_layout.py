import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliab.probability import streams
from reliab.probability.joint import Joint
from reliab.probability.layout import Input, Layout, Role
from reliab.probability.specification import distribution

NORMAL = distribution("normal", mean=10, std=2)
GUMBEL = distribution("gumbel", loc=1, scale=0.2)


@given(st.lists(st.lists(st.integers(1, 4), max_size=2).map(tuple), min_size=1, max_size=5))
def test_the_inputs_take_every_coordinate_once_and_in_order(shapes):
    layout = Layout(tuple(Input(f"x{i}", shape=shape) for i, shape in enumerate(shapes)))
    u = np.arange(3 * layout.dimension).reshape(3, -1)
    parts = layout.split(u)
    assert [part.shape for part in parts.values()] == [(3, *shape) for shape in shapes]
    np.testing.assert_array_equal(np.hstack([x.reshape(3, -1) for x in parts.values()]), u)
    assert len(set(layout.stream_names)) == len(layout.owners) == layout.dimension


def test_sensitivity_factors_add_up_by_owner_and_a_draw_has_none():
    inputs = Input("a"), Input("q", shape=(2,)), Input("a", "series"), Input("t", "draw", Role.DRAW)
    layout = Layout(inputs)
    combined = layout.by_owner(np.array([[-0.3, 0.5, 1.2, 0.4, 0.0]]))
    assert {name: x.item() for name, x in combined.items()} == pytest.approx({"a": -0.5, "q": 1.3})
    assert layout.continuous.tolist() == [True, True, True, True, False]


@pytest.mark.parametrize("scalars", [2, 30], ids=["one by one", "by family"])
def test_an_array_is_transformed_beside_correlated_numbers(x64, scalars):
    marginals = {Input("q", shape=(2, 3)): GUMBEL} | {f"x{i}": NORMAL for i in range(scalars)}
    joint = Joint.of(marginals, [("x0", "x1", 0.6)])
    u = np.random.default_rng(0).normal(size=(5, 6 + scalars))
    x = jax.jit(joint.from_normal)(u)
    expected = stats.gumbel_r(1, 0.2).ppf(stats.norm.cdf(u[:, :6])).reshape(5, 2, 3)
    np.testing.assert_allclose(x["q"], expected, rtol=1e-9)
    np.testing.assert_allclose(x["x1"], 10 + 2 * (0.6 * u[:, 6] + 0.8 * u[:, 7]), rtol=1e-9)


def test_an_array_does_not_change_the_samples_of_other_inputs(x64):
    def sample(marginals):
        joint = Joint.of(marginals)
        keys = np.array([streams.key(1, name) for name in joint.layout.stream_names])
        return jax.jit(lambda keys: joint.sample(keys, 0, 4096, float))(keys)

    both = sample({Input("q", shape=(3,)): NORMAL, "r": NORMAL})
    np.testing.assert_array_equal(both["r"], sample({"r": NORMAL})["r"])
    correlation = np.corrcoef(np.reshape(both["q"], (-1, 3)).T)
    np.testing.assert_allclose(correlation, np.eye(3), atol=4 / 4096**0.5)


def test_an_array_cannot_be_correlated_as_if_it_were_a_number():
    with pytest.raises(ValueError, match="single numbers"):
        Joint.of({Input("q", shape=(3,)): NORMAL, "r": NORMAL}, [("q", "r", 0.5)])
