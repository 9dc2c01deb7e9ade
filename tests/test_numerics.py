import jax
import jax.numpy as jnp
import numpy as np

from reliab import numerics


def test_log_is_within_a_few_units_in_the_last_place(x64):
    rng = np.random.default_rng(0)
    x = np.concatenate([np.exp(rng.uniform(-700, 700, 10**5)), 1 + rng.normal(0, 1e-6, 1000)])
    np.testing.assert_allclose(jax.jit(numerics.log)(x), np.log(x), rtol=1e-15)


def test_log_of_special_values(x64):
    x = np.array([0.0, -0.0, -1, np.inf, -np.inf, np.nan, 1])
    expected = [-np.inf, -np.inf, np.nan, np.inf, np.nan, np.nan, 0]
    np.testing.assert_array_equal(numerics.log(x), expected)


def test_power_has_the_right_second_derivative(x64):
    actual = jax.hessian(lambda x: numerics.power(x, 1 / 3))(jnp.float64(8))
    np.testing.assert_allclose(actual, -2 / 9 / 32, rtol=1e-14)


def test_clamp_has_the_values_and_slopes_of_clip(x64):
    x = np.array([-np.inf, -1, 0, 0.5, 1, 2, np.inf, np.nan])
    actual = jax.jvp(lambda x: numerics.clamp(x, 0.0, 1.0), (x,), (np.ones(8),))
    np.testing.assert_array_equal(actual, jax.jvp(lambda x: jnp.clip(x, 0, 1), (x,), (np.ones(8),)))


def test_quotient_and_stored_keep_values_and_slopes(x64):
    function = jax.jit(jax.value_and_grad(lambda y: numerics.stored(numerics.quotient(3.0, y))))
    np.testing.assert_allclose(function(7.0), [3 / 7, -3 / 49], rtol=1e-15)


def test_lesser_and_greater_have_the_values_and_slopes_of_minimum_and_maximum(x64):
    x, y = np.array([1.0, 2, 3, -np.inf]), np.full(4, 2.0)
    for ours, theirs in ((numerics.lesser, jnp.minimum), (numerics.greater, jnp.maximum)):
        actual, expected = (jax.jvp(f, (x, y), (np.ones(4), 5 * y)) for f in (ours, theirs))
        np.testing.assert_array_equal(actual, expected)
        assert np.isnan([ours(np.nan, 1.0), ours(1.0, np.nan)]).all()
