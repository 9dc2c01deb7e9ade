"""Small pieces that check a model's arguments, keep its gradients finite and its NaNs visible."""

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import PyTree

from reliab.errors import InputError
from reliab.models.quantities import Real
from reliab.numerics import power, quotient

_ROUNDING = 1e-6  # a few roundings of float32


def power_from_zero(x: Real, exponent: Real) -> Array:
    """Return x ** exponent for x ≥ 0, with the slope at x = 0 taken as zero, not as infinite."""
    zero = x == 0
    return jnp.where(zero, 0.0, power(jnp.where(zero, 1.0, x), exponent))


def positive_root(a: Real, b: Real, c: Real) -> Array:
    """Return the greater root of a x² + b x = c, for a > 0, without cancellation."""
    total = jnp.where(b > 0, b, -b) + jnp.sqrt(b * b + 4 * a * c)
    return quotient(jnp.where(b > 0, 2 * c, total), jnp.where(b > 0, total, 2 * a))


def zeros_for(*arguments: PyTree) -> Array:
    """Return zeros with the shape and the type of a result that all these arguments enter."""
    leaves = jax.tree.leaves(arguments)
    return jnp.zeros(jnp.broadcast_shapes(*map(jnp.shape, leaves)), jnp.result_type(1.0, *leaves))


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
