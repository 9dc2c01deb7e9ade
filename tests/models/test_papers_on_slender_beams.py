"""Test/prediction on the bundled beams, against the figures of a separate calculation."""

from importlib.resources import files

import jax
import numpy as np
import pandas as pd
import pytest

from reliab.models.registry import MODELS

pytestmark = pytest.mark.usefixtures("x64")
_USED = ("bw", "d", "a", "As", "fc", "Asw", "s", "fyw", "Vu")


@pytest.mark.parametrize(
    ("name", "mean", "cov"),
    [
        ("collins_table_shear", 1.36, 0.145),
        ("lorentsen_shear", 1.83, 0.186),
        ("walther_shear", 1.19, 0.33),
        ("warner_thurlimann_shear", 0.79, 0.27),
        ("neville_shear", 0.45, 0.25),
    ],
)
def test_mean_and_scatter(name, mean, cov):
    ratio = over_model(name, slender_beams())
    assert (ratio.mean(), ratio.std(ddof=1) / ratio.mean()) == pytest.approx((mean, cov), abs=0.01)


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
