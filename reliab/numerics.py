"""Float64 scoping, and elementary functions that XLA can vectorise on a CPU."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from reliab import workarounds

P = ParamSpec("P")
T = TypeVar("T")

ONE_BRANCH = "reliab-one-branch"
"""Inside `jax.named_scope(ONE_BRANCH)`, caps and guards are not searched as separate branches."""


def in_float64(function: Callable[P, T]) -> Callable[P, T]:
    """Run `function` with JAX's 64-bit types and the workarounds on. Every entry point has this."""

    @functools.wraps(function)
    def scoped(*args: P.args, **kwargs: P.kwargs) -> T:
        with jax.enable_x64(True), workarounds.applied(), workarounds.constants_in_code():
            return function(*args, **kwargs)

    return scoped


def polynomial(x: Array, coefficients: Sequence[float]) -> Array:
    """Return a polynomial's value by Horner's rule, unrolled. The constant term comes first."""
    total = jnp.full_like(x, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD  # √½ as a float64
# The argument is below 0.172, so the eleventh term would be 2e-17 of the first.
_ATANH_SERIES = [2 / (2 * k + 1) for k in range(10)]


@jax.custom_jvp
def _log64(x: Array) -> Array:
    # x = m 2^e with m in [√½, √2), and ln m = 2 atanh((m − 1)/(m + 1)).
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    m = lax.bitcast_convert_type(bits - (exponent << 52), jnp.float64)
    s = (m - 1) / (m + 1)
    value = s * polynomial(s * s, _ATANH_SERIES) + exponent.astype(jnp.int32) * math.log(2)
    special = jnp.where(x == 0, -jnp.inf, jnp.where(x > 0, x, jnp.nan))
    return jnp.where((x > 0) & (x < jnp.inf), value, special)


_log64.defjvps(lambda tangent, _, x: tangent / x)


def log(x: ArrayLike) -> Array:
    """Return the natural logarithm, to a few units in the last place.

    XLA's float64 logarithm is a scalar library call, which slows the whole loop around it.
    """
    x = jnp.asarray(x)
    return _log64(x) if x.dtype == jnp.float64 and not x.weak_type else jnp.log(x)


def power(x: ArrayLike, exponent: ArrayLike) -> Array:
    """Return x ** exponent for x ≥ 0, several times faster than `**` or `cbrt`."""
    return jnp.exp(exponent * log(x))


def quotient(x: ArrayLike, y: ArrayLike) -> Array:
    """Return x / y, with one more rounding, in a form that XLA keeps inside a loop over samples.

    XLA ends such a loop at every division whose result is used twice, and compiles each loop
    separately. It does not do so at a product with a reciprocal.
    """
    return jnp.multiply(x, jnp.divide(1.0, y))


def stored(x: Array) -> Array:
    """Return x, and have XLA compute it once, and not again in each loop that uses it.

    This is a division that ends a loop (see `quotient`). The barrier keeps the division from being
    simplified away until the loops are formed; a barrier on x itself has no effect on a CPU.
    """
    return x / lax.optimization_barrier(jnp.ones_like(x))


@functools.partial(jax.custom_jvp, nondiff_argnums=(1, 2))
def _clamp(x: Array, lower: float, upper: float) -> Array:
    x = jnp.where(x < lower, lower, x) if lower > -math.inf else x
    return jnp.where(x > upper, upper, x) if upper < math.inf else x


@_clamp.defjvp
def _clamp_jvp(lower: float, upper: float, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    (x,), (tangent,) = primals, tangents
    on_limit = jnp.where((x == lower) | (x == upper), 0.5 * tangent, 0.0)
    return _clamp(x, lower, upper), jnp.where((x > lower) & (x < upper), tangent, on_limit)


@functools.partial(jax.jit, static_argnames=("lower", "upper"))
def clamp(x: ArrayLike, lower: float = -math.inf, upper: float = math.inf) -> Array:
    """Return `jnp.clip` between fixed numbers, with the same derivatives, but faster.

    XLA's minimum and maximum look for NaN in both operands. The derivative is safe as in `lesser`.
    """
    return _clamp(jnp.asarray(x), lower, upper)


@jax.custom_jvp
def _lesser(x: Array, y: Array) -> Array:
    return jnp.minimum(x, y)


@_lesser.defjvp
def _lesser_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    (x, y), (dx, dy) = primals, tangents
    return _lesser(x, y), jnp.where(x < y, dx, jnp.where(x > y, dy, 0.5 * (dx + dy)))


@jax.jit
def lesser(x: ArrayLike, y: ArrayLike) -> Array:
    """Return `jnp.minimum`, with a derivative that does not depend on rounding.

    JAX gives the derivative to the operand that equals the result. XLA may compute an operand
    twice and round the copies differently. Then neither equals it, and the derivative is zero.
    """
    # `where` gives both operands one shape and type, and leaves a Python number's precision open.
    return _lesser(1.0 * jnp.where(True, x, y), 1.0 * jnp.where(True, y, x))


def greater(x: ArrayLike, y: ArrayLike) -> Array:
    """Return `jnp.maximum`, with the derivative of `lesser`."""
    return -lesser(jnp.negative(x), jnp.negative(y))
