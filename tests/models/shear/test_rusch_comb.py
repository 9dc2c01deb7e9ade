"""The comb against a frame solved by the displacement method, and against its limiting cases."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliab.models.shear.rusch_comb import rusch_comb_force, rusch_comb_stirrup_stress
from reliab.models.shear.rusch_comb_frame import Comb, redundants

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("x64")]

COMB = Comb(
    a=1750.0, z=400.0, run=480.0, x=190.0, bw=300.0, Ec=26e3,
    bars=5.9e8, dowels=1.5e5, bond=4.7e4, stirrups=200.0,
)  # fmt: skip
BEAM = dict(V=200e3, bw=300, d=500, a=1900, As=2945, phi=25, Ec=26e3, Asw=157, s=150, x=200)
BEAM |= dict(sr=250, position=950, hook_slip=0.75, dowel_modulus=100, bond_modulus=100)
solved = jax.jit(redundants)


def beam_stiffness(E, width, depth, start, end):
    """A Timoshenko element in global axes."""
    L = np.hypot(*(end - start))
    c, s = (end - start) / L
    EA, EI = E * width * depth, E * width * depth**3 / 12
    p = 12 * EI / (5 / 6 * EA / 2.4 * L**2)
    k = np.zeros((6, 6))
    k[np.ix_([0, 3], [0, 3])] = EA / L * np.array([[1, -1], [-1, 1]])
    k[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = (EI / (L**3 * (1 + p))) * np.array(
        [
            [12, 6 * L, -12, 6 * L],
            [6 * L, (4 + p) * L**2, -6 * L, (2 - p) * L**2],
            [-12, -6 * L, 12, -6 * L],
            [6 * L, (2 - p) * L**2, -6 * L, (4 + p) * L**2],
        ]
    )
    turn = np.kron(np.eye(2), [[c, s, 0], [-s, c, 0], [0, 0, 1]])
    return turn.T @ k @ turn


def frame(c, n, pieces):
    """X, Y, S and the back's end forces at each crack, with `pieces` elements in each tooth."""
    pitch = (c.a - c.run) / n
    size = 3 * n + (3 * pieces + 1) * (n - 1)
    dofs = iter(np.eye(size))
    K = np.zeros((size, size))

    def node():
        return np.array([next(dofs) for _ in range(3)])

    def offset(at, dx, dy):
        return np.array([at[0] - dy * at[2], at[1] + dx * at[2], at[2]])

    def spring(stiffness, stretch):
        K[...] += stiffness * np.outer(stretch, stretch)
        return stiffness * stretch

    def member(depth, span, one, other):
        k, ends = beam_stiffness(c.Ec, c.bw, depth, 0 * span, span), np.vstack([one, other])
        used = np.flatnonzero(ends.any(axis=0))
        K[np.ix_(used, used)] += ends[:, used].T @ k @ ends[:, used]
        return k @ ends

    roots = [node() for _ in range(n)] + [np.zeros((3, size))]
    axis, teeth, bar = np.array([c.run, c.z]), [], []
    for i, root in enumerate(roots):
        if i in (0, n):
            teeth.append([offset(root, *(-axis * t)) for t in np.linspace(1, 0, pieces + 1)])
            bar.append(teeth[i][0][0])
            continue
        teeth.append([node() for _ in range(pieces)] + [root])
        for j in range(pieces):
            member(pitch * c.z / np.hypot(*axis), axis / pieces, *teeth[i][j : j + 2])
        bar.append(next(dofs))
        spring(c.bond * pitch, bar[i] - teeth[i][0][0])
    forces = []
    for i in range(n):
        gaps = [
            offset(left, pitch / 2, 0)[1] - offset(right, -pitch / 2, 0)[1]
            for left, right in zip(teeth[i], teeth[i + 1], strict=True)
        ]
        mean_gap = np.trapezoid(gaps, dx=1 / pieces, axis=0)
        forces.append(
            [
                spring(c.bars / pitch, bar[i + 1] - bar[i]),
                spring(c.dowels, gaps[0]),
                spring(c.stirrups * c.run * c.run / pitch, mean_gap),
                *member(c.x, np.array([pitch, 0]), roots[i], roots[i + 1])[:3],
            ]
        )
    return np.array(forces) @ np.linalg.solve(K, teeth[0][0][1])


def forces(**changes):
    """The four forces and the stirrups' stress, on arrays of one size to compile once."""
    arguments = {k: np.broadcast_to(1.0 * v, 8) for k, v in (BEAM | changes).items()}
    parts = ["back", "dowels", "stirrups", "tie"]
    result = {part: np.asarray(rusch_comb_force(part=part, **arguments)) for part in parts}
    return result | {"stress": np.asarray(rusch_comb_stirrup_stress(**arguments))}


@pytest.mark.parametrize("cracks", [1, 2, 5, pytest.param(16, marks=pytest.mark.slow)])
def test_a_displacement_frame_converges_to_the_comb(cracks):
    exact = np.asarray(solved(COMB, float(cracks)))
    assert not exact[cracks:].any()
    coarse, medium, fine = (frame(COMB, cracks, pieces)[:, :3] for pieces in (6, 12, 24))
    np.testing.assert_allclose(fine, exact[:cracks], atol=2e-3)
    extrapolated = (64 * fine - 20 * medium + coarse) / 45  # Romberg's rule
    np.testing.assert_allclose(extrapolated, exact[:cracks], atol=1e-6)


def test_every_crack_is_in_equilibrium_with_the_frames_back():
    X, Y, S = np.asarray(solved(COMB, 5.0))[:5].T
    thrust, shear, moment = ((4 * frame(COMB, 5, 12) - frame(COMB, 5, 6)) / 3)[:, 3:].T
    root = COMB.run + np.arange(5) * (COMB.a - COMB.run) / 5
    ahead = (COMB.a - COMB.run) / 10  # from the root to the crack's tip
    np.testing.assert_allclose(thrust, X, rtol=1e-5)
    np.testing.assert_allclose(shear + Y + S, 1, rtol=1e-5)
    inner = X * COMB.z + Y * (COMB.run - ahead) + S * (COMB.run / 2 - ahead) - moment
    np.testing.assert_allclose(inner, root, rtol=1e-5)


def test_without_bond_the_tie_is_constant_and_follows_the_force_method():
    c = COMB._replace(bond=1e-4, dowels=1e-6, stirrups=1e-9)
    tie = np.asarray(solved(c, 6.0))[:6, 0]
    EA, EI = c.Ec * c.bw * c.x, c.Ec * c.bw * c.x**3 / 12
    expected = c.z * (c.a + c.run) / 2 / EI / (c.z**2 / EI + 1 / EA + 1 / c.bars)
    np.testing.assert_allclose(tie, expected, rtol=1e-5)
    assert expected < 0.7 * c.a / c.z


def test_a_thin_back_without_dowels_gives_the_truss():
    c = COMB._replace(x=0.01, dowels=1e-9)
    X, _, S = np.asarray(solved(c, 8.0))[:8].T
    foot = (np.arange(8) + 0.5) * (c.a - c.run) / 8
    np.testing.assert_allclose(S, 1, rtol=1e-3)
    np.testing.assert_allclose(X, (foot + c.run / 2) / c.z, rtol=1e-3)


def test_the_models_reach_morsch_in_that_limit():
    position = np.linspace(400, 1200, 8)
    result = forces(x=0.01, dowel_modulus=0, position=position)
    np.testing.assert_allclose(result["stress"], 200e3 * 150 / (157 * 500), rtol=2e-3)
    np.testing.assert_allclose(result["tie"], 200e3 * (position / 500 + 0.5), rtol=2e-3)


def test_the_models_build_the_frame_from_their_arguments():
    EI = 2e5 * np.pi * 25**4 / 64
    comb = Comb(
        a=1900, z=400, run=400, x=200, bw=300, Ec=26e3, bars=2e5 * 2945,
        dowels=2945 / (np.pi * 25**2 / 4) * EI * (100 * 25 / (4 * EI)) ** 0.75,
        bond=100 * np.pi * 25 * 2945 / (np.pi * 25**2 / 4),
        stirrups=157 / 150 / (400 / 2e5 + 0.75 / 235),
    )  # fmt: skip
    X, Y, S, _, back, _ = 200e3 * ((4 * frame(comb, 6, 12) - frame(comb, 6, 6)) / 3).T
    feet = np.resize(125 + 250 * np.arange(6), 8)
    np.testing.assert_allclose(forces(position=feet)["tie"][:6], X, rtol=1e-4)
    result = forces(position=feet + 200)
    expected = dict(dowels=Y, stirrups=S, back=back, stress=S / (157 * 400 / 150))
    for part, values in expected.items():
        np.testing.assert_allclose(result[part][:6], values, rtol=1e-4, err_msg=part)


def test_the_tie_under_the_load_is_that_of_plain_bending():
    np.testing.assert_allclose(forces(position=1900)["tie"], 200e3 * 1900 / (500 - 200 / 3))


def test_hook_slip_relieves_the_stirrups():
    assert (np.diff(forces(hook_slip=np.linspace(0, 1.4, 8))["stress"]) < 0).all()


def test_without_stirrups_the_back_and_dowels_carry_all():
    result = forces(Asw=0, s=0)
    np.testing.assert_allclose(result["back"] + result["dowels"], 200e3, rtol=1e-7)


@given(st.integers(2, 15), st.floats(0, 1900))
def test_is_continuous_where_another_crack_fits(cracks, position):
    sr = 1500 / cracks * (1 + np.linspace(-1e-9, 1e-9, 8))
    for values in forces(sr=sr, position=position).values():
        np.testing.assert_allclose(values, values[0], rtol=1e-6)


def test_impossible_geometry_gives_nan():
    sr = np.array([250, 90, 1600, 250, 250, 250, 250, -250])
    position = np.array([950, 950, 950, -1, 1901, 950, 950, 950])
    x = np.array([200, 200, 200, 200, 200, 510, -200, 200])
    assert np.isnan(forces(sr=sr, position=position, x=x)["stress"]).tolist() == [False] + 7 * [
        True
    ]
