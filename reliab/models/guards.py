"""Small pieces that check a model's arguments, keep its gradients finite and its NaNs visible."""

import jax.numpy as jnp
from jax import Array

from reliab.errors import InputError
from reliab.models.quantities import Real
from reliab.numerics import power

_ROUNDING = 1e-6  # a few roundings of float32


def power_from_zero(x: Real, exponent: Real) -> Array:
    """Return x ** exponent for x ≥ 0, with the slope at x = 0 taken as zero, not as infinite."""
    zero = x == 0
    return jnp.where(zero, 0.0, power(jnp.where(zero, 1.0, x), exponent))


def keep_nan(value: Real, *inputs: Real) -> Array:
    """Return `value`, but NaN wherever one of `inputs` is: a comparison alone would swallow it."""
    return jnp.where(jnp.isnan(sum(inputs)), jnp.nan, value)


def reaches(amount: Real, least: Real) -> Array:
    """Return whether a code's minimum is met. Exactly the minimum passes, even after rounding."""
    return jnp.greater_equal(amount, least * (1 - _ROUNDING))


def needed(value: Real | None, name: str, when: str) -> Real:
    """Return an optional argument that this call needs, or refuse the call if it is left out."""
    if value is None:
        raise InputError(f"the argument {name!r} is needed {when}")
    return value


def not_both(**pair: Real | None) -> None:
    """Refuse two arguments of which each stands in for the other."""
    if all(value is not None for value in pair.values()):
        raise InputError(f"give either {' or '.join(map(repr, pair))}, not both")
