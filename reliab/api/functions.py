"""The methods on plain JAX functions, with no study file."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax.typing import ArrayLike

from reliab.elementwise import elementwise, refuse_truth_value
from reliab.errors import InputError, at, unknown
from reliab.numerics import in_float64
from reliab.probability import nataf
from reliab.probability.distribution import Distribution
from reliab.probability.joint import Correlation, Joint, Values
from reliab.probability.problem import Cases, Problem, every_combination
from reliab.reliability.fractiles import fractiles as find_fractiles
from reliab.reliability.fractiles import unstable_moments
from reliab.reliability.posterior import assess
from reliab.reliability.sensitivity import sobol_indices
from reliab.results import datasets

Variables = Mapping[str, Distribution | ArrayLike]


@in_float64
def failure_probability(
    limit_state: Callable[..., ArrayLike],
    variables: Variables,
    *,
    correlation: Correlation = (),
    method: str = "auto",
    samples: float | None = None,
    target_cov: float | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The probability that `limit_state(**variables)` is 0 or less.

    Args:
        limit_state: An elementwise JAX function of keyword arguments.
        variables: For each argument a `reliab.distribution`, a number, or a list to sweep over.
        correlation: Pearson's, as `[("d", "As", 0.3)]`.
        method: As in a study, like `samples` and `target_cov`.

    Returns:
        What a study's `reliability` group holds. Read `converged` and the attribute `warnings`.
    """
    cases, axes = _cases(limit_state, variables, correlation)
    found = assess(cases, method, seed=seed, samples=samples, target_cov=target_cov)
    return _finished(datasets.of_assessment(found), axes, found.estimate.warnings)


@in_float64
def fractiles(
    function: Callable[..., ArrayLike],
    variables: Variables,
    p: float | Sequence[float],
    *,
    correlation: Correlation = (),
    method: str = "auto",
    samples: float | None = None,
    target_cov: float | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The fractiles of `function(**variables)` at `p`. The rest is as in `failure_probability`."""
    levels = np.atleast_1d(np.asarray(p, float))
    if levels.ndim != 1 or not levels.size or not ((levels > 0) & (levels < 1)).all():
        raise InputError("must be probabilities between 0 and 1", "p")
    cases, axes = _cases(function, variables, correlation)
    found = find_fractiles(
        cases, levels, method=method, seed=seed, samples=samples, target_cov=target_cov
    )
    notes = [*found.warnings, *unstable_moments(found, has_posterior=False)]
    return _finished(datasets.of_fractiles(found, levels), axes, notes)


@in_float64
def sensitivity(
    function: Callable[..., ArrayLike],
    variables: Variables,
    *,
    samples: float | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The Sobol indices of `function(**variables)`, whose variables are independent."""
    cases, axes = _cases(function, variables, (), indicator=True)
    found = sobol_indices(cases, seed=seed, samples=None if samples is None else int(samples))
    return _finished(datasets.of_indices(found), axes, found.warnings)


def _cases(
    function: Callable[..., ArrayLike],
    variables: Variables,
    correlation: Correlation,
    indicator: bool = False,
) -> tuple[Cases, dict[str, np.ndarray]]:
    """With `indicator`, the function may return true or false, which count as 1 and 0."""
    accepted = inspect.signature(function).parameters
    if not any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
        for name in variables.keys() - accepted.keys():
            raise InputError(unknown("argument", name, accepted), "variables")
    marginals = {name: v for name, v in variables.items() if isinstance(v, Distribution)}
    numbers = {name: np.asarray(v, float) for name, v in variables.items() if name not in marginals}
    if not marginals:
        raise InputError("none is a distribution", "variables")
    for name, values in numbers.items():
        if values.ndim > 1 or not values.size or not np.isfinite(values).all():
            raise InputError("must be a finite number, or a list of them", "variables", name)
    with at("correlation"):
        nataf.check_correlation(marginals, correlation)
    axes = {name: values for name, values in numbers.items() if values.ndim}
    fixed = {name: float(values) for name, values in numbers.items() if not values.ndim}

    def build(point: Values) -> Problem:
        constants: dict[str, Any] = fixed | {name: point[name] for name in axes}

        def value(x: Values) -> Any:
            result = elementwise(function)(**x, **constants)
            if jnp.shape(result) not in ((), jnp.shape(next(iter(x.values())))):
                raise InputError("the function must return one number for each sample")
            if not indicator:
                refuse_truth_value(result)
            return result

        return Problem(value, Joint.of(marginals, correlation))

    cases = Cases(build, every_combination(axes))
    # FORM alone would pass single numbers, for which a mean over the samples goes unnoticed.
    first = {name: column[0] for name, column in cases.points.items()}
    jax.eval_shape(build(first).function, dict.fromkeys(marginals, np.ones(2)))
    return cases, axes


def _finished(
    values: xr.Dataset, axes: dict[str, np.ndarray], notes: list[list[str]]
) -> xr.Dataset:
    names = datasets.dimension_names(axes, [values])
    result = datasets.unfolded(values, {names[name]: (each, None) for name, each in axes.items()})
    return result.assign_attrs(warnings=list(dict.fromkeys(n for each in notes for n in each)))
