"""Fit observed = θ × predicted to tests, with ln θ normal or Student-t."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import jax
import numpy as np
from numpy.typing import ArrayLike

from reliab.calibration.checks.residuals import with_ratios
from reliab.calibration.problem import Task, accepted_inputs
from reliab.calibration.summary import Summary
from reliab.elementwise import elementwise, is_for_one_sample, mixes_samples, refuse_truth_value
from reliab.errors import InputError, at, unknown
from reliab.models.ratios import ratios
from reliab.numerics import in_float64
from reliab.probability.distribution import Distribution
from reliab.probability.streams import Seed

if TYPE_CHECKING:
    from reliab.calibration.inference import Fit


@in_float64
def calibrate(
    observed: ArrayLike = (),
    predicted: ArrayLike | Callable[..., Any] = (),
    *,
    inputs: Mapping[str, ArrayLike] | None = None,
    parameters: Mapping[str, Distribution] | None = None,
    priors: Mapping[str, Distribution | float] | None = None,
    censored: ArrayLike = 0,
    truncated: Mapping[str, ArrayLike] | None = None,
    group: ArrayLike | None = None,
    trend: Sequence[str] = (),
    scatter_trend: Sequence[str] = (),
    likelihood: Literal["normal", "student-t"] = "normal",
    measurement_error: Mapping[str, float] | None = None,
    summary: Mapping[str, Any] | Summary | None = None,
    v_rt: float = 0.0,
    draws: int = 4000,
    seed: Seed = 0,
) -> "Fit":
    """Infer the model factor θ = observed/predicted, and any coefficients of the prediction.

    Args:
        observed: The result of each test.
        predicted: A value for each test, or a JAX function that takes `inputs` and `parameters`
            as keywords.
        inputs: Values for each test, by name. The residuals are checked for a trend with each.
        parameters: The priors of the coefficients to infer.
        priors: A distribution, or a number that fixes it, for any of `mu`, `sigma`, `tau`, `df`,
            `trend_NAME` and `scatter_trend_NAME`.
        censored: True or +1 where the true value exceeds the observed one; −1 where it is less.
        truncated: The "lower" and "upper" limits beyond which tests were not recorded.
        group: The series of each test.
        trend: The inputs on which the bias depends.
        scatter_trend: The inputs on which the scatter depends.
        measurement_error: The CoV with which an input was measured, by name.
        summary: Earlier tests, alone or beside these, as in a study: `n`, `mean`, `cov`, `ratio`.
        v_rt: For EN 1990 Annex D, the CoV that the basic variables give to the prediction.
        draws: Posterior draws, in all chains together.

    Raises:
        InputError: Naming the tests at fault, counted from 1.
    """
    from reliab.calibration.inference import infer  # NumPyro and ArviZ are slow to import

    observed = np.asarray(observed, float)
    if observed.ndim != 1:
        raise InputError("expected one value for each test", "observed")
    if likelihood not in ("normal", "student-t"):
        raise InputError(unknown("likelihood", likelihood, ["normal", "student-t"]))
    for side in (truncated or {}).keys() - {"lower", "upper"}:
        raise InputError(unknown("limit", side, ["lower", "upper"]), "truncated")

    def each(values: ArrayLike, *place: str, kind: type = float) -> np.ndarray:
        array: np.ndarray = np.asarray(values, kind)
        if array.shape not in ((), observed.shape):
            raise InputError(f"expected {len(observed)} values, but found {array.size}", *place)
        return np.broadcast_to(array, observed.shape)

    if not np.isin(censoring := each(censored, "censored"), (-1, 0, 1)).all():
        raise InputError("expected true or false, or +1, 0 or −1", "censored")
    columns = {name: each(x, "inputs", name) for name, x in (inputs or {}).items()}
    formula: Any = None if callable(predicted) else each(predicted, "predicted")
    notes: list[str] = []
    if callable(predicted):
        with at("predicted"):
            formula, notes = _for_each_test(predicted, columns, list(parameters or {}))
    elif np.asarray(predicted).dtype == bool:
        raise InputError("expected numbers, but found true and false", "predicted")
    task = Task(
        observed,
        formula,
        censoring.astype(np.int8),
        [f"test {i + 1}" for i in range(len(observed))],
        inputs=columns,
        examined=with_ratios(columns, ratios(columns)),
        parameters=parameters or {},
        priors=priors or {},
        truncated={side: each(x, "truncated", side) for side, x in (truncated or {}).items()},
        group=None if group is None else each(group, "group", kind=str),
        trend=list(dict.fromkeys(trend)),
        scatter_trend=list(dict.fromkeys(scatter_trend)),
        heavy_tails=likelihood == "student-t",
        measurement_error=measurement_error or {},
        summary=_published(**summary) if isinstance(summary, Mapping) else summary,
    )
    task.check()
    fit = infer(task, draws, seed, v_rt, {})
    fit.warnings.extend(notes)
    return fit


def _for_each_test(
    function: Callable[..., Any], inputs: Mapping[str, np.ndarray], coefficients: list[str]
) -> tuple[Callable[..., Any], list[str]]:
    """Return the function in a form that predicts each test from its own inputs, and warnings.

    It is a new object, or code compiled earlier would keep old values of the function's globals.
    """
    taken = accepted_inputs(function, inputs, coefficients)
    trial = partial(function, **dict.fromkeys(coefficients, np.float64(1)))
    count = len(next(iter(taken.values()), ()))
    mixes = count > 1 and mixes_samples(trial, taken, count)
    by_test = mixes and is_for_one_sample(trial, taken)
    formula = elementwise(function) if by_test else partial(function)
    result = jax.eval_shape(formula, **taken, **dict.fromkeys(coefficients, 1.0))
    refuse_truth_value(result)
    if not mixes or by_test:
        return formula, []
    if result.shape != (count,):
        raise InputError("the function must return one number for each test, from its own inputs")
    return formula, [
        "The prediction for a test depends on the other tests, through a sum, mean, minimum or "
        "the like. If that is not meant, use jnp.minimum and jnp.maximum, or pass a number."
    ]


def _published(n: int, mean: float, cov: float, ratio: str = "test/model") -> Summary:
    if ratio not in (known := ("test/model", "model/test")):
        raise InputError(unknown("ratio", ratio, known), "summary")
    return Summary.published(n, mean, cov, inverse=ratio == "model/test")
