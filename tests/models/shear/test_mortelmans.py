"""The M–N–V model against hand values and a layer-by-layer calculation in NumPy."""

import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from reliab.errors import InputError
from reliab.models.shear.mortelmans import (
    capacity,
    mortelmans_shear,
    mortelmans_stirrup_zone,
    stirrup_zone,
)
from reliab.models.shear.mortelmans_section import Section, Tendons, bending_capacity, state

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("x64")]

BAR = np.pi * 100
PAPER = dict(bw=300, d=650, fc=27, fy=400, fct=2.7)
PARTS = ["compression-zone", "stirrups", "interlock", "fibres"]
SIZE = 256
fine_state = jax.jit(functools.partial(state, points=64))
bending = jax.jit(bending_capacity)


def section(prestress=0.0, **changes):
    """The paper's section; `prestress` is a force, in tendons stressed to 1000 of 1600 MPa."""
    values = PAPER | dict(h=720, As=4 * BAR, Es=2e5, stirrups=0, fFtu=0, N=0, interlock=1, sr=325)
    values |= dict(crack_run=1, steep_rise=0.5, steep_run=0.2) | changes
    tendons = Tendons(prestress, 195 * prestress, 1.6 * prestress)
    return Section(**values, cube=values["fc"] / 0.85, tendons=tendons)


def run(function, *arguments):
    """Call with every number as an array of one size, so that each function compiles once."""
    shape = np.broadcast_shapes(*map(np.shape, jax.tree.leaves(arguments)))
    full = jax.tree.map(lambda x: np.resize(np.broadcast_to(1.0 * x, shape), SIZE), arguments)
    size = int(np.prod(shape))
    return jax.tree.map(lambda x: np.asarray(x)[:size].reshape(shape), function(*full))


def shear(a, **changes):
    return run(capacity, section(**changes), a)


def random_sections(seed):
    rng = np.random.default_rng(seed)
    uniform = functools.partial(rng.uniform, size=SIZE)
    d, fc = uniform(150, 1500), uniform(15, 60)
    sometimes = rng.random((4, SIZE)) < 0.4
    return section(
        d=d, h=d / 0.9, sr=d / 2, fc=fc, fct=0.3 * fc ** (2 / 3), fy=uniform(300, 600),
        As=300 * d * np.exp(uniform(np.log(0.002), np.log(0.04))),
        stirrups=sometimes[0] * uniform(0, 3), fFtu=sometimes[1] * uniform(0, 2),
        N=sometimes[2] * uniform(0, 0.15) * 300 * d * fc,
        prestress=sometimes[3] * uniform(0, 0.1) * 300 * d * fc,
    )  # fmt: skip


def layered(c, strain):
    """N, V and M on the support's side of the crack, summed over thin layers, at equilibrium."""
    t = (np.arange(4000) + 0.5) / 4000
    steel = c.As * min(c.Es * strain, c.fy)
    steel += min(c.tendons.prestress + c.tendons.stiffness * strain, c.tendons.strength)

    def forces(x):
        rise = c.d - x
        e = np.minimum(strain * x * t / rise / 0.002, 1)
        s, K = e * (2 - e), c.fct / c.fc
        squared = (((1 - K) / (1 + K)) ** 2 - 1) * s**2 / 4 + (1 - K) * K / (1 + K) ** 2 * s
        tau = np.sqrt(np.maximum(squared + (K / (1 + K)) ** 2, 0))  # Eq. (2) as printed
        layer = c.fc * c.bw * x / t.size
        # Points from the tip and forces on the body, both towards the support and downwards.
        points, loads = [np.array([0 * t, -x * t])], [layer * np.array([s, tau])]
        points.append(np.array([[0], [rise]]))
        loads.append(np.array([[-steel], [0]]))
        foot = np.array([c.crack_run, 1]) * rise
        kink = foot * [1 - c.steep_run, 1 - c.steep_rise]
        for start, end in [(0 * kink, kink), (kink, foot)]:
            length = np.hypot(*(end - start))
            along = (end - start) / length
            apart = np.array([along[1], -along[0]])
            at = start[:, None] + np.outer(end - start, t)
            moved = strain * c.sr / rise * np.array([at[1], -at[0]])
            w, slip = apart @ moved, -along @ moved
            rub = -c.cube / 30 + (1.8 * w**-0.8 + (0.234 * w**-0.707 - 0.2) * c.cube) * slip
            push = -c.cube / 20 + (1.35 * w**-0.63 + (0.191 * w**-0.552 - 0.15) * c.cube) * slip
            stress = np.outer(along, c.interlock * np.maximum(rub, 0))
            stress += np.outer(apart, c.interlock * np.maximum(push, 0))
            limit = ((steel + c.N) / (c.bw * c.d) + c.fFtu) * rise / 3
            stress *= limit / max(stress[0].mean() * length, limit)
            stress -= c.fFtu * apart[:, None]
            stress[1] += c.stirrups * along[0]
            points.append(at)
            loads.append(stress * c.bw * length / t.size)
        (back, down), (thrust, lift) = np.hstack(points), np.hstack(loads)
        return thrust.sum(), lift.sum(), (lift * back - thrust * (down + x - c.h / 2)).sum()

    x = brentq(lambda x: forces(x)[0] - c.N, 1e-3, c.d - 1e-3)
    return x, *forces(x)[1:]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        dict(stirrups=1.2, fFtu=0.8, crack_run=1.6, steep_rise=0.4, steep_run=0.1),
        dict(N=4e5, prestress=3e5, interlock=0.5),
    ],
)
def test_states_are_in_equilibrium_with_a_layered_calculation(changes):
    strains = np.array([3e-4, 1.5e-3, 3e-3, 6e-3])
    at = run(fine_state, section(**changes), strains)
    expected = np.array([layered(section(**changes), strain) for strain in strains]).T
    np.testing.assert_allclose([at.x, at.V, at.M], expected, rtol=1e-4)


def test_the_papers_sections_end_at_their_bending_capacity():
    plain = section(As=np.array([2, 3, 4]) * BAR, interlock=0)
    moment = run(bending, plain)
    np.testing.assert_allclose(moment / 1e6, [159.4, 236.0, 310.7], atol=0.05)
    x = plain.As * 400 / (17 / 21 * 27 * 300)
    end = run(fine_state, plain, 0.0035 * (650 - x) / x)
    np.testing.assert_allclose(end.M, moment)
    np.testing.assert_allclose(end.V / 1e3, [19.1, 28.6, 38.2], atol=0.05)
    np.testing.assert_allclose(run(capacity, plain, 1e5)["total"] * 1e5, moment)


def test_capacity_is_where_the_layered_curve_meets_the_path():
    c, a = section(stirrups=0.4, fFtu=0.3, As=3000), 1400
    strain = brentq(lambda strain: np.dot(layered(c, strain), [0, -a, 1]), 1e-4, 5e-3)
    assert run(capacity, c, a)["total"] == pytest.approx(layered(c, strain)[1], rel=1e-3)


def test_stirrups_do_not_raise_the_bending_capacity():
    assert shear(5000, stirrups=3)["total"] * 5000 == pytest.approx(310.7e6, abs=0.05e6)


def test_fibres_more_steel_and_prestress_move_the_curve_outwards():
    a = np.geomspace(650, 20_000, 40)
    plain = shear(a)["total"]
    for changes in [dict(fFtu=0.5), dict(As=5 * BAR), dict(prestress=2e5), dict(N=2e5)]:
        assert (shear(a, **changes)["total"] > plain).all(), changes


def test_the_conclusions_of_the_papers_third_section():
    bars = np.array([2, 3, 4]) * BAR
    plain, with_stirrups = shear(650, As=bars), shear(650, As=bars, stirrups=0.4)
    assert (plain["compression-zone"] > plain["total"] / 2).all()
    gain = with_stirrups["total"] / plain["total"] - 1
    assert (gain > 0).all()
    assert (np.diff(with_stirrups["stirrups"] / with_stirrups["total"]) < 0).all()
    assert (np.diff(plain["total"]) > 0).all()


@given(st.integers(0, 10_000), st.floats(1, 12))
def test_parts_add_up_and_the_moment_is_within_the_bending_capacity(seed, slenderness):
    c = random_sections(seed)
    V, limit = run(capacity, c, slenderness * c.d), run(bending, c)
    solved = np.isfinite(limit)
    assert solved.mean() > 0.9
    np.testing.assert_array_equal(np.isfinite(V["total"]), solved)
    np.testing.assert_allclose(sum(V[part] for part in PARTS), V["total"])
    assert (V["total"][solved] > 0).all()
    assert (V["total"] * slenderness * c.d <= limit * (1 + 1e-12))[solved].all()


@given(st.integers(0, 10_000), st.integers(0, SIZE - 1))
def test_a_load_path_meets_the_curve_once(seed, index):
    c = jax.tree.map(lambda x: np.broadcast_to(x, SIZE)[index], random_sections(seed))
    at = run(fine_state, c, np.geomspace(1e-7, 0.2, SIZE))
    assert (np.diff((at.M / at.V)[at.top <= 1.75]) > 0).all()


def test_interlock_quadrature_has_converged():
    c = random_sections(0)
    a = c.d * np.linspace(1, 6, SIZE)
    fine = run(functools.partial(capacity, points=64), c, a)["total"]
    np.testing.assert_allclose(run(capacity, c, a)["total"], fine, rtol=3e-3)


def test_stirrup_zone_ends_where_the_load_path_meets_the_capacity():
    q, span = np.array([50, 100, 140, 180, 200]), 3600
    zone = run(stirrup_zone, section(), q, span)
    assert zone[0] == 0 and zone[-1] == span / 2  # q l²/8 is 324 kNm, over the 311 of bending
    x, q = zone[1:-1], q[1:-1]
    V, M = q * (span / 2 - x), q * x * (span - x) / 2
    np.testing.assert_allclose(shear(M / V)["total"], V, rtol=1e-3)
    further = np.linspace(x + 5, span / 2 - 1, 50)
    V, M = q * (span / 2 - further), q * further * (span - further) / 2
    assert (shear(M / V)["total"] > V).all()


def test_stirrup_zone_has_converged():
    c = random_sections(1)._replace(stirrups=0.0)
    span = c.d * np.linspace(3, 10, SIZE)
    q = 0.9 * 8 * np.nan_to_num(run(bending, c)) / span**2
    # The zone jumps where the path grazes the curve, so the error is measured in the load.
    fine = functools.partial(stirrup_zone, steps=1024)
    least, most = (run(fine, c, q * factor, span) for factor in (0.99, 1.01))
    zone, solved = run(stirrup_zone, c, q, span), np.isfinite(least)
    assert (least > 0).mean() > 0.3
    assert ((least <= zone) & (zone <= most))[solved].all()


def test_arguments_reach_the_section():
    beam = PAPER | dict(As=4 * BAR, h=720, N=1e5, fFtu=0.2, Ap=200, sigma_p=1000, fp=1600)
    same = dict(N=1e5, fFtu=0.2, prestress=2e5)
    V = mortelmans_shear(**beam, a=1000, Asw=60, s=200, fyw=400, part="interlock")
    assert pytest.approx(shear(1000, stirrups=0.4, **same)["interlock"]) == V
    zone = mortelmans_stirrup_zone(**beam, q=400, span=3000)
    assert 0 < zone < 1500
    assert zone == pytest.approx(run(stirrup_zone, section(**same), 400, 3000))


def test_axial_force_outside_the_model_gives_nan():
    V = mortelmans_shear(**PAPER, As=4 * BAR, a=1000, N=np.array([-1e3, 0, 4e6, 5e6]))
    assert np.isnan(V).tolist() == [True, False, False, True]


def test_tendons_need_their_strength():
    with pytest.raises(InputError, match="'fp'"):
        mortelmans_shear(**PAPER, As=BAR, a=1000, Ap=200, sigma_p=1000)


def test_gradients_equal_finite_differences_over_many_sections():
    """The capacity is the lesser of V and M/a, which differ only by rounding at the root."""
    rng = np.random.default_rng(0)
    d, fc, ratio, span = rng.uniform([150, 15, 0.002, 1], [1500, 60, 0.04, 8], (2000, 4)).T

    def resistance(scale):
        steel = {"As": ratio * 300 * d, "Asw": 20, "s": 200, "fyw": 500}
        return mortelmans_shear(bw=300, d=d * scale, fc=fc, a=span * d, **steel)

    def with_slopes(scale):
        values, pull_back = jax.vjp(resistance, scale)
        return values, pull_back(np.ones(2000))[0]

    compiled = jax.jit(with_slopes)
    below, at, above = (compiled(np.full(2000, 1 + step)) for step in (-1e-7, 0.0, 1e-7))
    np.testing.assert_allclose(at[1], (above[0] - below[0]) / 2e-7, rtol=1e-4, atol=1.0)
