"""Calculations in NumPy and SciPy that share no code with reliab."""

from itertools import product

import numpy as np
import pandas as pd
from ruamel.yaml import YAML
from scipy import optimize, special, stats

from tests.helpers import CONFIGS, ROOT, lognormal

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
    """The situations of configs/codecal.yaml, by FORM with the iteration of Hasofer and Lind."""

    def __init__(self):
        self.rows = _codecal_situations()
        self.weights = self.rows.weight.to_numpy() / self.rows.weight.sum()

    def size(self, gamma_G, gamma_Q, combine=np.add):
        """Return z from the design equation. `combine` joins the permanent and variable loads."""
        s = self.rows
        permanent = gamma_G * (1 - s.a_Q) * (s.a_G * s.g_k + 1 - s.a_G)
        return (combine(permanent, gamma_Q * s.a_Q * s.q_k) * s.gamma_M / s.r_k).to_numpy()

    def beta(self, z):
        """Return each situation's β. The limit state is ln(R/E), whose gradient is written out."""
        s = {name: column.to_numpy() for name, column in self.rows.items()}
        # The two resistances and the load's model factor make one lognormal input, u[0].
        variance = np.log1p(s["V_thR"] ** 2) + np.log1p(s["V_R"] ** 2)
        log_median = np.log(z * s["m_thR"]) - (variance - np.log(1.01)) / 2
        spread = np.sqrt(variance + np.log(1.01))
        # The two permanent loads make one normal input, u[1].
        permanent_std = (1 - s["a_Q"]) * np.hypot(s["a_G"] * s["V_G"], (1 - s["a_G"]) * 0.1)
        spread_Q, scale = np.sqrt(np.log1p(s["V_thQ"] ** 2)), s["V_Q"] * np.sqrt(6) / np.pi

        u = np.zeros((4, len(z)))
        for _ in range(200):
            factor = s["a_Q"] * s["m_thQ"] * np.exp(spread_Q * u[2] - spread_Q**2 / 2)
            log_p = special.log_ndtr(u[3])
            Q = 1 - scale * (np.euler_gamma + np.log(-log_p))
            Q_slope = -scale * np.exp(stats.norm.logpdf(u[3]) - log_p) / log_p
            load = 1 - s["a_Q"] + permanent_std * u[1] + factor * Q
            load_slopes = np.array([permanent_std, factor * Q * spread_Q, factor * Q_slope])
            gradient = np.vstack([spread, -load_slopes / load])
            g = log_median + spread * u[0] - np.log(load)
            step = gradient * ((gradient * u).sum(axis=0) - g) / (gradient**2).sum(axis=0) - u
            u += step
            if np.abs(step).max() < 1e-6:
                return np.linalg.norm(u, axis=0)
        raise AssertionError("the iteration has not converged")

    def objective(self, beta):
        return self.weights @ (beta - 3.8) ** 2

    def best_factors(self, size, start):
        """Return the factors that minimise the objective. `size` gives z for a set of factors."""

        def misfits(factors):
            return np.sqrt(self.weights) * (self.beta(size(factors)) - 3.8)

        return optimize.least_squares(misfits, start, ftol=1e-12, diff_step=1e-6).x
