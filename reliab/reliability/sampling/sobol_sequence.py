"""Sobol' sequences, randomised by a linear scramble and a digital shift (Matoušek, 1998).

SciPy's `qmc.Sobol` cannot serve: a kernel must compute any point from its index, and a seed must
give the same points under every version. The direction numbers are those of Joe and Kuo (2008).
"""

import functools
from collections.abc import Callable
from importlib import resources
from typing import Generic, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import ndtri
from jaxtyping import Float32, Int

from reliab.errors import InputError
from reliab.execution.fusion import materialised
from reliab.probability.point import Leaf
from reliab.probability.streams import Seed, host_uniform

BITS = 52
"""The bits of each coordinate, which are all that a float64 holds."""

COPIES = 32
"""The number of independent copies. Their scatter gives the error to about 13 %."""

_INDEX_BITS = 40  # A copy has up to 10¹² points.


class Scrambled(NamedTuple, Generic[Leaf]):
    """Copies of a sequence. A point is the shift, XOR the generator of each bit of its index.

    The samples of a run take turns among the copies: sample n is point n // 32 of copy n % 32.
    """

    generators: Int[Leaf, "index_bits dimension copies"]
    shifts: Int[Leaf, "dimension copies"]


def places(size: int) -> Int[Array, "points copies"]:
    """Return the numbers of the samples within a chunk of this size."""
    return jnp.arange(size).reshape(-1, COPIES)


def normals(
    sequences: Scrambled[Array], size: int
) -> Callable[[Array], Float32[Array, "dimension points copies"]]:
    """Return a function that gives the chunk at a first sample, in standard normal space.

    The size must be a power of two, and the first sample a multiple of it.
    """
    generators, shifts = sequences
    low = (size // COPIES - 1).bit_length()
    # All chunks have the same low digits, and each has its own high ones.
    within = shifts[:, None]
    for digit in range(low):
        within = jnp.concatenate([within, within ^ generators[digit][:, None]], axis=1)

    def at(first: Array) -> Array:
        digits = first // COPIES >> jnp.arange(low, len(generators)) & 1
        chosen = digits[:, None, None] * generators[low:]
        high = lax.reduce(chosen, np.int64(0), lax.bitwise_xor, [0])
        return materialised(lambda: _normal(within ^ high[:, None]))

    return at


def _normal(word: Array) -> Array:
    # It is taken from the nearer end of (0, 1), so that float32 keeps both tails.
    is_upper = word >> (BITS - 1) == 1
    nearer = jnp.where(is_upper, (1 << BITS) - 1 - word, word).astype(jnp.float32)
    z = ndtri((nearer + 0.5) * 2.0**-BITS)
    return jnp.where(is_upper, -z, z)


def scrambled(seed: Seed, dimension: int) -> Scrambled[np.ndarray]:
    """Return independent copies of the sequence."""
    plain = direction_numbers(dimension)
    noise = host_uniform(seed, (COPIES, _INDEX_BITS + 1, dimension), "sobol")
    random = (noise * 2.0**BITS).astype(np.int64)
    generators = np.zeros((COPIES, *plain.shape), np.int64)
    for digit in range(_INDEX_BITS):  # Each digit flips a random choice of the later ones.
        bit = 1 << (BITS - 1 - digit)
        generators ^= ((plain & bit) > 0) * (bit | random[:, digit, None] & (bit - 1))
    return Scrambled(np.ascontiguousarray(np.moveaxis(generators, 0, -1)), random[:, -1].T.copy())


def lengths(samples: int) -> Int[np.ndarray, " copies"]:
    """Return how many of the first samples of a run belong to each copy."""
    return (samples + np.arange(COPIES)[::-1]) // COPIES


@functools.cache
def direction_numbers(dimension: int) -> Int[np.ndarray, "index_bits dimension"]:
    """Return the generators of the plain sequence, by the recurrence of Bratley and Fox (1988)."""
    source = resources.files(__package__) / "joe_kuo.npz"
    with source.open("rb") as file, np.load(file) as table:
        polynomials = table["polynomials"][:dimension].tolist()
        initial = table["initial"][:dimension].tolist()
    if len(polynomials) < dimension:
        raise InputError(f"a Sobol' sequence has at most {len(polynomials):,} dimensions")
    columns = [[1] * _INDEX_BITS]
    for polynomial, start in zip(polynomials[1:], initial[1:], strict=True):
        degree = polynomial.bit_length() - 1
        m = start[:degree]
        while len(m) < _INDEX_BITS:
            new = m[-degree]
            for back in range(1, degree + 1):
                new ^= (polynomial >> (degree - back) & 1) * m[-back] << back
            m.append(new)
        columns.append(m)
    return np.array(columns, np.int64).T << (BITS - 1 - np.arange(_INDEX_BITS))[:, None]
