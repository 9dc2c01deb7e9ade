"""The reliability methods for plain JAX functions, with no study file."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import xarray as xr
from jax import Array
from jax.typing import ArrayLike

from reliab.elementwise import elementwise, refuse_truth_value
from reliab.errors import InputError, at, unknown
from reliab.numerics import in_float64
from reliab.probability import nataf
from reliab.probability.batch import ProblemBatch
from reliab.probability.distribution import Distribution
from reliab.probability.joint import Correlation, Joint, Values
from reliab.probability.numbers import Numbers
from reliab.probability.point import Point, every_combination
from reliab.probability.problem import Problem
from reliab.reliability.assessment import assess
from reliab.reliability.estimate import CaseWarnings
from reliab.reliability.fractiles import estimate_fractiles, moment_warnings
from reliab.reliability.methods.registry import method_named
from reliab.reliability.sensitivity import sobol_indices
from reliab.reliability.settings import MethodSettings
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
    """Return the probability that `limit_state(**variables)` is 0 or less.

    Args:
        limit_state: An elementwise JAX function of keyword arguments.
        variables: For each argument a `reliab.distribution`, a number, or a list to sweep over.
        correlation: Pearson's coefficients, as in `[("d", "As", 0.3)]`.
        method: It has the same meaning as in a study, and so have `samples` and `target_cov`.

    Returns:
        What a study's `reliability` group holds. Read `converged` and the attribute `warnings`.
    """
    problems, axes = _problems(limit_state, variables, correlation)
    chosen = method_named(method).using(MethodSettings.checked(seed, samples, target_cov))
    assessment = assess(problems, chosen)
    return _over_axes(datasets.of_assessment(assessment), axes, assessment.estimate.warnings)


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
    """Return the fractiles of `function(**variables)`, with options as in `failure_probability`."""
    levels = np.atleast_1d(np.asarray(p, float))
    if levels.ndim != 1 or not levels.size or not ((levels > 0) & (levels < 1)).all():
        raise InputError("must be probabilities between 0 and 1", "p")
    problems, axes = _problems(function, variables, correlation)
    chosen = method_named(method).using(MethodSettings.checked(seed, samples, target_cov))
    estimate = estimate_fractiles(problems, levels, chosen)
    warnings = [*estimate.warnings, *moment_warnings(estimate, has_posterior=False)]
    return _over_axes(datasets.of_fractiles(estimate, levels), axes, warnings)


@in_float64
def sensitivity(
    function: Callable[..., ArrayLike],
    variables: Variables,
    *,
    samples: float | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Return the Sobol indices of `function(**variables)`, whose variables are independent."""
    problems, axes = _problems(function, variables, (), allows_truth_values=True)
    indices = sobol_indices(problems, seed=seed, samples=None if samples is None else int(samples))
    return _over_axes(datasets.of_indices(indices), axes, indices.warnings)


def _problems(
    function: Callable[..., ArrayLike],
    variables: Variables,
    correlation: Correlation,
    allows_truth_values: bool = False,
) -> tuple[ProblemBatch, dict[str, np.ndarray]]:
    """Return a problem for each combination of the listed values, and those lists by name."""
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

    inputs = Joint.of(marginals, correlation)
    tables = {name: each.for_sampling() for name, each in marginals.items() if each.is_costly}
    common = Numbers((list(marginals.values()), inputs.factor, tables, fixed))

    def problem_at(point: Point[Array], *, takes_traced: bool) -> Problem:
        assert point.numbers is not None
        distributions, factor, tables, traced = common.unpacked(point.numbers)
        constants = {**(traced if takes_traced else fixed), **point.constants}

        def value(x: Values) -> Array:
            result = elementwise(function)(**x, **constants)
            if jnp.shape(result) not in ((), jnp.shape(next(iter(x.values())))):
                raise InputError("the function must return one number for each sample")
            if not allows_truth_values:
                refuse_truth_value(result)
            return result

        named = dict(zip(marginals, distributions, strict=True))
        return Problem(value, replace(inputs, marginals=named, factor=factor, tables=tables))

    def checked(takes_traced: bool) -> ProblemBatch:
        build = partial(problem_at, takes_traced=takes_traced)
        problems = replace(ProblemBatch.over(every_combination(axes), build), numbers=common.vector)
        # FORM alone would pass single numbers, for which a mean over the samples goes unnoticed.
        two_samples = dict.fromkeys(marginals, np.ones(2))
        problems.inspect(lambda problem: jax.eval_shape(problem.function, two_samples))
        return problems

    # A function may need plain numbers, as for a Python `if`. Any other fault shows again below.
    with suppress(Exception):
        return checked(takes_traced=True), axes
    return checked(takes_traced=False), axes


def _over_axes(
    values: xr.Dataset, axes: dict[str, np.ndarray], warnings: CaseWarnings
) -> xr.Dataset:
    """Return the results with a dimension for each list, and the warnings as attributes."""
    names = datasets.dimension_names(axes, [values])
    result = datasets.unfolded(values, {names[name]: (x, None) for name, x in axes.items()})
    distinct = dict.fromkeys(warning for case in warnings for warning in case)
    return result.assign_attrs(
        warnings=[str(warning) for warning in distinct],
        warning_codes=[warning.code.label for warning in distinct],
    )
