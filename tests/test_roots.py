import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from reliab.roots import bracketed_root, increasing_root, refined_root, results_at_root, root_near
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


def newton_root(residual, start, lower, upper):
    return root_near(lambda x: (residual(x), ()), start, lower, upper)[0]


@pytest.mark.parametrize(("dtype", "rtol"), [(np.float64, 1e-13), (np.float32, 3e-6)])
def test_newton_finds_lambert_w_in_either_precision(dtype, rtol):
    def solve(a):
        return newton_root(lambda x: x - a * jnp.exp(-x), jnp.ones_like(a), 0.0, 20.0)

    a = np.geomspace(1e-3, 1e6, 500, dtype=dtype)
    roots = quick_jit(solve)(a)
    assert roots.dtype == dtype
    np.testing.assert_allclose(roots, lambertw(a.astype(float)).real, rtol=rtol)


@pytest.mark.parametrize(
    "shape",
    [
        pytest.param(jnp.arctan, id="plain Newton diverges"),
        pytest.param(lambda x: jnp.clip(x, -0.1, 0.1), id="flat"),
        pytest.param(lambda x: jnp.maximum(0.2 * x, 5 * x), id="kink at the root"),
        pytest.param(lambda x: x + jnp.clip(1e3 * x, -1, 1), id="plain Newton cycles"),
    ],
)
def test_newton_survives_a_hard_residual(shape):
    solve = quick_jit(lambda start: newton_root(lambda x: shape(x - 3), start, -50.0, 50.0))
    np.testing.assert_allclose(solve(np.linspace(-49, 49, 200)), 3, rtol=1e-10)


def test_newton_does_not_take_a_steep_place_for_a_root():
    def residual(x):
        return x - 3 + jnp.sqrt(jnp.maximum(x - 1, 1e-300))

    roots = quick_jit(lambda x: newton_root(residual, x, 0.0, 9.0))(1 + np.logspace(-15, -1, 15))
    np.testing.assert_allclose(roots, 2, rtol=1e-12)


def test_newton_gives_nan_without_a_root_in_the_bracket_or_a_start_in_it():
    def solve(a):
        return newton_root(lambda x: x - a, jnp.array([1.0, 1, 1, 1, 7]), 0.0, 5.0)

    a = np.array([2, -1, 6, np.nan, 2])
    roots, slopes = quick_jit(lambda a: jax.jvp(solve, (a,), (np.ones(5),)))(a)
    np.testing.assert_array_equal(roots, [2, np.nan, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(slopes, [1, np.nan, np.nan, np.nan, np.nan])


def test_fixed_steps_give_the_root_or_a_limit_or_nan():
    def solve(a, steps):
        return refined_root(lambda x: x * x - a, jnp.full_like(a, 2), 1.0, 3.0, steps=steps)

    a = np.array([2, 4, 16, 0.25, np.nan])
    np.testing.assert_allclose(solve(a, 5), [2**0.5, 2, 3, 1, np.nan], rtol=1e-15)
    np.testing.assert_array_equal(solve(a[:2], 2), [np.nan, 2])


@pytest.mark.parametrize(
    "solve",
    [
        pytest.param(lambda equation: results_at_root(equation, 0.0, 10.0), id="bracketed"),
        pytest.param(lambda equation: root_near(equation, 1.0, 0.0, 10.0)[1], id="newton"),
    ],
)
def test_results_at_a_root_have_derivatives_and_fail_with_it(solve):
    def result(a):
        return solve(lambda x: ((x**3 - a) / 12, {"y": a * x}))["y"]

    def orders(a):
        return jnp.array([result(a), jax.grad(result)(a), jax.hessian(result)(a)])

    solved, failed = quick_jit(jax.vmap(orders))(np.array([8.0, 1e4]))
    np.testing.assert_allclose(solved, [16, 8 / 3, 1 / 9], rtol=1e-12)  # of a to the power 4/3
    assert np.isnan(failed[:2]).all()
