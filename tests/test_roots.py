import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from reliab.roots import bracketed_root, increasing_root
from tests.helpers import quick_jit

pytestmark = pytest.mark.usefixtures("x64")


@jax.jit
def cube_root(a, lower=0.0, upper=10.0, steps=100):
    return bracketed_root(lambda x: x**3 - a, lower, upper, steps=steps)


@pytest.mark.parametrize(("dtype", "rtol"), [(np.float64, 1e-13), (np.float32, 3e-6)])
def test_finds_lambert_w_in_either_precision(dtype, rtol):
    a = np.geomspace(1e-3, 1e6, 500, dtype=dtype)
    roots = jax.jit(lambda a: bracketed_root(lambda x: x * jnp.exp(x) - a, 0, 20))(a)
    assert roots.dtype == dtype
    np.testing.assert_allclose(roots, lambertw(a.astype(float)).real, rtol=rtol)


@given(st.floats(-5, 5), st.floats(1e-6, 1e3), st.floats(1e-6, 1e3), st.booleans())
def test_any_bracket_in_either_order(root, below, above, swap):
    ends = [root - below, root + above]
    roots = cube_root(root**3, *(ends[::-1] if swap else ends), 200)
    assert roots == pytest.approx(root, rel=1e-12, abs=1e-14)


def test_a_smooth_residual_takes_few_steps():
    assert np.isfinite(cube_root(np.linspace(1, 900, 1000), steps=12)).all()


def test_failures_are_nan_and_leave_the_others_alone():
    roots = cube_root(np.array([8.0, 1e4, -1.0, np.nan, 0.0, 1000.0]))
    np.testing.assert_allclose(roots, [2, np.nan, np.nan, np.nan, 0, 10], rtol=1e-13)
    assert roots[0] == cube_root(np.full(6, 8.0))[0]


@pytest.mark.parametrize("upper", [np.nan, np.inf])
def test_an_end_that_is_not_finite_gives_nan(upper):
    assert np.isnan(cube_root(8.0, 0.0, upper, 100))


def test_running_out_of_steps_gives_nan():
    assert np.isnan(cube_root(8.0, 0.0, 10.0, 3))


def test_nan_inside_the_bracket_gives_nan():
    assert np.isnan(bracketed_root(lambda x: jnp.where(abs(x - 1) < 0.5, jnp.nan, x - 1), 0, 2.0))


def test_kinks_and_an_infinite_end():
    def residual(x):
        return jnp.minimum(jnp.log(x), 1e-3 * (x - 1))

    assert bracketed_root(residual, 0.0, 1e4) == pytest.approx(1, rel=1e-13)


def test_bounds_broadcast_with_the_closure():
    roots = cube_root(np.array([1.0, 8.0, 27.0]), upper=np.array([[2.5], [4.0]]))
    np.testing.assert_allclose(roots, [[1, 2, np.nan], [1, 2, 3]], rtol=1e-13)


@pytest.mark.parametrize("outer", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("inner", [jax.jacfwd, jax.jacrev])
def test_derivatives_to_second_order_ignore_the_bounds(outer, inner):
    first = inner(lambda a: cube_root(a, a / 100, a))
    roots = jax.jit(lambda a: (first(a), outer(first)(a)))(8.0)
    np.testing.assert_allclose(roots, [1 / 12, -1 / 144], rtol=1e-12)


def test_a_failure_has_no_derivative():
    assert np.isnan(jax.jit(jax.grad(cube_root))(1e4))
    linear = jax.grad(lambda a: bracketed_root(lambda x: x - a, 0.0, 1.0))
    assert np.isnan(jax.jit(linear)(2.0))


def test_roots_nest():
    def ninth_power(a):
        return bracketed_root(lambda y: cube_root(cube_root(y)) - a, 1.0, 900.0)

    roots = quick_jit(jax.value_and_grad(ninth_power))(2.0)
    np.testing.assert_allclose(roots, [512, 9 * 256], rtol=1e-11)


def test_an_increasing_residual_without_a_root_gives_the_nearer_end():
    def solve(a):
        return increasing_root(lambda x: x**3 - a, jnp.ones_like(a), jnp.full_like(a, 10))

    a = np.array([8.0, -1.0, 1e4, np.nan])
    roots, slopes = quick_jit(lambda a: jax.jvp(solve, (a,), (np.ones(4),)))(a)
    np.testing.assert_allclose(roots, [2, 1, 10, np.nan], rtol=1e-12)
    assert slopes[0] == pytest.approx(1 / 12, rel=1e-12)
