"""`kind: safety-factor`: the factor between a nominal value and the design value for a target."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field
from scipy.special import ndtri

from reliab.analyses.profiles import profiles
from reliab.analyses.sampling import Targeted
from reliab.characters import percent
from reliab.errors import InputError, at
from reliab.models.registry import MODELS
from reliab.reliability.fractiles import fractiles, predictive_fractiles, tails
from reliab.results.datasets import BOUNDS, labelled
from reliab.results.result import Result
from reliab.safety import factors
from reliab.study import characteristic
from reliab.study.context import Context
from reliab.study.failures import Failures
from reliab.study.fields import Expr, Number, Probability, listed, spelling
from reliab.study.variables import Inferred, Named

_GROUP_OF_UNIT = {"MPa": "material", "mm": "geometry", "mm²": "geometry", "rad": "geometry"}
_Times = Annotated[Number, Field(gt=1, le=1e6)]


class SafetyFactor(Targeted):
    of: Expr = Field(description="The resistance, or the effect.")
    side: Annotated[Literal["resistance", "effect"], BeforeValidator(spelling)] = Field(
        "resistance", description="Whether low values are unsafe, or high ones."
    )
    nominal: Expr | None = Field(
        None, description="What a designer computes; by default the characteristic value."
    )
    alpha: Expr | None = Field(
        None, description="The sensitivity factor: 0.8 for a resistance, 0.7 for an effect."
    )
    fractile: Probability | None = Field(
        None, description="Of the characteristic value: 0.05 for a resistance, 0.95 for an effect."
    )
    more_tests: Annotated[list[_Times], BeforeValidator(listed)] = Field(
        [2.0], max_length=10, description="Also give γ with so many times the tests."
    )

    def check(self, context: Context) -> None:
        with at("of"):
            context.check_quantity(self.of)
        if self.nominal:
            with at("nominal"):
                own, nominal = (context.names.check(self.of), context.names.check(self.nominal))
                context.names.check(self.nominal, constant=True)
                if own.clashes(nominal):
                    raise InputError(f"{self.of} is {own}, but this is {nominal}")
        super().check(context)
        self._alpha(context)
        self._nominal(context)

    def run(self, context: Context) -> Result:
        cases, target, alpha = context.cases(self.of), self.target(context), self._alpha(context)
        p = factors.design_probability(self.side, alpha, target)
        fractile = self.fractile or (0.05 if self.side == "resistance" else 0.95)
        declared = None if self.fractile else characteristic.declared(self.of, context)
        wanted = np.stack(np.broadcast_arrays(p, fractile, 0.5), axis=1)
        found = fractiles(cases, wanted, credible=[0], **self.options(context))
        warnings = self.target_warnings(context, self.of)
        basis = f"the {percent(fractile)} fractile of {self.of}"
        if declared:
            variable, found.values[:, 1] = declared
            found.intervals[:, 1] = found.values[:, 1:2]
            fractile = characteristic.probability(variable, context)
            basis = f"the declared characteristic value of {variable}"
            basis = basis if str(self.of) == variable else f"{self.of} at {basis}"
            if not self.nominal:
                warnings += characteristic.ambiguities([variable], context, context.grid.points)
        design, usual, median = found.values.T
        nominal = self._nominal(context) if self.nominal else usual
        gamma, interval, credible = (
            factors.safety_factor(self.side, nominal, each[:, 0])
            for each in (found.values, found.intervals, found.credible)
        )
        credible_error = factors.errors_of_ends(
            self.side, nominal, found.credible[:, 0], found.credible_error[:, 0]
        )
        if not (self.nominal or declared):  # then the nominal value has a sampling error too
            own = np.log(found.intervals[:, 1] / nominal[:, None])
            interval = gamma[:, None] * np.exp(
                np.hypot(np.log(interval / gamma[:, None]), own) * [-1, 1]
            )
        for i in np.flatnonzero(np.isfinite(design) & np.isnan(gamma)):
            found.warnings[i].append(
                f"No factor leads from the nominal value {nominal[i]:.4g} to the design value "
                f"{design[i]:.4g}."
            )
        unit = context.unit(self.of) or (self.nominal and context.unit(self.nominal))
        units = {"units": unit}
        values = xr.Dataset(
            {
                "gamma": ("case", gamma),
                "gamma_interval": (("case", "bound"), interval),
                "gamma_credible": (("case", "bound"), credible),
                "gamma_credible_error": (("case", "bound"), credible_error),
                "design_value": ("case", design, units),
                "design_value_interval": (("case", "bound"), found.intervals[:, 0], units),
                "characteristic_value": ("case", usual, units),
                "characteristic_value_interval": (("case", "bound"), found.intervals[:, 1], units),
                "median": ("case", median, units),
                "nominal": ("case", nominal, units),
                "target_beta": ("case", target),
                "alpha": ("case", np.abs(alpha)),
                "design_probability": ("case", p),
                "method": ("case", found.method[:, 0]),
                "evaluations": ("case", found.evaluations),
                "converged": ("case", found.converged & np.isfinite(gamma)),
            },
            BOUNDS,
            {"of": str(self.of), "side": self.side, "fractile": fractile, "unit": unit},
        ).assign_attrs(nominal_basis=str(self.nominal or basis))
        shares = self._importance(context, p)
        if cases.draws:
            more = {t: self._design_with(context, t, wanted) for t in (*self.more_tests, math.inf)}
            tests = factors.share_of_tests(median, design, more[math.inf])
            shares = {group: each * (1 - tests) for group, each in shares.items()} | {
                "tests": tests
            }
            values["gamma_with_more_tests"] = labelled(
                "times",
                {
                    "unlimited" if t == math.inf else f"{t:g}": factors.safety_factor(
                        self.side, nominal, x
                    )
                    for t, x in more.items()
                },
            )
        values["shares"] = labelled("share", shares)
        details = {"profile": profiles(context, {"quantity": self.of})}
        failures = Failures(*tails(cases, found.values[:, :1], p[:, None]), [self.of], context)
        return Result(values, details, warnings, found.warnings, failures=failures)

    def _alpha(self, context: Context) -> np.ndarray:
        if self.alpha is None:
            return np.full(len(context.grid), factors.STANDARD_ALPHA[self.side])
        with at("alpha"):
            alpha = context.constant(self.alpha)
            if self.side == "resistance" and (alpha < 0).any():
                raise InputError("a negative α belongs to a load: add side: effect")
            if not ((alpha != 0) & (np.abs(alpha) <= 1)).all():
                raise InputError("must be above 0, and at most 1")
        return alpha

    def _nominal(self, context: Context) -> np.ndarray:
        with at("nominal"):
            nominal = context.constant(self.nominal) if self.nominal else np.ones(1)
            if (nominal == 0).any():
                raise InputError("is 0, so no factor can lead from it to the design value")
        return nominal

    def _design_with(self, context: Context, times: float, p: np.ndarray) -> np.ndarray:
        """The same samples serve, so that the change in γ is not lost in noise."""
        cases = _with_tests(context, times).cases(self.of)
        found = predictive_fractiles(cases, p, **self.options(context))
        return np.where(found.converged, found.values[:, 0], np.nan)

    def _importance(self, context: Context, p: np.ndarray) -> dict[str, np.ndarray]:
        names = context.names
        used = [name for name in names.sampled([self.of]) if name in names.uncertain]
        cases = _with_tests(context, math.inf).cases(self.of)
        none = dict.fromkeys(("material", "geometry", "model"), np.zeros(len(cases)))
        return none | factors.importance(cases, ndtri(p), {n: _group(n, context) for n in used})


def _with_tests(context: Context, times: float) -> Context:
    calibrated = {
        name: replace(each, predictive=each.predictive.with_more_tests(times))
        for name, each in context.calibrated.items()
    }
    return replace(context, calibrated=calibrated)


def _group(name: str, context: Context) -> str:
    """As declared with `share`; or else by the variable's origin, unit or name."""
    entry = context.names.uncertain[name]
    if entry.share:
        return entry.share
    label = entry.model if isinstance(entry, Named) else ""
    if "load" in label or "wind" in label or "density" in label:
        return "load"
    if "concrete-" in label:
        return "material"
    usual = next((m.arguments[name].unit for m in MODELS.values() if name in m.arguments), None)
    if (unit := context.unit_of(name) or usual) in _GROUP_OF_UNIT and not name.startswith("theta"):
        return "model" if isinstance(entry, Inferred) else _GROUP_OF_UNIT[str(unit)]
    if isinstance(entry, Inferred | Named) or name.startswith(("theta", "θ")):
        return "model"
    return "other"
