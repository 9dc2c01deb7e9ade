"""Sobol' sequences, randomised by a linear scramble and a digital shift (Matoušek, 1998).

SciPy's `qmc.Sobol` cannot serve: a kernel must compute any point from its index, and a seed must
give the same points under every version. The direction numbers are those of Joe and Kuo (2008).
"""

import functools
from importlib import resources
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int
from scipy.special import ndtri

from reliab.errors import InputError
from reliab.probability.streams import Seed, host_uniform

BITS = 52
"""The bits of each coordinate, which are all that a float64 holds."""

COPIES = 32
"""The number of independent copies. Their scatter gives the error to about 13 %."""

_INDEX_BITS = 40  # A copy has up to 10¹² points.


class Scrambled(NamedTuple):
    """Copies of a sequence. A point is the shift, XOR the generator of each bit of its index."""

    generators: Int[np.ndarray, "copies index_bits dimension"]
    shifts: Int[np.ndarray, "copies dimension"]

    def normal(
        self, copy: int, index: Int[np.ndarray, " points"]
    ) -> Float[np.ndarray, "points dimension"]:
        """Return the numbered points of one copy in standard normal space."""
        bits = np.tile(self.shifts[copy], (len(index), 1))
        for digit in range(int(index.max()).bit_length()):
            bits ^= (index[:, None] >> digit & 1) * self.generators[copy, digit]
        return ndtri((bits + 0.5) * 2.0**-BITS)


def scrambled(seed: Seed, dimension: int) -> Scrambled:
    """Return independent copies of the sequence."""
    plain = direction_numbers(dimension)
    noise = host_uniform(seed, (COPIES, _INDEX_BITS + 1, dimension), "sobol")
    random = (noise * 2.0**BITS).astype(np.int64)
    generators = np.zeros((COPIES, *plain.shape), np.int64)
    for digit in range(_INDEX_BITS):  # Each digit flips a random choice of the later ones.
        bit = 1 << (BITS - 1 - digit)
        generators ^= ((plain & bit) > 0) * (bit | random[:, digit, None] & (bit - 1))
    return Scrambled(generators, random[:, -1])


def lengths(samples: int) -> Int[np.ndarray, " copies"]:
    """Share the samples among the copies as evenly as possible. The last copy is the longest."""
    return (samples + np.arange(COPIES)) // COPIES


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
