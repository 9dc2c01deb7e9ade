import itertools

import jax
import numpy as np
import pytest
from scipy.optimize import brentq

from reliab.errors import InputError
from reliab.models import collins_shear, collins_stirrup_area, collins_table_shear
from reliab.models.registry import MODELS
from reliab.models.shear import collins_field
from reliab.models.shear.collins_tables import STRAINS, WITH_STIRRUPS, WITHOUT_STIRRUPS
from reliab.models.shear.section import cotangent
from tests.models.shear import collins_oracle as oracle

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("x64")]

SIZE = 4096
BEAM = dict(bw=300, d=500, As=3500, fc=30, M_over_V=1000, Asw=157, s=200, fyw=420)
BEAM |= dict(N=0, Ap=0, sigma_p=1000, Vp=0, fy=500, fp=1600)
COMPILED = {"tables": jax.jit(collins_table_shear), "equations": jax.jit(collins_shear)}
both_forms = pytest.mark.parametrize("form", COMPILED)


def capacity(form, **changes):
    """Every call is padded to one shape, so that each form compiles once."""
    arguments = BEAM | ({"dg": 19} if form == "equations" else {}) | changes
    shape = np.broadcast(*arguments.values()).shape
    padded = {n: np.resize(np.broadcast_to(x, shape), SIZE) * 1.0 for n, x in arguments.items()}
    return np.resize(COMPILED[form](**padded), shape)


def random_beams(count, stirrups):
    rng = np.random.default_rng(1)
    bw, d, fc = rng.uniform([150, 200, 20], [500, 2000, 70], (count, 3)).T
    Ap = rng.uniform(0, 0.004, count) * bw * d * rng.integers(0, 2, count)
    return dict(
        bw=bw,
        d=d,
        fc=fc,
        As=rng.uniform(0.008, 0.04, count) * bw * d,
        M_over_V=rng.uniform(0, 4, count) * d,
        N=rng.uniform(-1.5, 3, count) * bw * d,
        Ap=Ap,
        Vp=30 * Ap,
        Asw=stirrups * rng.uniform(0.06 * np.sqrt(fc), 0.07 * fc) * bw * 200 / 420,
        fy=rng.uniform(300, 500, count),
    )


@both_forms
@pytest.mark.parametrize("stirrups", [0, 1])
def test_against_nested_root_finding(form, stirrups):
    count = 8 if form == "equations" and not stirrups else 40
    beams = random_beams(count, stirrups)
    if form == "equations":
        beams["dg"] = np.linspace(10, 32, count)
    expected = [oracle.capacity(**BEAM | {n: x[i] for n, x in beams.items()}) for i in range(count)]
    np.testing.assert_allclose(capacity(form, **beams), expected, rtol=1e-9)


@both_forms
def test_a_beam_does_not_depend_on_the_others_in_its_batch(form):
    """The web without stirrups is solved only if a beam in the batch has less than the least."""
    beams = random_beams(64, 1)
    mixed = beams | {"Asw": np.append(beams["Asw"][:-1], 5.0)}
    np.testing.assert_array_equal(capacity(form, **beams)[:-1], capacity(form, **mixed)[:-1])


def test_a_very_light_chord_under_compression_converges():
    """Here εx crosses the whole table within a few per cent of V, which is hardest to solve."""
    N = np.linspace(0.5e6, 3e6, SIZE)
    beam = {"bw": 300, "d": 500, "As": 20, "fc": 30, "Asw": 157, "s": 200, "fyw": 420}
    V = np.asarray(COMPILED["tables"](**beam, M_over_V=1000, N=N))
    assert np.isfinite(V).all()

    def resistance(V, N):
        betas, degrees = (
            [np.interp(V / (300 * 450 * 30), WITH_STIRRUPS.keys, c) for c in np.transpose(values)]
            for values in WITH_STIRRUPS[1:]
        )

        def cot(strain):
            return 1 / np.tan(np.radians(np.interp(strain, STRAINS, degrees)))

        def misfit(strain):
            return strain * 200e3 * 20 - V * (1000 / 450 + cot(strain) / 2) + N / 2

        strain = brentq(misfit, -10, 10, xtol=1e-17)
        concrete = np.interp(strain, STRAINS, betas) * 30**0.5
        return (concrete + 157 * 420 / (300 * 200) * cot(strain)) * 300 * 450

    np.testing.assert_allclose(list(map(resistance, V[::32], N[::32])), V[::32], rtol=1e-9)


def test_balanced_web_satisfies_both_equations():
    root, sx = np.geomspace(1e-4, 0.5, 200)[:, None], np.geomspace(10, 1e4, 30)
    (beta, cot), _ = collins_field.balanced_web(root, sx, 19, 30)
    width = root**2 * sx * np.sqrt(1 + cot**2)
    np.testing.assert_allclose(beta, 0.18 / (0.3 + 24 * width / (19 + 16)), rtol=1e-13)
    np.testing.assert_allclose(beta, 0.33 * cot / (1 + np.sqrt(500) * root), rtol=1e-13)


def test_cotangent_is_exact_over_the_tables_angles():
    theta = np.radians(np.linspace(15, 75, 601))
    value, slope = jax.jvp(cotangent, (theta,), (np.ones(601),))
    np.testing.assert_allclose(value, 1 / np.tan(theta), rtol=1e-14)
    np.testing.assert_allclose(slope, -1 / np.sin(theta) ** 2, rtol=1e-14)


def test_printed_cells_are_capacities():
    """Choose the steel so that the section fails in each cell of both tables in turn."""
    strain, fc = np.array(STRAINS), 100.0
    for table in (WITH_STIRRUPS, WITHOUT_STIRRUPS):
        key, beta = np.array(table.keys)[:, None], np.array(table.betas)
        cot = 1 / np.tan(np.radians(table.degrees))
        z, v = (450, key * fc) if table is WITH_STIRRUPS else (key, beta * fc**0.5)
        V, Asw = v * 300 * z, (v - beta * fc**0.5) / cot * 300 * 200 / 420
        N = 2 * (V * (1000 / z + cot / 2) - strain * 200e3 * 3500)
        actual = capacity("tables", d=z / 0.9, fc=fc, Asw=Asw, N=N, fy=1e5)
        counted = (Asw == 0) | (Asw > 0.6 * 300 * 200 / 420)
        assert counted.sum() >= 24
        np.testing.assert_allclose((actual / V)[counted], 1, rtol=1e-10)


def test_size_effect_of_section_4():
    d = np.array([125, 2000]) / 0.9
    for N, ratio in ((1e8, 1.33), (-1e8, 3.10)):
        small, large = capacity("tables", d=d, Asw=0, N=N, fy=1e6) / d
        assert small / large == pytest.approx(ratio, abs=5e-3)


def test_equations_reproduce_table_2():
    roots = np.linspace(0, 0.12, 20_001)
    for sx, betas, degrees in zip(*WITHOUT_STIRRUPS, strict=True):
        web, strain = collins_field.balanced_web(roots, sx, 19, 20)
        error = np.interp(STRAINS, strain, web.beta) / betas - 1
        assert (np.abs(error) < [0.037, 0.023, 0.023, 0.023, 0.023]).all()
        theta = np.degrees(np.arctan(1 / np.interp(STRAINS, strain, web.cot)))
        np.testing.assert_allclose(theta, degrees, atol=1.3)


def test_equations_reproduce_table_1():
    cot = 1 / np.tan(np.radians(WITH_STIRRUPS.degrees))
    intensity = np.array(WITH_STIRRUPS.keys)[:, None]
    beta = collins_field.residual_tension(np.array(STRAINS), cot, intensity, 19)
    np.testing.assert_allclose(beta, WITH_STIRRUPS.betas, rtol=0.036)


@both_forms
def test_crushing_caps_the_web(form):
    V = capacity(form, Asw=3000, As=20_000, Vp=50e3)
    assert pytest.approx(0.25 * 30 * 300 * 450 + 50e3) == V


@both_forms
def test_tension_that_yields_the_chord_leaves_no_capacity(form):
    N = np.linspace(0, -5e6, 51)[:, None]
    V = capacity(form, N=N, Asw=np.array([0, 20, 157]))
    assert (np.diff(V, axis=0) <= 1e-6).all()
    assert (V[:35] > 0).all()
    assert (V[36:] == 0).all()


@both_forms
@pytest.mark.parametrize("steel", ["As", "Asw"])
def test_capacity_never_falls_as_steel_is_added(form, steel):
    beams = {n: x[:, None] for n, x in random_beams(64, np.arange(64) % 2).items()}
    share = np.linspace(0, 1, 64) ** 2
    ratio = {"As": 0.01 + 0.04 * share, "Asw": 5 * share}[steel]
    beams |= {steel: ratio * beams["bw"] * (beams["d"] if steel == "As" else 1), "fy": 1e6}
    V = capacity(form, **beams)
    assert (V > 0).all()
    assert (np.diff(V) >= -1e-9 * V[:, 1:]).all()


@both_forms
def test_light_stirrups_are_interpolated(form):
    least = 0.06 * 30**0.5 * 300 * 200 / 420
    none, some, enough = capacity(form, Asw=np.array([0, 0.25, 1]) * least)
    assert some == pytest.approx(0.75 * none + 0.25 * enough)


@both_forms
def test_extreme_beams_all_converge(form):
    levels = dict(d=[80, 500, 4000], fc=[8, 30, 140], As=[300, 3500, 50_000], N=[-2e5, 0, 1e7])
    levels |= dict(M_over_V=[0, 1000, 30_000], Asw=[0, 5, 157, 5000], Vp=[-3e4, 0, 2e5])
    corners = np.array(list(itertools.product(*levels.values()))).T
    V = capacity(form, **dict(zip(levels, corners, strict=True)))
    assert (V >= 0).all()


@both_forms
def test_no_chord_gives_nan(form):
    assert np.isnan(capacity(form, As=0))


@both_forms
def test_stirrups_needed_give_the_shear_asked_for(form):
    section = {n: x for n, x in BEAM.items() if n not in ("Asw", "fy", "fp")}
    section |= dict(As=6000, N=2e5, Ap=400, Vp=2e4)
    plain = float(capacity(form, **section, Asw=0))
    V = np.array([0.99 * plain, 1.01 * plain, 400e3, 600e3, 900e3, 1100e3])
    Asw = np.asarray(jax.jit(lambda V: collins_stirrup_area(V=V, form=form, **section))(V))
    assert list(Asw[[0, 1, 5]]) == pytest.approx([0, 0.06 * 30**0.5 * 300 * 200 / 420, np.inf])
    np.testing.assert_allclose(capacity(form, **section, Asw=Asw[2:5], fy=1e6), V[2:5], rtol=1e-9)


def test_ranges_notice_the_edges_of_the_tables():
    model = MODELS["collins_table_shear"]
    arguments = {n: a.default for n, a in model.arguments.items()}
    arguments |= dict(bw=300, fc=30, d=np.array([500, 500, 3000]), As=np.array([3000, 300, 9000]))
    arguments["a"] = 3 * arguments["d"]
    values = jax.jit(lambda: [limits.value(arguments) for limits in model.valid[1:3]])()
    beyond = [list(x > limits.upper) for x, limits in zip(values, model.valid[1:3], strict=True)]
    assert beyond == [[False, True, False], [False, False, True]]


@pytest.mark.parametrize(
    ("changes", "missing"),
    [({"fp": None}, "fp"), ({"fy": None}, "fy"), ({"M_over_V": None}, "a"), ({"s": None}, "s")],
)
def test_missing_arguments_are_named(changes, missing):
    with pytest.raises(InputError, match=f"'{missing}' is needed"):
        collins_table_shear(**BEAM | changes)
