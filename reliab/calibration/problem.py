"""What a calibration is asked to fit: checked, and turned into a model with its priors."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import jax
import numpy as np

from reliab.calibration.likelihood.density import Evaluated, Formula, Model, Rows
from reliab.calibration.likelihood.priors import (
    FLAT,
    Chosen,
    Described,
    describe,
    of_scatter_trend,
    of_trend,
    weak,
)
from reliab.calibration.summary import Summary
from reliab.calibration.trends import Covariate, slope
from reliab.errors import InputError, unknown
from reliab.probability.distribution import Distribution

_MOST_EFFECTS = 80_000_000  # series × draws
_POSITIVE = ("sigma", "tau", "df")
_SPARE_TESTS = 5  # beyond the number of parameters, for a flat prior to be safely proper
_USUAL_SCATTER = 0.2
_RESERVED = ("mu", *_POSITIVE, "chain", "draw", "series", "series_effect")
_DIMENSIONS = ("case", "parameter", "bound", "figure", "input", "statistic")


def listing(names: Sequence[Any], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def parameter_names(
    coefficients: Sequence[str],
    trend: Sequence[str],
    scatter_trend: Sequence[str],
    *,
    series: bool,
    heavy_tails: bool,
) -> list[str]:
    """All the parameters of a calibration, fixed ones too."""
    slopes = [slope("trend", n) for n in trend] + [slope("scatter_trend", n) for n in scatter_trend]
    for name in coefficients:
        if name in (*_RESERVED, *_DIMENSIONS) or name.startswith(("trend_", "scatter_trend_")):
            raise InputError(f"the name {name} is taken; choose another", "parameters", name)
    return ["mu", "sigma", *["tau"] * series, *["df"] * heavy_tails, *coefficients, *slopes]


@dataclass(eq=False)
class Task:
    """The arguments of `calibrate`, with an entry for each test in every array."""

    observed: np.ndarray
    predicted: Any
    censoring: np.ndarray
    names: Sequence[str]
    inputs: Mapping[str, np.ndarray] = field(default_factory=dict)
    examined: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The quantities with which the residuals are checked for a trend."""
    labels: np.ndarray | None = None
    """What the table calls each test; "" where it has no name."""
    parameters: Mapping[str, Distribution] = field(default_factory=dict)
    priors: Mapping[str, Distribution | float] = field(default_factory=dict)
    truncated: Mapping[str, np.ndarray] = field(default_factory=dict)
    group: np.ndarray | None = None
    trend: Sequence[str] = ()
    scatter_trend: Sequence[str] = ()
    heavy_tails: bool = False
    measurement_error: Mapping[str, float] = field(default_factory=dict)
    summary: Summary | None = None

    def check(self) -> None:
        """Raise `InputError` for whatever can be seen to be wrong without sampling."""
        self._check_priors()
        beyond = self.parameters or self.trend or self.scatter_trend or self.heavy_tails
        if self.summary and beyond:
            raise InputError(
                "a summary holds for one fixed formula with a lognormal factor, so it cannot be "
                "combined with parameters, trends or a Student-t likelihood",
                "summary",
            )
        if len(self.observed):
            self._check_inputs()
            self._check_tests()
        self._check_amount()

    @cached_property
    def all_parameters(self) -> list[str]:
        kinds = {"series": self.group is not None, "heavy_tails": self.heavy_tails}
        return parameter_names(list(self.parameters), self.trend, self.scatter_trend, **kinds)

    @cached_property
    def fixed(self) -> dict[str, float]:
        return {n: float(p) for n, p in self.priors.items() if not isinstance(p, Distribution)}

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.all_parameters if name not in self.fixed)

    @property
    def is_exact(self) -> bool:
        """Whether the posterior has a closed form."""
        plain = len(self.all_parameters) == 2 and len(self.priors) == len(self.fixed)
        return plain and not (self.censoring.any() or self.truncated or self.measurement_error)

    @property
    def uncensored(self) -> float:
        return (self.censoring == 0).sum() + (self.summary.n if self.summary else 0)

    @property
    def is_scarce(self) -> bool:
        return not self.is_exact and self.uncensored < len(self.free) + _SPARE_TESTS

    @cached_property
    def series(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Their labels, and the number of each test's."""
        if self.group is None:
            return np.array([], object), None
        labels, numbers = np.unique(self.group, return_inverse=True)
        return labels, numbers

    @cached_property
    def covariates(self) -> dict[str, Covariate]:
        return {
            name: Covariate.of(self.inputs[name]) for name in (*self.trend, *self.scatter_trend)
        }

    @cached_property
    def log_ratios(self) -> np.ndarray:
        """ln θ of each test, with any coefficients at their priors' medians."""
        return np.log(self.observed / self.predict(self.medians))

    @cached_property
    def chosen_priors(self) -> dict[str, Described]:
        """The prior of each free parameter, and its description."""
        bounded = self.truncated or self.measurement_error or self.scatter_trend
        needs_proper = bounded or self.heavy_tails or self.group is not None or self.is_scarce
        centre, spread, scatter = self._scales()
        chosen = weak(centre, scatter) if needs_proper else dict(FLAT)
        for name, covariate in self.covariates.items():
            sd = float(np.std(covariate(self.inputs[name])))
            chosen[slope("trend", name)] = of_trend(spread, sd)
            chosen[slope("scatter_trend", name)] = of_scatter_trend(sd)
        for name, each in {**self.parameters, **self.priors}.items():
            if isinstance(each, Distribution):
                chosen[name] = Chosen(each.for_sampling()), describe(each)
        return {name: chosen[name] for name in self.free}

    def _scales(self) -> tuple[float, float, float]:
        """Return the mean of ln θ, its standard deviation, and that about the trends."""
        if not len(self.observed):
            assert self.summary
            return self.summary.mean, self.summary.sd, self.summary.sd
        y = self.log_ratios
        x = np.column_stack([y**0, *(self.covariates[n](self.inputs[n]) for n in self.trend)])
        residuals = y - x @ np.linalg.lstsq(x, y)[0]
        freedom = len(y) - x.shape[1]
        scatter = np.sqrt(residuals @ residuals / max(freedom, 1))
        if self.uncensored - x.shape[1] < _SPARE_TESTS or scatter < 1e-9:
            scatter = max(scatter, _USUAL_SCATTER)  # a few tests may agree by chance
        scatter = max(scatter, self.summary.sd if self.summary else 0)
        return float(y.mean()), float(max(y.std(), scatter)), float(scatter)

    @cached_property
    def medians(self) -> dict[str, float]:
        return {name: float(prior.from_normal(0.0)) for name, prior in self.parameters.items()}

    @cached_property
    def model(self) -> Model:
        chosen = {name: prior for name, (prior, _) in self.chosen_priors.items()}
        rows = self._rows() if len(self.observed) else None
        return Model(self.free, chosen, self.fixed, rows, self.summary)

    def predict(self, values: Mapping[str, Any]) -> np.ndarray:
        """The prediction for each test, at the given coefficients."""
        found = _evaluate(self._formula, dict(values)) if self.parameters else self._formula
        return np.broadcast_to(found.value, self.observed.shape).astype(float)

    @cached_property
    def _errors(self) -> dict[str, float]:
        return {n: float(np.sqrt(np.log1p(cov**2))) for n, cov in self.measurement_error.items()}

    @cached_property
    def _formula(self) -> Any:
        """Without coefficients it is evaluated here, once."""
        if not callable(self.predicted):
            with np.errstate(all="ignore"):
                return Evaluated(self.predicted, np.log(self.predicted), {})
        inputs = accepted_inputs(self.predicted, self.inputs, list(self.parameters))
        formula = Formula(self.predicted, tuple(self.parameters), inputs, self._errors)
        return formula if self.parameters else jax.tree.map(np.asarray, _evaluate(formula, {}))

    def _rows(self) -> Rows:
        def change(name: str, step: float) -> np.ndarray:
            covariate, x = self.covariates[name], self.inputs[name]
            return (covariate(x * np.exp(step)) - covariate(x * np.exp(-step))) / 2

        bounds = {side: np.log(values) for side, values in self.truncated.items()}
        return Rows(
            np.log(self.observed),
            self._formula,
            self.censoring if self.censoring.any() else None,
            bounds.get("lower"),
            bounds.get("upper"),
            {name: covariate(self.inputs[name]) for name, covariate in self.covariates.items()},
            {name: change(name, step) for name, step in self._errors.items() if name in self.trend},
            self.series[1],
            len(self.series[0]),
        )

    def _require(self, good: np.ndarray, cause: str, shown: np.ndarray, *place: str) -> None:
        if (bad := np.flatnonzero(~good)).size:
            where = listing([f"{self.names[i]}: {shown[i]:.6g}" for i in bad.tolist()])
            raise InputError(f"{cause} in {where}", *place)

    def _check_priors(self) -> None:
        known = [name for name in self.all_parameters if name not in self.parameters]
        for name, prior in self.priors.items():
            if name not in known:
                raise InputError(unknown("parameter", name, known), "priors")
            given = isinstance(prior, Distribution)
            least = float(prior.from_normal(-8.0) if isinstance(prior, Distribution) else prior)
            if not np.isfinite(least) or (name in _POSITIVE and least < (0 if given else 1e-100)):
                hint = ": add lower: 0, or take a lognormal prior" * given
                raise InputError(
                    f"{name} must be a {'positive' * (name in _POSITIVE) or 'finite'} number{hint}",
                    name,
                )
        if not self.free:
            raise InputError("all parameters are fixed, so there is nothing to infer")
        if self.parameters and not callable(self.predicted):
            raise InputError("with parameters, predicted must be a function of them", "predicted")

    def _check_inputs(self) -> None:
        for key in ("trend", "scatter_trend", "measurement_error"):
            for name in getattr(self, key):
                if name not in self.inputs:
                    raise InputError(unknown("input", name, self.inputs), key)
                x = self.inputs[name]
                self._require(np.isfinite(x), f"{name} is not a number", x, key)
                if key != "measurement_error" and np.ptp(x) == 0:
                    raise InputError(f"{name} is the same in all tests, so it shows no trend", key)
        for name, cov in self.measurement_error.items():
            if not 0 < cov < 1:
                cause = f"expected a CoV between 0 and 1, such as 0.05, but found {cov:g}"
                raise InputError(cause, "measurement_error", name)
        if self.measurement_error and not callable(self.predicted):
            raise InputError("predicted must be a function of the inputs", "measurement_error")

    def _check_tests(self) -> None:
        observed = self.observed
        cause = "the value must be a positive number, but is not"
        self._require(np.isfinite(observed) & (observed > 0), cause, observed, "observed")
        predicted = self.predict(self.medians)
        cause = "with the parameters at their priors' medians, " * bool(self.parameters) + cause
        self._require(np.isfinite(predicted) & (predicted > 0), cause, predicted, "predicted")
        for side, bound in self.truncated.items():
            usable = np.isfinite(bound) & (bound > 0)
            self._require(usable, "the limit is not a positive number", bound, "truncated", side)
            beyond = np.log(observed / bound) * (1 if side == "upper" else -1)
            inside = np.where(self.censoring == 0, beyond <= 0, beyond < 0)
            cause = "the observed value lies beyond this limit, or is censored at it,"
            self._require(inside, cause, observed, "truncated", side)
        alike = len(observed) > 1 and np.ptp(np.log(observed / predicted)) < 1e-9
        if alike and not self.summary and "sigma" in self.free:
            raise InputError(
                "observed/predicted is the same in all tests, so they show no scatter; does "
                "predicted use the observed column?"
            )

    def _check_amount(self) -> None:
        informed = "sigma" in self.priors
        fewest = 1 if informed else 2 if self.is_exact and "mu" in self.fixed else 3
        total = len(self.observed) + (self.summary.n if self.summary else 0)
        if total < fewest:
            raise InputError(f"at least {fewest} tests are needed, but there are {total:.0f}")
        if self.uncensored < (fewest := 1 if informed else 2):
            raise InputError(
                f"at least {fewest} tests must be uncensored, not {self.uncensored:.0f} of "
                f"{total:.0f}: bounds alone fix neither bias nor scatter"
            )
        if self.group is not None and len(self.series[0]) < 2 and "tau" not in self.priors:
            raise InputError("all tests are in one series; give tau, or leave this out", "group")


_evaluate = jax.jit(Formula.__call__)


def accepted_inputs(
    function: Callable[..., Any], inputs: Mapping[str, np.ndarray], coefficients: list[str]
) -> dict[str, np.ndarray]:
    """The inputs that the function takes."""
    signature = inspect.signature(function)
    takes_all = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    taken = {n: x for n, x in inputs.items() if takes_all or n in signature.parameters}
    try:
        signature.bind(**taken, **dict.fromkeys(coefficients))
    except TypeError as error:
        raise InputError(f"it is called with the inputs and parameters: {error}") from None
    return taken


def require_same(tests: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> None:
    """Refuse to compare calibrations whose observed values, or their censoring, differ."""
    (first, (observed, censoring)), *others = tests.items()
    for name, (values, bounds) in others:
        cause = None
        if len(values) != len(observed):
            cause = f"{first} has {len(observed):,} tests and {name} has {len(values):,}"
        elif not np.allclose(values, observed, rtol=1e-9, atol=0):
            cause = f"{first} and {name} have different observed values"
        elif not np.array_equal(bounds, censoring):
            cause = f"{first} and {name} censor different tests"
        if cause:
            raise InputError(f"{cause}; only calibrations of the same rows can be compared")


def check_draws(task: Task, draws: int) -> None:
    """Refuse a posterior that would not fit in memory."""
    if not 100 <= draws <= 10**6:
        raise InputError("expected between 100 and 1 000 000 draws", "draws")
    if task.group is not None and (count := len(task.series[0])) * draws > _MOST_EFFECTS:
        raise InputError(
            f"{count} series times {draws} draws is more than the limit of 80 million: ask for "
            "fewer draws, or join series",
            "group",
        )
