"""The bundled code calibrations, against printed values and independent calculations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from scipy import optimize, stats

import reliab
from reliab.results.summary import summary

ROOT = Path(__file__).parents[2]


def config(name):
    return YAML(typ="safe").load(ROOT / "configs" / f"{name}.yaml")


def run(study, analysis):
    results = reliab.run(study)
    found = summary(results)["analyses"][analysis]
    assert found["converged"]
    return found, results[analysis]["situations"].to_dataset().to_dataframe()


@pytest.mark.slow
def test_codecal():
    """To four decimals from a separate FORM run; CodeCal prints 3.741, 1.215, 1.750 and 3.809."""
    found, table = run(ROOT / "configs" / "codecal.yaml", "code")
    assert (found["n"], found["warnings"]) == (810, [])
    assert found["factors"] == pytest.approx({"gamma_G": 1.2156, "gamma_Q": 1.7497}, abs=1e-4)
    assert (found["beta_mean_given"], found["beta_mean"]) == pytest.approx(
        (3.7417, 3.809), abs=1e-4
    )
    extremes = found["beta_min_given"], found["beta_max_given"]
    assert extremes == pytest.approx((2.449, 4.520), abs=1e-3)
    objectives = found["objective_given"], found["objective"]
    assert objectives == pytest.approx((0.18878, 0.13653), abs=1e-5)
    assert found["form_gap"] == pytest.approx(3.741 - 3.705, abs=0.01)  # CodeCal's FORM and SORM

    ends = table.iloc[0], table.query("mode == 'masonry' and load == 'snow'").iloc[-1]
    assert [row.z_given for row in ends] == pytest.approx([1.72616, 2.49944], abs=2e-5)
    assert [row.beta_given for row in ends] == pytest.approx([4.19465, 3.46269], abs=2e-5)


@pytest.mark.slow
def test_codecal_with_a_factor_for_each_load():
    study = config("codecal")
    code = study["analyses"]["code"]
    code["factors"] = {"gamma_G": [1, 2]}
    for load, row in code["situations"]["load"].items():
        row["gamma_Q"] = name = f"gamma_{load}"
        study["variables"][name], code["factors"][name] = 1.5, [1, 3]
    found, _ = run(study, "code")
    factors = list(found["factors"].values())
    assert factors == pytest.approx([1.1943, 1.9362, 2.3517, 1.6022], abs=2e-4)
    assert found["objective"] == pytest.approx(0.07208, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "mean"), [("psi", 3.4457), (0, 3.3838)])
def test_codecal_with_equations_8_13_and_8_14(share, mean):
    study = config("codecal")
    study["variables"]["psi"] = 1
    study["define"]["E_d"] = f"max(permanent + {share} * variable, 0.85 * permanent + variable)"
    loads = study["analyses"]["code"]["situations"]["load"]
    for row, psi in zip(loads.values(), (0.6, 0.5, 0.7), strict=True):
        row["psi"] = psi
    found, _ = run(study, "code")
    assert found["beta_mean_given"] == pytest.approx(mean, abs=2e-4)
    assert found["objective"] < found["objective_given"]


@pytest.mark.slow
def test_tno_shear():
    found, _ = run(ROOT / "configs" / "tno-shear.yaml", "shear")
    assert found["factors"]["gamma_R"] == pytest.approx(1.53, abs=0.005)
    assert found["beta_mean_given"] == pytest.approx(4.656, abs=0.002)


def test_the_characteristic_loads_of_tno_shear_are_the_stated_fractiles():
    def gumbel(cov):
        scale = cov * np.sqrt(6) / np.pi
        return stats.gumbel_r(1 - np.euler_gamma * scale, scale)

    defined = config("tno-shear")["define"]
    snow, wind = (float(defined[name].split("/")[1]) for name in ("snow", "wind"))
    u, w = np.polynomial.hermite_e.hermegauss(14)
    w, variance = w / w.sum(), 2 * np.log1p(0.15**2)
    assert w @ gumbel(0.6).cdf(snow / (1 + 0.15 * u)) == pytest.approx(0.97609, abs=1e-5)
    rest = np.outer(np.exp(np.sqrt(variance) * u - variance / 2), gumbel(0.2).isf(stats.norm.sf(u)))
    assert w @ gumbel(0.27).cdf(wind / rest) @ w == pytest.approx(0.99037, abs=1e-5)


def shear_2004(bw, d, As, fc, gamma=1.0):
    k = np.minimum(1 + np.sqrt(200 / d), 2)
    stress = 0.18 / gamma * k * np.cbrt(np.minimum(100 * As / (bw * d), 2) * fc)
    return np.maximum(stress, 0.035 * k**1.5 * np.sqrt(fc)) * bw * d


@pytest.mark.slow
def test_gamma_c_against_a_regression_and_sampling_in_numpy():
    """With vague priors the predictive of ln θ is that of least squares, a Student-t."""
    found, table = run(ROOT / "configs" / "shear-gamma-c.yaml", "code-2004")
    beams = pd.read_csv(ROOT / "reliab" / "data" / "sets" / "slender-beams.csv")
    predicted = shear_2004(beams.bw_mm, beams.d_mm, beams.As_mm2, beams.fc_MPa)
    x, dof = np.log(beams.d_mm.values), len(beams) - 2
    line, (squares,), *_ = np.polyfit(x, np.log(1000 * beams.Vu_kN / predicted), 1, full=True)

    u = stats.norm.ppf(stats.qmc.Sobol(8, seed=1).random(2**15)).T
    depth, rho, fck, chi = (table[name].values[:, None] for name in ("depth", "rho", "fck", "chi"))
    d, As, spread = depth + 10 + 10 * u[0], rho * 300 * depth, np.sqrt(np.log1p(0.15**2))
    fc = fck * np.exp(spread * (u[1] - stats.norm.ppf(0.05)))
    resistance = shear_2004(300.9 + 5.8 * u[2], d, As * (1 + 0.02 * u[3]), fc)
    leverage = 1 / len(x) + (np.log(d) - x.mean()) ** 2 / (len(x) * x.var())
    theta_e, theta_q = np.exp(np.sqrt(np.log(1.01)) * u[4:6] - np.log(1.01) / 2)
    # The load is drawn from its upper tail, and weighted back.
    tail, weight = u[7] + 2, np.exp(-2 * u[7] - 2)
    q = 1 - 0.26 * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-stats.norm.logcdf(tail)))
    ratio = chi / (1 - chi)
    load = theta_e * (1 + 0.1 * u[6] + theta_q * q * ratio / 1.35) / (1.35 + 1.5 * ratio)

    def beta(gamma):
        needed = np.log(load * shear_2004(300, depth, As, fck, gamma) / resistance)
        t = (needed - np.polyval(line, np.log(d))) / np.sqrt(squares / dof * (1 + leverage))
        return stats.norm.isf((stats.t.cdf(t, dof) * weight).mean(axis=1))

    gamma = found["factors"]["gamma_c"]
    assert table["beta_sampled"].values == pytest.approx(beta(gamma), abs=0.06)
    assert table["beta_given"].values == pytest.approx(beta(1.5), abs=0.08)
    best = optimize.minimize_scalar(
        lambda gamma: np.mean((beta(gamma) - 3.8) ** 2), bounds=(1.2, 2), options={"xatol": 2e-3}
    )
    assert found["factors_sampled"]["gamma_c"] == pytest.approx(best.x, abs=0.01)
    lower, upper = found["factors_credible"]["gamma_c"]
    assert lower < gamma < upper
    assert found["lowest_given"].startswith("depth = 1000")
