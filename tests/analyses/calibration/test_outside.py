"""Other people's workbooks, as they come. They have no licence, so they may not be here."""

import numpy as np
import pytest

import reliab

pytestmark = pytest.mark.slow


def calibrated(**keys):
    return reliab.run({"analyses": {"tests": {"kind": "calibration", **keys}}})["tests"]


def test_deep_beams_by_author(outside):
    result = calibrated(
        data=outside / "deep-beams-840.xlsx",
        units={"V": "kN"},
        observed="V",
        predicted="ec2_2004_shear(bw=b, d, As=rho * b * d, fc=fck)",
        group="Author",
    )
    assert (result["n"], result["converged"]) == (840, True)
    tests = result["tests"].to_dataset()[["ratio", "group"]].to_dataframe()
    y = np.log(tests.ratio).groupby(tests.group)
    within = np.sqrt((y.var(ddof=0) * y.size()).sum() / (840 - y.ngroups))
    between = np.sqrt(y.mean().var() - within**2 * (1 / y.size()).mean())
    for name, moment in {"mu": y.mean().mean(), "sigma": within, "tau": between}.items():
        mean, sd = (result[f"parameters.{key}"].sel(parameter=name) for key in ("mean", "sd"))
        assert abs(mean - moment) < sd


def test_bond_with_broken_bars_as_lower_bounds(outside):
    result = calibrated(
        data=outside / "bond-499.xlsx",
        sheet="PureData",
        observed="f_bond",
        predicted="2.5 * sqrt(fc)",
        censored='mode == "Bar Broken" or mode == "Rebar Rupture"',
    )
    assert (result["n"], result["n_censored"], result["converged"]) == (499, 14, True)
    at_face_value = np.log(result["tests"]["ratio"]).mean()
    assert result["parameters.mean"].sel(parameter="mu") > at_face_value
