"""The bundled code calibrations, against printed values and independent calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import reliab
from reliab.results.summary import summary
from tests.analyses.by_hand import SLENDER_BEAMS, CodeCal, config, shear_2004, tno_mean_beta
from tests.helpers import gumbel


def entry_and_table(results, analysis):
    entry = summary(results)["analyses"][analysis]
    assert entry["converged"]
    return entry, results[analysis]["situations"].to_dataset(inherit=False).to_dataframe()


@pytest.fixture(scope="module")
def codecal():
    return CodeCal()


@pytest.mark.slow
def test_codecal(shipped, codecal):
    entry, table = entry_and_table(shipped("codecal"), "code")
    assert (entry["n"], entry["warnings"]) == (810, [])
    factors = codecal.best_factors(lambda factors: codecal.size(*factors), [1.35, 1.5])
    given, best = codecal.beta(codecal.size(1.35, 1.5)), codecal.beta(codecal.size(*factors))
    means = codecal.weights @ given, codecal.weights @ best
    printed = 1.215, 1.750, 3.741, 3.809  # by JCSS CodeCal 2.0
    assert (*factors, *means) == pytest.approx(printed, abs=1e-3)

    assert entry["factors"] == pytest.approx(dict(gamma_G=factors[0], gamma_Q=factors[1]), abs=1e-4)
    assert (entry["beta_mean_given"], entry["beta_mean"]) == pytest.approx(means, abs=1e-4)
    extremes = entry["beta_min_given"], entry["beta_max_given"]
    assert extremes == pytest.approx((given.min(), given.max()), abs=1e-3)
    objectives = codecal.objective(given), codecal.objective(best)
    assert (entry["objective_given"], entry["objective"]) == pytest.approx(objectives, abs=1e-5)
    assert entry["form_gap"] == pytest.approx(3.741 - 3.705, abs=0.01)  # CodeCal's FORM and SORM
    assert table["z_given"].values == pytest.approx(codecal.size(1.35, 1.5), abs=2e-5)
    assert table["beta_given"].values == pytest.approx(given, abs=2e-5)


@pytest.mark.slow
def test_codecal_with_a_factor_for_each_load(codecal):
    study = config("codecal")
    code = study["analyses"]["code"]
    code["factors"] = {"gamma_G": [1, 2]}
    for load, row in code["situations"]["load"].items():
        row["gamma_Q"] = name = f"gamma_{load}"
        study["variables"][name], code["factors"][name] = 1.5, [1, 3]
    entry, _ = entry_and_table(reliab.run(study), "code")

    def size(factors):
        load_number, _ = pd.factorize(codecal.rows.load)
        return codecal.size(factors[0], factors[1:][load_number])

    factors = codecal.best_factors(size, [1.35, 1.5, 1.5, 1.5])
    objective = codecal.objective(codecal.beta(size(factors)))
    assert list(entry["factors"].values()) == pytest.approx(factors, abs=2e-4)
    assert entry["objective"] == pytest.approx(objective, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("share", ["psi", 0])
def test_codecal_with_equations_8_13_and_8_14(codecal, share):
    psi = {"wind": 0.6, "snow": 0.5, "imposed": 0.7}
    study = config("codecal")
    study["variables"]["psi"] = 1
    study["define"]["E_d"] = f"max(permanent + {share} * variable, 0.85 * permanent + variable)"
    for load, row in study["analyses"]["code"]["situations"]["load"].items():
        row["psi"] = psi[load]
    entry, _ = entry_and_table(reliab.run(study), "code")

    shares = codecal.rows.load.map(psi) if share == "psi" else share
    z = codecal.size(1.35, 1.5, lambda G, Q: np.maximum(G + shares * Q, 0.85 * G + Q))
    assert entry["beta_mean_given"] == pytest.approx(codecal.weights @ codecal.beta(z), abs=2e-4)
    assert entry["objective"] < entry["objective_given"]


@pytest.mark.slow
def test_tno_shear(shipped):
    entry, _ = entry_and_table(shipped("tno-shear"), "shear")
    assert entry["factors"]["gamma_R"] == pytest.approx(1.53, abs=0.005)  # Slobbe et al., abstract
    assert entry["beta_mean_given"] == pytest.approx(tno_mean_beta(1.5), abs=0.002)


def test_the_characteristic_loads_of_tno_shear_are_the_stated_fractiles():
    defined = config("tno-shear")["define"]
    snow, wind = (float(defined[name].split("/")[1]) for name in ("snow", "wind"))
    u, w = np.polynomial.hermite_e.hermegauss(14)
    w, variance = w / w.sum(), 2 * np.log1p(0.15**2)
    assert w @ gumbel(1, 0.6).cdf(snow / (1 + 0.15 * u)) == pytest.approx(0.97609, abs=1e-5)
    rest = np.outer(
        np.exp(np.sqrt(variance) * u - variance / 2), gumbel(1, 0.2).isf(stats.norm.sf(u))
    )
    assert w @ gumbel(1, 0.27).cdf(wind / rest) @ w == pytest.approx(0.99037, abs=1e-5)


@pytest.mark.slow
def test_gamma_c_against_a_regression_and_sampling_in_numpy(shipped):
    """With vague priors the predictive of ln θ is that of least squares, a Student-t."""
    entry, table = entry_and_table(shipped("shear-gamma-c"), "code-2004")
    beams = pd.read_csv(SLENDER_BEAMS)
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

    gamma = entry["factors"]["gamma_c"]
    assert table["beta_sampled"].values == pytest.approx(beta(gamma), abs=0.06)
    assert table["beta_given"].values == pytest.approx(beta(1.5), abs=0.08)
    best = optimize.minimize_scalar(
        lambda gamma: np.mean((beta(gamma) - 3.8) ** 2), bounds=(1.2, 2), options={"xatol": 2e-3}
    )
    assert entry["factors_sampled"]["gamma_c"] == pytest.approx(best.x, abs=0.01)
    lower, upper = entry["factors_credible"]["gamma_c"]
    assert lower < gamma < upper
    assert entry["lowest_given"].startswith("depth = 1000")
