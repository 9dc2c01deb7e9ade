"""Tables 1 and 2 of Collins, Vecchio, Adebar and Mitchell (1991), and their interpolation.

Each interpolation is a sum of ramps. That needs no look-up, so it vectorises and passes a NaN
on; it is linear between the printed values and holds them beyond the table's edges.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.models.quantities import Real
from reliab.models.shear.section import cotangent
from reliab.numerics import clamp, quotient, stored
from reliab.roots import refined_root

STRAINS = (0.0, 0.0005, 0.001, 0.0015, 0.002)
_STEP = STRAINS[1]
# Newton's steps may leave an interval by this share. Beyond the table, εx is then held at the
# edge with no derivative, while a root on a printed strain keeps its own.
_MARGIN = 0.01


class Web(NamedTuple):
    """The tension factor β of a cracked web, and the cotangent of its strut angle."""

    beta: Array
    cot: Array


class Row(NamedTuple):
    """β and θ, in radians, at each of `STRAINS`."""

    betas: Sequence[Array]
    thetas: Sequence[Array]

    def at(self, strain: Real) -> Web:
        ramps = _ramps(strain, STRAINS)
        return Web(_interpolate(ramps, self.betas), cotangent(_interpolate(ramps, self.thetas)))

    def strain_at(self, beta: Real) -> Array:
        """Return the εx at which β has fallen to a given value, within the table."""
        pairs = itertools.pairwise(self.betas)
        shares = sum(clamp(quotient(a - beta, a - b), 0.0, 1.0) for a, b in pairs)
        return _STEP * jnp.asarray(shares)

    def compatible(self, caused: Callable[[Web], Array], steps: int) -> Web:
        """Return the web at the εx that it causes, or at the table's edge if that lies beyond.

        `caused` must fall along the row, and be convex between two printed strains. Then one
        interval holds the root, and Newton's method reaches it.
        """
        inner = list(zip(STRAINS, self.betas, self.thetas, strict=True))[1:-1]
        passed = [caused(Web(beta, cotangent(theta))) > strain for strain, beta, theta in inner]
        zero = jnp.zeros_like(self.betas[0])
        low = stored(jnp.asarray(sum(jnp.where(each, _STEP, zero) for each in passed)))

        def select(values: Sequence[Array]) -> Array:
            chosen = values[0]
            for strain, value in zip(STRAINS[1:-1], values[1:], strict=True):
                chosen = jnp.where(low > strain - _STEP / 2, value, chosen)
            return chosen

        beta, theta = select(self.betas[:-1]), select(self.thetas[:-1])
        next_beta, next_theta = select(self.betas[1:]), select(self.thetas[1:])
        fall, turn = next_beta - beta, next_theta - theta

        def web(share: Array) -> Web:
            return Web(beta + share * fall, cotangent(theta + share * turn))

        share = refined_root(
            lambda share: low + share * _STEP - caused(web(share)),
            jnp.full_like(theta, 0.5),
            -_MARGIN,
            1 + _MARGIN,
            steps=steps,
        )
        before, after = (low < _STEP / 2) & (share < 0), (low > 2.5 * _STEP) & (share > 1)
        return web(jnp.where(before, 0.0, jnp.where(after, 1.0, share)))


class Table(NamedTuple):
    """A table of β and θ, with a row for each of `keys`."""

    keys: Sequence[float]
    betas: Sequence[Sequence[float]]
    degrees: Sequence[Sequence[float]]

    def row(self, key: Real) -> Row:
        ramps = _ramps(key, self.keys)
        betas, thetas = (
            [_interpolate(ramps, column) for column in np.transpose(values).tolist()]
            for values in (self.betas, np.radians(self.degrees))
        )
        return Row(betas, thetas)


WITH_STIRRUPS = Table(
    keys=(0.05, 0.10, 0.15, 0.20, 0.25),  # v/fc
    betas=(
        (0.437, 0.251, 0.194, 0.163, 0.144),
        (0.226, 0.193, 0.174, 0.144, 0.116),
        (0.211, 0.189, 0.144, 0.109, 0.087),
        (0.180, 0.174, 0.127, 0.090, 0.093),
        (0.189, 0.156, 0.121, 0.114, 0.110),
    ),
    degrees=(
        (28, 34, 38, 41, 43),
        (22, 30, 36, 38, 38),
        (25, 32, 34, 34, 34),
        (27, 33, 34, 34, 37),
        (30, 34, 36, 39, 42),
    ),
)

WITHOUT_STIRRUPS = Table(
    keys=(125, 250, 500, 1000, 2000),  # crack spacing parameter, mm
    betas=(
        (0.406, 0.263, 0.214, 0.183, 0.161),
        (0.384, 0.235, 0.183, 0.156, 0.138),
        (0.359, 0.201, 0.153, 0.127, 0.108),
        (0.335, 0.163, 0.118, 0.095, 0.080),
        (0.306, 0.126, 0.084, 0.064, 0.052),
    ),
    degrees=(
        (27, 32, 34, 36, 38),
        (30, 37, 41, 43, 45),
        (34, 43, 48, 51, 54),
        (37, 51, 56, 60, 63),
        (41, 59, 66, 69, 72),
    ),
)


def _ramps(x: Real, knots: Sequence[float]) -> list[Array]:
    """Return how far x has come through each interval, from 0 to 1."""
    return [clamp((x - a) * (1 / (b - a)), 0.0, 1.0) for a, b in itertools.pairwise(knots)]


def _interpolate(ramps: Sequence[Array], values: Sequence[Real]) -> Array:
    rises = (ramp * (b - a) for ramp, (a, b) in zip(ramps, itertools.pairwise(values), strict=True))
    return jnp.asarray(sum(rises, values[0]))
