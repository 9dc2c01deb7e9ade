"""The incomplete gamma and beta functions and their inverses, on the normal scale.

JAX's functions underflow in the far tails, and have no inverses or shape derivatives of the beta.
These work on logarithms, with the continued fractions of DLMF 8.9 and 8.17(v). The variates
are the logarithm of a gamma and the logit of a beta variable. Both have log-concave densities,
so Newton's method on the logarithm of a tail converges from any start.
"""

import abc
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.nn import log_sigmoid
from jax.scipy.special import gammaln

from reliab.numerics import polynomial
from reliab.probability.tails import (
    LOG_SQRT_2PI,
    log_complement,
    log_tail,
    normal_from_logs,
    normal_log_pdf,
)

MAX_SHAPE = 1e7
"""Beyond this, rounding may keep the inversion from settling, and it gives NaN."""

# A fraction needs of the order of √shape terms, or some thousands at `MAX_SHAPE`. Newton's method
# needs a handful of steps. These two limits only end a loop that would never settle.
_MAX_TERMS = 100_000
_MAX_NEWTON_STEPS = 100
_FRACTION_TOLERANCE = 1e-16  # the rounding of float64
_NEWTON_TOLERANCE = 1e-7  # the step that follows the test squares this error
# From here on, the first term that Stirling's series omits, 691/(360360 z¹¹), is below 3e-16.
_STIRLING_FROM = 15
_STIRLING_SERIES = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188]


def _stirling_error(z: Array) -> Array:
    """Return ln Γ(z) less Stirling's formula. With it, large shapes cancel no digits."""
    direct = gammaln(z) - (z - 0.5) * jnp.log(z) + z - LOG_SQRT_2PI
    return jnp.where(z < _STIRLING_FROM, direct, polynomial(1 / (z * z), _STIRLING_SERIES) / z)


def _continued_fraction(numerator: Callable[[Array], Array], zero_at: Array) -> Array:
    """Return 1 + d₁/(1 + d₂/(1 + …)) by Steed's method, where dₙ = numerator(n).

    A whole-numbered shape makes dₙ vanish at n = `zero_at`. That ends the fraction but not its
    derivative, so convergence is judged by a `size` of the terms that passes over that factor.
    """

    def add_term(state: tuple[Array, ...]) -> tuple[Array, ...]:
        n, total, term, inverse, size, _ = state
        d = numerator(n) * inverse
        inverse = 1 / (1 + d)
        ratio = -d * inverse
        shrink = jnp.maximum(jnp.abs(ratio), jnp.abs(n - zero_at) < 0.5)
        return n + 1, total + term * ratio, term * ratio, inverse, size * shrink, size

    def unsettled(state: tuple[Array, ...]) -> Array:
        _, total, _, _, size, previous = state
        return size + previous > _FRACTION_TOLERANCE * jnp.abs(total)

    first = numerator(jnp.asarray(1.0))
    one = jnp.ones_like(first)
    start: tuple[Array, ...] = (jnp.asarray(2.0), 1 + first, first, one, one, one)
    end = lax.while_loop(lambda s: unsettled(s).any() & (s[0] < _MAX_TERMS), add_term, start)
    return jnp.where(unsettled(end), jnp.nan, end[1])


class Variate(eqx.Module):
    """A log-concave variate on the whole real line. Its leaves are its shape parameters."""

    @abc.abstractmethod
    def log_pdf(self, y: Array) -> Array:
        """Return the log density."""

    @abc.abstractmethod
    def tail_ratio(self, y: Array) -> tuple[Array, Array]:
        """Return the density over the probability of one tail, and whether it is the upper."""

    @abc.abstractmethod
    def guess(self, u: Array) -> tuple[Array, Array | float]:
        """Return a start for the inversion, and a ceiling for its steps."""

    def from_normal(self, u: Array) -> Array:
        """Return the value that is not exceeded with probability Φ(u)."""
        return self._in_float64(_from_normal, u)

    def to_normal(self, y: Array) -> Array:
        """Return the inverse of `from_normal`."""
        return self._in_float64(_to_normal, y)

    def _in_float64(self, function: Callable[["Variate", Array], Array], x: Array) -> Array:
        """Apply `function` in float64, to finite numbers only; infinities map to themselves."""
        leaves = jax.tree.leaves(self)
        shape = jnp.broadcast_shapes(x.shape, *map(jnp.shape, leaves))
        wide = jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.float64), self)
        finite = jnp.broadcast_to(jnp.where(jnp.isinf(x), 0, x), shape).astype(jnp.float64)
        result = jnp.where(jnp.isinf(x), x, function(wide, finite))
        return result.astype(jnp.result_type(x, *leaves))


class LogGamma(Variate):
    """The logarithm of a gamma variable with a scale of 1."""

    shape: Array

    def log_pdf(self, y: Array) -> Array:
        k = self.shape
        z = y - jnp.log(k)
        return k * (z - jnp.expm1(z)) + jnp.log(k) / 2 - LOG_SQRT_2PI - _stirling_error(k)

    def tail_ratio(self, y: Array) -> tuple[Array, Array]:
        k, x = self.shape, jnp.exp(y)
        upper = x > k + 1
        gap = jnp.where(upper, x - k, 2)

        def numerator(n: Array) -> Array:
            m = jnp.floor(n / 2)
            below = jnp.where(n > 2 * m, -(k + m), m) * x / ((k + n - 1) * (k + n))
            return jnp.where(upper, n * (k - n) / ((gap + 2 * n - 1) * (gap + 2 * n + 1)), below)

        return jnp.where(upper, gap + 1, k) * _continued_fraction(numerator, k), upper

    def guess(self, u: Array) -> tuple[Array, Array]:
        k, tail = self.shape, log_tail(u)
        wilson_hilferty = k * jnp.maximum(1 - 1 / (9 * k) + u / (3 * jnp.sqrt(k)), 0) ** 3
        floor = (jnp.where(u > 0, log_complement(tail), tail) + gammaln(k + 1)) / k
        ceiling = jnp.log(k + jnp.sqrt(-2 * k * tail) - tail)  # Chernoff's bound
        return jnp.clip(jnp.log(wilson_hilferty), floor, ceiling), ceiling


class LogitBeta(Variate):
    """The logit of a beta variable between 0 and 1."""

    a: Array
    b: Array

    def log_pdf(self, y: Array) -> Array:
        a, b = self.a, self.b
        errors = _stirling_error(jnp.stack(jnp.broadcast_arrays(a, b, a + b)))
        peak = jnp.log(a * b / (a + b)) / 2 - LOG_SQRT_2PI + errors[2] - errors[0] - errors[1]
        log_x, log_rest = log_sigmoid(y), log_sigmoid(-y)
        return peak + a * (log_x + jnp.log1p(b / a)) + b * (log_rest + jnp.log1p(a / b))

    def tail_ratio(self, y: Array) -> tuple[Array, Array]:
        upper = y > jnp.log((self.a + 1) / (self.b + 1))
        a, b = jnp.where(upper, self.b, self.a), jnp.where(upper, self.a, self.b)
        x = jax.nn.sigmoid(jnp.where(upper, -y, y))

        def numerator(n: Array) -> Array:
            m = jnp.floor(n / 2)
            top = jnp.where(n > 2 * m, -(a + m) * (a + b + m), m * (b - m))
            return top * x / ((a + n - 1) * (a + n))

        return a * _continued_fraction(numerator, 2 * b), upper

    def guess(self, u: Array) -> tuple[Array, float]:
        return jnp.log(self.a / self.b) + u * jnp.sqrt(1 / self.a + 1 / self.b), jnp.inf


def _log_tails(variate: Variate, y: Array) -> tuple[Array, Array]:
    """Return the logarithms of the probabilities below and above y."""
    ratio, upper = variate.tail_ratio(y)
    near = variate.log_pdf(y) - jnp.log(ratio)
    far = log_complement(near)
    return jnp.where(upper, far, near), jnp.where(upper, near, far)


@jax.custom_jvp
def _to_normal(variate: Variate, y: Array) -> Array:
    return normal_from_logs(*_log_tails(variate, y))


@jax.custom_jvp
def _from_normal(variate: Variate, u: Array) -> Array:
    target = log_tail(u)
    start, ceiling = variate.guess(u)

    def newton(state: tuple[Array, Array, int]) -> tuple[Array, Array, int]:
        y, _, count = state
        below, above = _log_tails(variate, y)
        tail = jnp.where(u > 0, above, below)
        step = (tail - target) * jnp.exp(tail - variate.log_pdf(y))
        unsettled = jnp.abs(tail - target) > _NEWTON_TOLERANCE * -target
        return jnp.minimum(jnp.where(u > 0, y + step, y - step), ceiling), unsettled, count + 1

    y, unsettled, _ = lax.while_loop(
        lambda state: state[1].any() & (state[2] < _MAX_NEWTON_STEPS),
        newton,
        (start, jnp.ones(u.shape, bool), 0),
    )
    return jnp.where(unsettled, jnp.nan, y)


def _drift(variate: Variate, tangent: Variate, y: Array, u: Array) -> Array:
    """Return the change in u at a fixed y, when the shapes change by `tangent`."""
    shapes, structure = jax.tree.flatten(variate)
    total = jnp.zeros_like(y)
    for index, dot in enumerate(jax.tree.leaves(tangent)):
        if isinstance(dot, SymbolicZero):
            continue

        def smaller_tail(shape: Array, index: int = index) -> Array:
            moved = jax.tree.unflatten(structure, [*shapes[:index], shape, *shapes[index + 1 :]])
            below, above = _log_tails(moved, y)
            return jnp.where(u > 0, -above, below)

        # A unit tangent keeps the loop out of what reverse mode has to transpose.
        slope = jax.jvp(smaller_tail, (shapes[index],), (jnp.ones_like(shapes[index]),))[1]
        total += slope * jnp.exp(log_tail(u) - normal_log_pdf(u)) * dot
    return total


def _to_normal_jvp(
    primals: tuple[Variate, Array], dots: tuple[Variate, Array]
) -> tuple[Array, Array]:
    variate, y = primals
    u = _to_normal(variate, y)
    du = _drift(variate, dots[0], y, u)
    if not isinstance(dots[1], SymbolicZero):
        du += jnp.exp(variate.log_pdf(y) - normal_log_pdf(u)) * dots[1]
    return u, du


def _from_normal_jvp(
    primals: tuple[Variate, Array], dots: tuple[Variate, Array]
) -> tuple[Array, Array]:
    variate, u = primals
    y = _from_normal(variate, u)
    du = -_drift(variate, dots[0], y, u)
    if not isinstance(dots[1], SymbolicZero):
        du += dots[1]
    return y, jnp.exp(normal_log_pdf(u) - variate.log_pdf(y)) * du


_to_normal.defjvp(_to_normal_jvp, symbolic_zeros=True)
_from_normal.defjvp(_from_normal_jvp, symbolic_zeros=True)
