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
