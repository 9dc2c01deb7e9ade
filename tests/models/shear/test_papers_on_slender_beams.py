"""Test/prediction on the bundled beams, against a calculation in NumPy and the quoted figures."""

from importlib.resources import files

import jax
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator

from reliab.models.registry import MODELS
from reliab.models.shear.collins_tables import STRAINS, WITHOUT_STIRRUPS

pytestmark = pytest.mark.usefixtures("x64")
_USED = ("bw", "d", "a", "As", "fc", "Asw", "s", "fyw", "Vu")
ROOT_PSI = np.sqrt(4.4482216152605 / 25.4**2)


def collins_table_2(bw, d, a, As, fc, **_):
    """Bisect for the shear that equals its resistance, with the table interpolated by SciPy."""
    table, z = WITHOUT_STIRRUPS, 0.9 * d
    lookup = RegularGridInterpolator((table.keys, STRAINS), np.dstack([table.betas, table.degrees]))
    low, high = np.zeros_like(d), np.full_like(d, STRAINS[-1])
    for _ in range(40):
        strain = (low + high) / 2
        beta, degrees = lookup((np.clip(z, 125, 2000), strain)).T
        V = beta * np.sqrt(fc) * bw * z
        chord = V * (np.maximum(a - z, 0) / z + 0.5 / np.tan(np.radians(degrees)))
        low, high = np.where(chord > 200e3 * As * strain, (strain, high), (low, strain))
    return V


def stiffness_ratio(bw, d, As, fc):
    return 200e3 / (4700 * np.sqrt(fc)) * As / (bw * d)


def lorentsen(bw, d, a, As, fc, **_):
    h, k = d / 0.9, np.sqrt(stiffness_ratio(bw, d, As, fc))
    lamella = (2.3 * k * d + 1.9 * (h - d)) * ROOT_PSI
    return (lamella + 0.62 * h**2 / (6 * a)) * bw * np.sqrt(fc)


def warner_thurlimann(bw, d, As, fc, **_):
    n_rho = stiffness_ratio(bw, d, As, fc)
    return fc * (np.sqrt(n_rho**2 + 2 * n_rho) - n_rho) * bw * d / 8


IN_NUMPY = {
    "collins_table_shear": collins_table_2,
    "lorentsen_shear": lorentsen,
    "walther_shear": lambda bw, d, fc, **_: fc * bw * d / 30,
    "warner_thurlimann_shear": warner_thurlimann,
    "neville_shear": lambda bw, d, fc, **_: 6.3 * ROOT_PSI * np.sqrt(fc) * bw * d,
}


@pytest.mark.parametrize("name", IN_NUMPY)
def test_each_ratio_of_test_to_prediction(name):
    beams = slender_beams()
    expected = 1e3 * beams["Vu"] / IN_NUMPY[name](**beams)
    np.testing.assert_allclose(over_model(name, beams), expected, rtol=1e-6)


def slender_beams():
    beams = pd.read_csv(files("reliab.data") / "sets" / "slender-beams.csv")
    return {header.split("_")[0]: beams[header].to_numpy(float) for header in beams}


def beams_with_stirrups(outside):
    deep = pd.read_excel(outside / "deep-beams-840.xlsx", engine="openpyxl")
    deep = deep.query("rho_v > 0 and a_d >= 2 and fck <= 50")
    deep = deep.rename(columns={"fck": "fc", "fyv": "fyw"})
    other = pd.read_csv(outside / "recycled-beams-274.csv").query("row > 0 and MF == 1")
    other = other.query("ad >= 2.4 and fc <= 50").eval(
        "a = ad * d\nrho = ro / 100\nrho_v = row / 100"
    )
    both = pd.concat([deep, other]).eval("bw = b\nVu = V\nAs = rho * b * d\ns = 100")
    both["Asw"] = both.rho_v * both.b * both.s
    return {name: both[name].to_numpy(float) for name in _USED}


def over_model(name, columns):
    model = MODELS[name]
    predicted = jax.jit(model.function)(**{n: columns[n] for n in columns if n in model.arguments})
    return 1e3 * columns["Vu"] / np.asarray(predicted)


def assert_quoted(name, form, ratio):
    figures = dict(n=len(ratio), over=(ratio < 1).sum(), mean=ratio.mean(), least=ratio.min())
    assert form.format(**figures) in MODELS[name].caution


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("mortelmans_shear", "{mean:.2f} on average in {n} tests"),
        ("neville_shear", "{mean:.2f} in {n} tests without"),
        ("walther_cracking_shear", "in {over} of {n} tests"),
        ("walther_shear", "{over} of {n} without"),
        ("warner_thurlimann_cracking_shear", "in {over} of {n} tests"),
        ("warner_thurlimann_shear", "{over} of {n} without"),
    ],
)
def test_a_caution_quotes_the_beams_without_stirrups(name, form):
    assert_quoted(name, form, over_model(name, slender_beams()))


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("neville_shear", "{mean:.2f} on average in {n} tests with"),
        (
            "rusch_shear",
            "{over} of {n} tests on beams with stirrups, where test/model is {mean:.2f}",
        ),
        ("rusch_lower_bound_shear", "{over} of {n} other tests"),
        (
            "leonhardt_shear",
            "{over} of {n} tests on beams with stirrups, with test/model down to {least:.2f}",
        ),
        ("walther_shear", "{over} of {n} tests"),
        ("warner_thurlimann_shear", "{over} of {n} tests"),
    ],
)
def test_a_caution_quotes_the_beams_with_stirrups(outside, name, form):
    assert_quoted(name, form, over_model(name, beams_with_stirrups(outside)))
