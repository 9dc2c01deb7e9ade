"""Calibrations, and their comparison."""

import math
from typing import Any

import numpy as np

from reliab.report.points import Point, Points
from reliab.report.quantities import Quantity, counted, fixed
from reliab.report.readings.base import Reading, listed
from reliab.report.tables import Table, marked, of_quantities

_MEANINGS = {
    "mu": "mu (centre of ln θ)",
    "sigma": "sigma (scatter of ln θ)",
    "tau": "tau (scatter between series)",
}
_ANNEX_D = {
    "b": "mean correction b",
    "V_delta": "CoV of the error, Vδ",
    "k_n": "k_n",
    "k_dn": "k_d,n",
    "characteristic": "characteristic / model",
    "design": "design / model",
    "gamma": "characteristic / design",
}


def has_trend(points: Points) -> bool:
    """Then θ differs from member to member, and its stored fractile is at the trends' centre."""
    return any(name.startswith(("trend_", "scatter_trend_")) for name in points.labels("parameter"))


class Calibration(Reading):
    lead = "fractile_05", "The 5 % fractile"

    def subject(self) -> str:
        model = f" of {self.attrs['predicted']}" if "predicted" in self.attrs else ""
        counts = self.points.array("n")
        fewest = f"{counts.min()} to " * bool(np.ptp(counts))
        tests = fewest + counted(int(counts.max()), "test")
        if "data" not in self.attrs:
            return f"model factor θ{model}, from a summary of {tests}"
        censored = self.points.array("n_censored")
        bounds = (
            f", {'up to ' * bool(np.ptp(censored))}{censored.max()} censored"
            * censored.any().item()
        )
        earlier = ""
        if "n_summary" in self.points:
            earlier = f" and a summary of {self.points.array('n_summary').max():.0f} more"
        return f"model factor θ{model}, from {tests} ({self.attrs['data']}{bounds}){earlier}"

    def quantities(self, point: Point) -> list[Quantity]:
        ratio = "uncensored test/model" if self.points.array("n_censored").any() else "test/model"
        found = [
            _ratio(
                point, "fractile_05", "5 % fractile of θ" + ", mid-trend" * has_trend(self.points)
            ),
            _ratio(point, "ratio_mean", f"{ratio}, mean", main=False, estimated=False),
            _ratio(point, "ratio_cov", f"{ratio}, CoV", main=False, estimated=False),
        ]
        meanings = {} if self.points.axes else _MEANINGS
        return found + [
            point.quantity("parameters.mean", meanings.get(name, name), i)
            for i, name in enumerate(self.points.labels("parameter"))
        ]

    def sentence(self, point: Point) -> str:
        fractile, mean, cov, *_ = self.quantities(point)
        if "ratio_note" in self.attrs or point["n_censored"] or math.isnan(cov.value):
            opening = "With the censored or truncated results allowed for, one"
        else:
            opening = (
                f"The tests gave on average {mean} times the prediction, with a coefficient of "
                f"variation of {100 * cov.value:.1f} %. One"
            )
        return (
            f"{opening} new member in twenty is expected to fall below {fractile} times the "
            f"prediction{', at the centre of the trends' * has_trend(self.points)}."
        )

    def details(self, point: Point) -> list[Table]:
        sampler = [
            ["worst R-hat", fixed(point["r_hat"], 3)],
            ["least effective sample size", fixed(point["ess"], 0)],
            ["divergences", fixed(point["divergences"], 0)],
        ]
        classical = [
            point.quantity("annex_d", _ANNEX_D.get(name, name), i, estimated=False)
            for i, name in enumerate(self.points.labels("figure"))
            if math.isfinite(point["annex_d"][i])
        ]
        return [
            of_quantities(classical, point, "By EN 1990, Annex D"),
            Table(["", "value"], sampler, "The sampler (NUTS)"),
        ]

    def remarks(self) -> list[str]:
        forms = {
            "model": "Model: {}.",
            "priors": "Priors: {}.",
            "posterior_form": "The posterior is {}.",
            "influential": "Most influential: {}.",
            "ratio_note": "{}",
            "data_note": "{}",
        }
        return [form.format(self.attrs[key]) for key, form in forms.items() if key in self.attrs]


class Comparison(Reading):
    def subject(self) -> str:
        parts = counted(int(self.focus["n"]), self.attrs["left_out"])
        return f"comparison of how well each of {parts} is predicted when it is left out"

    def tables(self, most: int) -> list[Table]:
        point, rows = self.focus, []
        for i, name in enumerate(self.points.labels("calibration")):
            score, behind = (
                " ± ".join(fixed(point[f"ranking.{key}"][i], 1) for key in keys)
                for keys in (("elpd", "se"), ("elpd_diff", "diff_se"))
            )
            weight = fixed(point["ranking.weight"][i], 2)
            ratios = (str(_ratio(point, f"ranking.ratio_{key}", "", i)) for key in ("mean", "cov"))
            rows.append([name, marked(score, point), behind if i else "", weight, *ratios])
        header = ["", "elpd ± s.e.", "to the best ± s.e.", "weight", "test/model", "CoV"]
        return [Table(header, rows).abridged(2 * most)]

    def sentence(self, point: Point) -> str:
        best, *others = self.points.labels("calibration")
        gaps, errors = -point["ranking.elpd_diff"][1:], point["ranking.diff_se"][1:]
        close = [n for n, gap, se in zip(others, gaps, errors, strict=True) if not gap > 2 * se]
        verdict = (
            f"but its lead over {listed(close)} is within two standard errors"
            if close
            else "and leads every other by more than two standard errors"
        )
        return f"Of the {len(others) + 1} calibrations, {best} predicts best, {verdict}."

    def remarks(self) -> list[str]:
        return [
            "The score, elpd, is the expected log predictive density by PSIS-LOO: higher is "
            "better. The weights are those of the mixture that predicts best (stacking)."
        ]


def _ratio(point: Point, name: str, label: str, *index: int, **options: Any) -> Quantity:
    """With three decimals, or three digits if it is small."""
    digits = 4 if point[name][index] >= 1 else 3
    return point.quantity(name, label, *index, digits=digits, **options)
