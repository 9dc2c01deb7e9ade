"""Counter-based random numbers: each is a pure function of a key and its position.

The generator is Philox2x32-10 (Salmon, Moraes, Dror and Shaw, 2011). It is written out here
because XLA vectorises this form, and so that a seed means the same under every JAX version.
"""

import hashlib
import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from jaxtyping import Float32, UInt32
from scipy.special import ndtri

from reliab.execution.fusion import materialised
from reliab.numerics import polynomial

GENERATOR = "philox2x32-10"

Seed = int | tuple[int | str, ...]
"""A user's seed, or one followed by labels that set a stream apart: `(1, "uls")`."""

_LOW_WORD = 0xFFFFFFFF
# Taylor's series of sin(πx/2). Six terms reach float32's precision for |x| ≤ 1.
_SINE = [(-1) ** k * (math.pi / 2) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(6)]


def subseed(seed: Seed, *labels: int | str) -> tuple[int | str, ...]:
    """Return a seed whose streams are independent of those of `seed`, one for each label."""
    return (*seed, *labels) if isinstance(seed, tuple) else (seed, *labels)


def key(seed: Seed, *labels: int | str) -> np.ndarray:
    """Return two 32-bit words that name one stream."""
    text = "\0".join(str(part) for part in subseed(seed, *labels))
    return np.frombuffer(hashlib.blake2b(text.encode(), digest_size=8).digest(), "<u4")


def host_uniform(seed: Seed, shape: tuple[int, ...], *labels: int | str) -> np.ndarray:
    """Return uniform numbers strictly between 0 and 1, made by NumPy from a stream's key.

    NumPy promises that the raw output of a bit generator never changes.
    """
    bits = np.random.Philox(key=int(key(seed, *labels).view("<u8")[0]))
    return ((bits.random_raw(math.prod(shape)) >> np.uint64(12)) + 0.5).reshape(shape) * 2.0**-52


def host_normal(seed: Seed, shape: tuple[int, ...], *labels: int | str) -> np.ndarray:
    """Return standard normal numbers from `host_uniform`."""
    return ndtri(host_uniform(seed, shape, *labels))


def words(keys: ArrayLike, position: ArrayLike) -> Array:
    """Return 64 random bits at each position. `keys[..., 0]` broadcasts against `position`."""
    keys, position = jnp.asarray(keys, jnp.uint64), jnp.asarray(position, jnp.uint64)
    # Philox2x32 has a 32-bit key; the second word moves the stream along the counter.
    a, b = position & _LOW_WORD, (position >> 32) ^ keys[..., 1]
    for step in range(10):
        product = a * 0xD256D193
        a, b = (
            (product >> 32) ^ b ^ ((keys[..., 0] + step * 0x9E3779B9) & _LOW_WORD),
            product & _LOW_WORD,
        )
    return (a << 32) | b


def positions(start: ArrayLike, size: int) -> Array:
    """Return the sample numbers of a chunk as (2, size/2). One word gives two normal numbers."""
    pair = 2 * lax.iota(jnp.int64, size // 2)
    return start + pair + lax.iota(jnp.int64, 2)[:, None]


@partial(jax.jit, static_argnames="size", inline=True)  # so that it is traced once
def normals(
    keys: UInt32[Array, "keys 2"], start: ArrayLike, size: int
) -> Float32[Array, "keys 2 half"]:
    """Return float32 standard normal numbers at `positions(start, size)`, for each key."""
    pairs = jnp.asarray(start) // 2 + lax.iota(jnp.int64, size // 2)
    bits = materialised(lambda: words(keys[:, None], pairs))
    return materialised(lambda: box_muller(bits))


@partial(jax.jit, static_argnames="size", inline=True)
def exponentials(
    keys: UInt32[Array, "keys 2"], start: ArrayLike, size: int
) -> Float32[Array, "keys 2 half"]:
    """Return float32 unit exponential numbers, laid out as those of `normals`."""
    bits = materialised(lambda: words(keys[:, None, None], positions(start, size)))
    return materialised(lambda: exponential(bits))


def box_muller(bits: Array) -> Array:
    """Return two normal numbers from each word, along a new last-but-one axis.

    The radius takes 40 bits, so it reaches 7.54 σ; the angle takes the other 24.
    """
    u = _field(bits, 40, 24) * 2.0**-24 + (_field(bits, 24, 16) + 0.5) * 2.0**-40
    radius = jnp.sqrt(-2 * jnp.log(u))
    quarter_turn = lax.iota(jnp.int32, 2)[:, None] << 22
    steps = (bits.astype(jnp.int32)[..., None, :] + quarter_turn) & 0xFFFFFF
    angle = (2 * steps + 1 - (1 << 24)).astype(jnp.float32) * 2.0**-23  # in quarter turns
    angle = jnp.where(jnp.abs(angle) > 1, jnp.copysign(jnp.float32(2), angle) - angle, angle)
    return radius[..., None, :] * (angle * polynomial(angle * angle, _SINE))


def exponential(bits: Array) -> Array:
    """Return a unit exponential number from each word. Both tails reach a probability of 2⁻⁴⁹."""
    p = (_field(bits, 40, 23) + (_field(bits, 16, 24) + 0.5) * 2.0**-24) * 2.0**-24
    small = (bits >> 63) == 1
    # Below the median, −ln(1 − p) as a series in p/(2 − p): 1 − p would round the tail away.
    s = p / (2 - p)
    series = s * polynomial(s * s, [2 / (2 * k + 1) for k in range(8)])
    return jnp.where(small, series, -jnp.log(p))


def _field(bits: Array, shift: int, width: int) -> Array:
    return ((bits >> shift) & ((1 << width) - 1)).astype(jnp.int32).astype(jnp.float32)
