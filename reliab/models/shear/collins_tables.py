"""Tables 1 and 2 of Collins, Vecchio, Adebar and Mitchell (1991), and their interpolation.

Each interpolation is a sum of ramps. That needs no look-up, so it vectorises and passes a NaN
on; it is linear between the printed values and holds them beyond the table's edges.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from reliab.models.quantities import Real

STRAINS = (0.0, 0.0005, 0.001, 0.0015, 0.002)


class Row(NamedTuple):
    """β and θ, in radians, at each of `STRAINS`."""

    betas: Sequence[Real]
    thetas: Sequence[Real]

    def at(self, strain: Real) -> tuple[Array, Array]:
        """Return β and cot θ."""
        theta = _interpolate(strain, STRAINS, self.thetas)
        return _interpolate(strain, STRAINS, self.betas), _cot(theta)

    def strain(self, fixed: Real, per_cot: Real) -> Array:
        """Solve εx = fixed + per_cot × cot θ(εx) within the table, or else return its edge."""
        # θ never falls along a row, so the misfits rise and one interval holds the root.
        low, step = jnp.zeros_like(fixed), STRAINS[1]
        theta, next_theta = self.thetas[:2]
        for strain, this, following in zip(
            STRAINS[1:-1], self.thetas[1:-1], self.thetas[2:], strict=True
        ):
            beyond = fixed + per_cot * _cot(this) > strain
            low = jnp.where(beyond, strain, low)
            theta = jnp.where(beyond, this, theta)
            next_theta = jnp.where(beyond, following, next_theta)
        turn = next_theta - theta
        t = jnp.full_like(low, 0.5)
        for _ in range(4):  # θ turns by 8° at most, so Newton's method has reached rounding
            cot = _cot(theta + t * turn)
            misfit = low + t * step - fixed - per_cot * cot
            t = jnp.clip(t - misfit / (step + per_cot * turn * (1 + cot * cot)), 0.0, 1.0)
        return low + t * step


class Table(NamedTuple):
    """A table of β and θ, with a row for each of `keys`."""

    keys: Sequence[float]
    betas: Sequence[Sequence[float]]
    degrees: Sequence[Sequence[float]]

    def row(self, key: Real) -> Row:
        betas, degrees = (
            [_interpolate(key, self.keys, column) for column in zip(*values, strict=True)]
            for values in (self.betas, self.degrees)
        )
        return Row(betas, [math.pi / 180 * angle for angle in degrees])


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


def _interpolate(x: Real, knots: Sequence[float], values: Sequence[Real]) -> Array:
    total = jnp.asarray(values[0])
    for i in range(len(knots) - 1):
        ramp = jnp.clip((x - knots[i]) * (1 / (knots[i + 1] - knots[i])), 0.0, 1.0)
        total = total + (values[i + 1] - values[i]) * ramp
    return total


def _cot(theta: Real) -> Array:
    """Return cot θ from 20° to 75°, to rounding. XLA's own tangent is a slow scalar call."""
    x = jnp.asarray(theta - math.pi / 4)
    y = x * x
    # The Padé approximant of order (7, 6) gives tan x as sine/cosine.
    sine = x * (135135 + y * (-17325 + y * (378 - y)))
    cosine = 135135 + y * (-62370 + y * (3150 - 28 * y))
    return (cosine - sine) / (cosine + sine)
