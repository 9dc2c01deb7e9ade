"""Calculations in NumPy and SciPy that share no code with reliab."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from ruamel.yaml import YAML
from scipy import optimize, special

from tests.helpers import CONFIGS, ROOT, gumbel, lognormal

SLENDER_BEAMS = ROOT / "reliab" / "data" / "sets" / "slender-beams.csv"


def config(name):
    return YAML(typ="safe").load(CONFIGS / f"{name}.yaml")


def shear_2004(bw, d, As, fc, gamma=1.0):
    """Return the shear resistance by EN 1992-1-1:2004, Eq. (6.2)."""
    k = np.minimum(1 + np.sqrt(200 / d), 2)
    stress = 0.18 / gamma * k * np.cbrt(np.minimum(100 * As / (bw * d), 2) * fc)
    return np.maximum(stress, 0.035 * k**1.5 * np.sqrt(fc)) * bw * d


def _codecal_situations():
    blocks, rows = config("codecal")["analyses"]["code"]["situations"], []
    columns = blocks["mode"].pop("columns")
    for values, load, a_G in product(blocks["mode"].values(), blocks["load"], blocks["a_G"]):
        mode, loading = dict(zip(columns, values, strict=True)), blocks["load"][load]
        if mode["r_k"] == "R_05":
            mode["r_k"] = lognormal(1, mode["V_R"]).ppf(0.05)
        row = mode | loading | dict(load=load, a_G=a_G, weight=mode["weight"] * loading["weight"])
        rows += [row | {"a_Q": a_Q} for a_Q in np.linspace(mode["a_min"], mode["a_max"], 10)]
    return pd.DataFrame(rows)


class CodeCal:
    """The situations of configs/codecal.yaml, by FORM."""

    def __init__(self):
        self.rows = _codecal_situations()
        self.weights = self.rows.weight.to_numpy() / self.rows.weight.sum()

    def size(self, gamma_G, gamma_Q, combine=np.add):
        """Return z from the design equation. `combine` joins the permanent and variable loads."""
        s = self.rows
        permanent = gamma_G * (1 - s.a_Q) * (s.a_G * s.g_k + 1 - s.a_G)
        return (combine(permanent, gamma_Q * s.a_Q * s.q_k) * s.gamma_M / s.r_k).to_numpy()

    def beta(self, z):
        """Return each situation's β."""
        s = {name: column.to_numpy() for name, column in self.rows.items()}

        def limit_state(u):
            resistance = z * s["m_thR"] * _lognormal(u[0], s["V_thR"]) * _lognormal(u[1], s["V_R"])
            permanent = 1 + s["a_G"] * s["V_G"] * u[2] + (1 - s["a_G"]) * 0.1 * u[3]
            variable = s["m_thQ"] * _lognormal(u[4], s["V_thQ"]) * _gumbel(u[5], s["V_Q"])
            load = _lognormal(u[6], 0.1) * ((1 - s["a_Q"]) * permanent + s["a_Q"] * variable)
            return np.log(resistance / load)

        return first_order_beta(limit_state, 7, len(z))

    def objective(self, beta):
        return self.weights @ (beta - 3.8) ** 2

    def best_factors(self, size, start):
        """Return the factors that minimise the objective. `size` gives z for a set of factors."""

        def misfits(factors):
            return np.sqrt(self.weights) * (self.beta(size(factors)) - 3.8)

        return optimize.least_squares(misfits, start, ftol=1e-12, diff_step=1e-5).x


def first_order_beta(limit_state, inputs, problems):
    """Return FORM's β for several problems in normal space, by Hasofer and Lind's iteration."""
    u, step = np.zeros((inputs, problems)), 1e-6
    for _ in range(200):
        g = limit_state(u)
        gradient = np.array([limit_state(u + step * e[:, None]) - g for e in np.eye(inputs)]) / step
        change = gradient * ((gradient * u).sum(axis=0) - g) / (gradient**2).sum(axis=0) - u
        u += change
        if np.abs(change).max() < 1e-5:
            return np.linalg.norm(u, axis=0)
    raise AssertionError("the iteration has not converged")


def _lognormal(u, cov):
    """Return the value of a lognormal variable with a mean of 1."""
    return np.exp(np.sqrt(np.log1p(cov**2)) * u) / np.sqrt(1 + cov**2)


def _gumbel(u, cov):
    """Return the value of a Gumbel variable with a mean of 1."""
    return 1 - cov * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-special.log_ndtr(u)))


def _tno_load(name, u):
    """Return a load of configs/tno-shear.yaml over its characteristic value."""
    if name == "traffic":
        return (1 + 0.142 * u[0]) * _gumbel(u[1], 0.075) / gumbel(1, 0.075).isf(2.12572e-5)
    model = _lognormal(u[0], 0.1)
    if name == "snow":
        return model * _gumbel(u[1], 0.6) * (1 + 0.15 * u[2]) / 2.5552
    if name == "wind":
        factors = _lognormal(u[2], 0.15) * _gumbel(u[3], 0.2) * _lognormal(u[4], 0.15)
        return model * _gumbel(u[1], 0.27) * factors / 2.3630
    return model * _gumbel(u[1], 0.53) / gumbel(1, 0.53).ppf(0.98) if name == "imposed" else 0


def _tno_betas(row, chi_1, chi_2, gamma_R):
    """Return β for a pair of loads: the lower of the two with either load leading."""
    Q1, Q2 = chi_1 / (1 - chi_1), row["second"] * chi_2 / (1 - chi_2)
    combinations = (Q1, row["psi_2"] * Q2), (row["psi_1"] * Q1, Q2)
    design_load = 1.35 + row["gamma_Q"] * np.maximum(*map(sum, combinations))
    G_k = 0.84604 / gamma_R * shear_2004(100, 300, 300, 40) / design_load
    fcm = 40 / lognormal(1, 0.15).ppf(0.05)

    def limit_state(sizes, u):
        fc, d, bw, As = (
            fcm * _lognormal(u[0], 0.15),
            310 + 10 * u[1],
            100 + 5 * u[2],
            300 + 6 * u[3],
        )
        k = np.minimum(1 + np.sqrt(200 / d), 2)
        stress = np.maximum(0.18 * k * np.cbrt(100 * As / (bw * d) * fc), 0.0525 * k**1.5 * fc**0.5)
        resistance = 1.13688 * _lognormal(u[4], 0.23777) * stress * bw * d
        load = _lognormal(u[5], 0.05) * (1 + 0.1 * u[6])
        load += sizes[0] * _tno_load(row["load_1"], u[8:13])
        load += sizes[1] * _tno_load(row["load_2"], u[13:])
        return np.log(resistance / (_lognormal(u[7], 0.1) * G_k * load))

    return np.minimum(
        *(first_order_beta(partial(limit_state, sizes), 18, len(G_k)) for sizes in combinations)
    )


def tno_mean_beta(gamma_R):
    """Return the weighted mean of β over the situations of configs/tno-shear.yaml."""
    blocks = config("tno-shear")["analyses"]["shear"]["situations"]
    columns, shares = blocks["loads"].pop("columns"), blocks["chi_1"]
    rows = [dict(zip(columns, values, strict=True)) for values in blocks["loads"].values()]
    chi_1, chi_2 = np.array(list(product(shares["values"], repeat=2))).T
    weights = np.outer([row["weight"] for row in rows], np.outer(*[shares["weights"]] * 2))
    return np.average([_tno_betas(row, chi_1, chi_2, gamma_R) for row in rows], weights=weights)
