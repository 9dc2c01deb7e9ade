"""Rüsch's comb as a linear frame, solved by the force method.

One shear span runs from a rigid block on the support to a rigid block under the load. Between
them lie equal, parallel teeth, fixed in the back. Each crack has three redundants: the forces in
the main bars (X), the dowels (Y) and the stirrups (S). A tooth feels only the cracks on its two
sides, so the flexibility matrix is block-tridiagonal. Members deform in bending, shear and length.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from reliab.models.quantities import Real

MOST_CRACKS = 16
_SHEAR = 2.88  # E A over the shear stiffness of a rectangle, 5/6 G A, at a Poisson's ratio of 0.2


class Comb(NamedTuple):
    """The frame's dimensions and stiffnesses.

    `z` is the distance from the back's axis to the bars, `run` the horizontal projection of a
    crack over that height, and `x` the depth of the back.
    """

    a: Real
    z: Real
    run: Real
    x: Real
    bw: Real
    Ec: Real
    bars: Real  # Es As, in N
    dowels: Real  # N/mm, at one crack
    bond: Real  # N/mm, for each mm of beam
    stirrups: Real  # N/mm, for each mm of beam, between their two anchors


def spacing(comb: Comb, cracks: Real) -> Real:
    """Return the distance between cracks, for a given number of them."""
    return (comb.a - comb.run) / cracks


def redundants(comb: Comb, cracks: Array) -> Array:
    """Return X, Y and S for a unit shear force, as (MOST_CRACKS, 3, ...); 0 beyond `cracks`.

    Samples run along the last axes throughout, because XLA is slow at many tiny matrices.
    """
    *fields, cracks = jnp.broadcast_arrays(*comb, cracks)
    comb = Comb(*fields)
    pitch = spacing(comb, cracks)
    weights, forces = _crack_members(comb, pitch)
    crack = _flexibility(weights, forces)
    tooth = _flexibility(*_tooth_members(comb, pitch))
    bending, shear = weights[:2, None] * forces[:2]

    def eliminate(before: Array, i: Array) -> tuple[Array, Array]:
        """Return a crack's redundants: three columns on those of the next, and a constant one."""
        has_left, has_right = i > 0, i < cracks - 1
        carried = has_left * sum(tooth[3:, k, None] * before[k] for k in range(3))
        pivot = crack + has_left * tooth[3:, 3:] + has_right * tooth[:3, :3] - carried[:, :3]
        tip = comb.run + (i + 0.5) * pitch
        load = -(bending * tip + shear + carried[:, 3]) * (i < cracks)
        here = _solve(pivot, jnp.concatenate([has_right * tooth[:3, 3:], load[:, None]], axis=1))
        return here, here

    def substitute(after: Array, columns: Array) -> tuple[Array, Array]:
        here = columns[:, 3] - sum(columns[:, k] * after[k] for k in range(3))
        return here, here

    nothing = jnp.zeros((3, 4, *cracks.shape), crack.dtype)
    _, columns = lax.scan(eliminate, nothing, jnp.arange(MOST_CRACKS, dtype=crack.dtype))
    return lax.scan(substitute, nothing[:, 3], columns, reverse=True)[1]


def _crack_members(c: Comb, pitch: Real) -> tuple[Array, Array]:
    """Return the flexibilities of what spans one crack, and its forces from X, Y and S."""
    back = pitch / (c.Ec * c.bw * c.x)
    # A stirrup crosses run/pitch cracks, which share its stretch; those in `run` cross each crack.
    return _stack(
        (12 * back / c.x**2, [-c.z, -c.run, -c.run / 2]),  # the back's moment at the crack's tip
        (back * (_SHEAR + (pitch / c.x) ** 2), [0, -1, -1]),  # its shear, and the moment from it
        (back + pitch / c.bars, [1, 0, 0]),
        (1 / c.dowels, [0, 1, 0]),
        (pitch / (c.stirrups * c.run**2), [0, 0, 1]),
    )


def _tooth_members(c: Comb, pitch: Real) -> tuple[Array, Array]:
    """Return the same for a tooth, under the crack nearer the support and then the other.

    The stirrups' pull is spread evenly along each face. The tooth's forces are written as
    Legendre polynomials along its length, so that each term stores its own energy.
    """
    length = jnp.sqrt(c.z**2 + c.run**2)
    cos, sin = c.run / length, c.z / length
    axial = length / (c.Ec * c.bw * pitch * sin)
    bending = 12 * axial / (pitch * sin) ** 2
    weights, differences = _stack(
        (bending, [c.z / 2, c.run / 2, c.run / 6]),
        (bending / 3, [c.z / 2, c.run / 2, c.run / 4]),
        (bending / 5, [0, 0, c.run / 12]),
        (axial, [cos, -sin, -sin / 2]),
        (axial * _SHEAR, [sin, cos, cos / 2]),
        (axial * (sin**2 + _SHEAR * cos**2) / 3, [0, 0, 0.5]),
        (1 / (c.bond * pitch), [1, 0, 0]),
    )
    # Y and S also turn the tooth, because they act half a pitch to each side of its axis.
    arms = np.zeros((7, 3, *[1] * (weights.ndim - 1)), weights.dtype)
    arms[0, 1], arms[0, 2], arms[1, 2] = 1 / 2, 1 / 4, 1 / 4
    couples = arms * pitch
    return weights, jnp.concatenate([-differences - couples, differences - couples], axis=1)


def _stack(*members: tuple[Real, list[Real]]) -> tuple[Array, Array]:
    weights = jnp.array([weight for weight, _ in members])
    zero = jnp.zeros_like(weights[0])
    return weights, jnp.array([[force + zero for force in forces] for _, forces in members])


def _flexibility(weights: Array, forces: Array) -> Array:
    return jnp.asarray(sum(w * f[:, None] * f for w, f in zip(weights, forces, strict=True)))


def _solve(m: Array, b: Array) -> Array:
    """Solve a symmetric, positive definite 3 × 3 system by Gaussian elimination."""
    l10, l20 = m[0, 1] / m[0, 0], m[0, 2] / m[0, 0]
    d1, m12 = m[1, 1] - l10 * m[0, 1], m[1, 2] - l10 * m[0, 2]
    l21 = m12 / d1
    y1 = b[1] - l10 * b[0]
    x2 = (b[2] - l20 * b[0] - l21 * y1) / (m[2, 2] - l20 * m[0, 2] - l21 * m12)
    x1 = y1 / d1 - l21 * x2
    return jnp.array([b[0] / m[0, 0] - l10 * x1 - l20 * x2, x1, x2])
