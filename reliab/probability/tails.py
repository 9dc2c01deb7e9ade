"""Maps between the normal, Gumbel and logarithmic scales of probability that keep both tails."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri

from reliab.numerics import polynomial

LOG_HALF = -math.log(2)
LOG_SQRT_2PI = math.log(2 * math.pi) / 2
# The asymptotic series of Mills' ratio in 1/v²: the double factorials, with alternating signs.
_MILLS_SERIES = [1, -1, 3, -15, 105, -945, 10395]
_NEGLIGIBLE = -40.0  # the logarithm of a probability that vanishes beside 1: 4e-18
# The series takes over here, safely before Φ(v) underflows at −37.5 in float64 and −13 in float32.
# Its first omitted term, 135135/v¹⁴, is then 3e-16 and 1e-9: about rounding or less.
_FAR_IN_FLOAT64, _FAR_IN_FLOAT32 = -30, -10
_UNDERFLOW_MARGIN = 5  # ndtri is left at e⁵ times the smallest normal float
_CONTRACTIONS = 4  # each divides the error by u², which is above 1400 in float64 there


def normal_log_pdf(u: Array) -> Array:
    """Return the log density of the standard normal distribution."""
    return -u * u / 2 - LOG_SQRT_2PI


def _is_far(v: Array) -> Array:
    """Return whether v is where the asymptotic series has taken over."""
    return v < (_FAR_IN_FLOAT64 if v.dtype == jnp.float64 else _FAR_IN_FLOAT32)


def _mills_series(v: Array) -> Array:
    return polynomial(1 / (v * v), _MILLS_SERIES) / -v


def _mills_ratio(v: Array, log_p: Array) -> Array:
    """Return Φ(v)/φ(v) from ln Φ(v). Far out, the difference of the logarithms is only noise."""
    far = _is_far(v)
    near = jnp.exp(jnp.where(far, 0, log_p - normal_log_pdf(v)))
    return jnp.where(far, _mills_series(jnp.where(far, v, -1)), near)


@jax.custom_jvp
def _log_lower_tail(v: Array) -> Array:
    """Return ln Φ(v) for v ≤ 0."""
    far = _is_far(v)
    factor = jnp.where(far, _mills_series(v), lax.erfc(-v * math.sqrt(0.5)) / 2)
    return jnp.log(factor) + jnp.where(far, normal_log_pdf(v), 0)


_log_lower_tail.defjvps(lambda dot, log_p, v: dot / _mills_ratio(v, log_p))


def log_tail(u: Array) -> Array:
    """Return ln Φ(−|u|), with the left-hand derivatives at 0."""
    return _log_lower_tail(jnp.where(u > 0, -u, u))


def log_cdf_and_survival(u: Array) -> tuple[Array, Array]:
    """Return ln Φ(u) and ln Φ(−u). JAX's `log_ndtr` rounds Φ first, which spoils it from 5 to 8."""
    tail = log_tail(u)
    rest = jnp.log1p(-jnp.exp(tail))
    return jnp.where(u > 0, rest, tail), jnp.where(u > 0, tail, rest)


def log_complement(log_p: Array) -> Array:
    """Return ln(1 − p)."""
    small = log_p < LOG_HALF
    return jnp.where(
        small,
        jnp.log1p(-jnp.exp(jnp.where(small, log_p, LOG_HALF))),
        jnp.log(-jnp.expm1(log_p)),
    )


@jax.custom_jvp
def _normal_from_log_tail(log_p: Array) -> Array:
    """Return Φ⁻¹(p) for p ≤ ½, also where p itself would underflow."""
    # Far out, the asymptotic series solved for u² is a fast contraction.
    leading = square = -2 * (log_p + LOG_SQRT_2PI)
    for _ in range(_CONTRACTIONS):
        square = leading + jnp.log(polynomial(1 / square, _MILLS_SERIES[:4]) ** 2 / square)
    smallest = math.log(jnp.finfo(log_p.dtype).tiny) + _UNDERFLOW_MARGIN
    far = (log_p < smallest) & (log_p > -jnp.inf)
    return jnp.where(far, -jnp.sqrt(square), ndtri(jnp.exp(log_p)))


_normal_from_log_tail.defjvps(lambda dot, u, log_p: dot * _mills_ratio(u, log_p))


def normal_from_logs(log_below: Array, log_above: Array) -> Array:
    """Return Φ⁻¹(p) from ln p and ln(1 − p), of which only the smaller needs to be accurate."""
    lower = log_below < log_above
    u = _normal_from_log_tail(jnp.where(lower, log_below, log_above))
    return jnp.where(lower, u, -u)


def gumbel_from_normal(u: Array) -> Array:
    """Return the reduced Gumbel variate, −ln(−ln Φ(u))."""
    tail = log_tail(u)
    q = jnp.exp(jnp.maximum(tail, _NEGLIGIBLE))
    return -jnp.where(u > 0, tail + jnp.log(-jnp.log1p(-q) / q), jnp.log(-tail))


def normal_from_gumbel(y: Array) -> Array:
    """Return the inverse of `gumbel_from_normal`."""
    overflows = y < -math.log(jnp.finfo(y.dtype).max) + 1
    log_below = -jnp.exp(-jnp.where(overflows, 0, jnp.minimum(y, -_NEGLIGIBLE)))
    log_above = jnp.where(y > -_NEGLIGIBLE, -y, log_complement(log_below))
    return jnp.where(overflows, -jnp.inf, normal_from_logs(log_below, log_above))
