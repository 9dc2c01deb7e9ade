"""Fractiles of a function: by crude sampling where that is quick, else by rare-event methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np
from scipy.special import ndtr, ndtri

from reliab.numerics import in_float64
from reliab.probability.joint import Values
from reliab.probability.problem import Cases, Problem
from reliab.probability.streams import Seed
from reliab.reliability import points, posterior
from reliab.reliability.credible import Credible, credible_interval, half_width
from reliab.reliability.estimate import Z95, Estimate
from reliab.reliability.histogram import Sampled, sample_fractiles
from reliab.reliability.inverse import Root, first_order_levels, solve_for_beta
from reliab.reliability.methods.monte_carlo import SAMPLE_LIMIT
from reliab.reliability.methods.registry import check_options
from reliab.reliability.precision import adequate
from reliab.reliability.profile import quantiles

# By whether the function is costly: the default CoV of the probability beyond a fractile, and the
# most crude samples that `auto` takes.
_COV = {False: 0.01, True: 0.03}
_BUDGET = {False: 2**24, True: 2**20}
_MOST_ATOMS = 8
_HEAVY = 15  # a kurtosis; a Gumbel variable has 5.4
_FEWEST_BEYOND = 100  # samples beyond a fractile, below which `auto` takes another method


@dataclass(frozen=True)
class Fractiles:
    """Arrays with a row for each case, and then a column for each p.

    Attributes:
        intervals: Of the numerical error, 95 %; NaN for FORM and SORM.
        credible: Of the fractile over the posterior, 95 %; NaN without one.
        credible_error: Half the width of the 95 % interval of each end's numerical error.
        moments: The mean and standard deviation, always from crude sampling.
    """

    values: np.ndarray
    intervals: np.ndarray
    credible: np.ndarray
    credible_error: np.ndarray
    method: np.ndarray
    moments: Sampled
    evaluations: np.ndarray
    converged: np.ndarray
    warnings: list[list[str]]


@in_float64
def fractiles(
    cases: Cases, p: Any, *, seed: Seed = 0, credible: Sequence[int] | None = None, **options: Any
) -> Fractiles:
    """The predictive fractiles at `p`, (k,) or (cases, k). The options are those of `estimate`.

    `credible` picks the columns that get a credible interval; by default, all.
    """
    p = np.broadcast_to(p, (len(cases), np.shape(p)[-1]))
    result = predictive_fractiles(cases, p, seed=seed, **options)
    if not cases.draws:
        return result
    analytic = options.get("method") in ("form", "sorm")
    for j in range(p.shape[1]) if credible is None else credible:
        found = _credible(cases, p[:, j], None if analytic else seed)
        result.credible[:, j], result.credible_error[:, j] = found
    if np.isfinite(cases.effective_draws):
        _add_draw_error(result, cases, p, seed)
    return result


@in_float64
def predictive_fractiles(
    cases: Cases,
    p: np.ndarray,
    *,
    method: str = "auto",
    seed: Seed = 0,
    samples: int | None = None,
    target_cov: float | None = None,
    precision: str = "float64",
) -> Fractiles:
    """`fractiles` without what a posterior adds; `p` is (cases, k)."""
    check_options(method, samples, target_cov, precision)
    samples = samples and int(samples)
    cov = target_cov or (None if samples else _COV[_is_costly(cases)])
    count, crude = _plan(cases, np.minimum(p, 1 - p), method, samples, cov)
    precision, changed = adequate(cases, seed, precision)
    sampled = sample_fractiles(cases, p, count, seed, precision)
    result = Fractiles(
        values=sampled.values.copy(),
        intervals=sampled.intervals.copy(),
        credible=np.full((*p.shape, 2), np.nan),
        credible_error=np.full((*p.shape, 2), np.nan),
        method=np.where(crude, "monte-carlo", method).astype("U17"),
        moments=sampled,
        evaluations=np.full(len(cases), count),
        converged=sampled.warnings == "",
        warnings=[[str(note), *changed] if note else [*changed] for note in sampled.warnings],
    )
    short = count * np.minimum(p, 1 - p) * (cov or np.inf) ** 2 < 0.999 * np.maximum(p, 1 - p)
    for i, j in np.argwhere(crude & (short | ~np.isfinite(sampled.intervals).all(axis=2))):
        result.converged[i] = False
        result.warnings[i].append(
            f"{count:,} samples do not fix the fractile at p = {p[i, j]:g}: take more, or use "
            "method: auto."
        )
    rows, columns = np.nonzero(~crude)
    if rows.size:
        effort = {"samples": samples if method != "auto" or target_cov else None, "target_cov": cov}
        options = {} if method in ("form", "sorm") else {"seed": seed, **effort}
        root, used = _far(cases, rows, p[rows, columns], method, options)
        result.values[rows, columns], result.intervals[rows, columns] = root.value, root.interval
        result.method[rows, columns] = used
        np.add.at(result.evaluations, rows, root.evaluations)
        np.logical_and.at(result.converged, rows, root.converged)
        for i, j, value, notes in zip(rows, columns, root.value, root.warnings, strict=True):
            lost = ["No fractile was found."] * bool(np.isnan(value))
            result.warnings[i] += [f"At p = {p[i, j]:g}: {note}" for note in (*lost, *notes)]
    return result


def unstable_moments(found: Fractiles, has_posterior: bool) -> list[list[str]]:
    """A warning for each case whose tails are too heavy for its mean and std."""
    moments = found.moments
    with np.errstate(invalid="ignore"):
        wide = moments.std_interval[:, 1] > 1.04 * moments.std
    warning = (
        "The tails are so heavy that mean and std are unstable, and may not exist; the fractiles "
        "are not affected."
    )
    return [[warning] * int(each) for each in (moments.kurtosis > _HEAVY) & (wide | has_posterior)]


def _plan(
    cases: Cases, tail: np.ndarray, method: str, samples: int | None, cov: float | None
) -> tuple[int, np.ndarray]:
    """How many crude samples to take, and which fractiles they are to give."""
    needed = np.ceil((1 - tail) / tail / cov**2) if cov else _FEWEST_BEYOND / tail
    budget = _BUDGET[_is_costly(cases)]
    least = budget >> 4
    most = samples or (SAMPLE_LIMIT if method == "monte-carlo" else budget)
    crude = (method == "monte-carlo") | ((method == "auto") & (needed <= most))
    if not cov and method in ("auto", "monte-carlo"):
        return most, crude
    return int(min(needed[crude].max(initial=least), most)), crude


def _is_costly(cases: Cases) -> bool:
    """A long sweep, or a model with a solver in it. Timing it would make the answer vary."""
    if len(cases) > 256:
        return True
    if (key := _is_costly) not in cases.kernels:

        def trace(point: Values) -> None:
            problem = cases.build(point)
            text = str(jax.make_jaxpr(problem.function)(dict.fromkeys(cases.names, np.ones(2))))
            cases.kernels[key] = " while[" in text or " scan[" in text

        jax.eval_shape(trace, {name: column[0] for name, column in cases.points.items()})
    return cases.kernels[key]


def tails(cases: Cases, values: np.ndarray, p: Any) -> tuple[Cases, np.ndarray]:
    """Return limit states for each case's lowest and highest fractile, if those are in a tail.

    The second result is the case to which each belongs.
    """
    p = np.broadcast_to(p, values.shape)
    outermost = (p == p.min(axis=1, keepdims=True)) | (p == p.max(axis=1, keepdims=True))
    rows, columns = np.nonzero(outermost & (np.minimum(p, 1 - p) < 0.1) & np.isfinite(values))
    return _beyond(cases, rows, values[rows, columns], p[rows, columns]), rows


def _beyond(cases: Cases, rows: np.ndarray, level: np.ndarray, p: np.ndarray) -> Cases:
    """Limit states that fail in the nearer tail beyond each level."""

    def exceeded(problem: Problem, point: Values) -> Problem:
        side, level = point[":side"], point[":level"]
        return replace(problem, function=lambda x: side * (problem.function(x) - level))

    kernels = cases.kernels.setdefault(_beyond, {})
    chosen = cases.take(rows, **{":level": level, ":side": np.where(p <= 0.5, 1.0, -1.0)})
    return replace(chosen.derive(exceeded), kernels=kernels)


def _far(
    cases: Cases, rows: np.ndarray, p: np.ndarray, method: str, options: dict[str, Any]
) -> tuple[Root, np.ndarray]:
    z, used = ndtri(p), np.full(len(rows), method, "U17")
    first = first_order_levels(cases, rows, z)
    start, slope = first.value.copy(), first.slope.copy()
    if (lost := ~first.converged).any():
        low, high = quantiles(cases.take(rows[lost]), np.array([0.001, 0.999])).T
        start[lost], slope[lost] = np.where(z[lost] <= 0, low, high), (high - low) / 6

    def evaluate(which: np.ndarray, level: np.ndarray) -> Estimate:
        found = posterior.predictive(
            _beyond(cases, rows[which], level, p[which]), method, **options
        )
        used[which] = found.method
        return found

    slope = np.where(z <= 0, -slope, slope)
    atoms = _atoms(cases, rows, p, lost, options.get("seed", 0))
    root = solve_for_beta(evaluate, np.abs(z), start, slope, skip=np.isfinite(atoms))
    missed = np.isnan(root.value) & ~lost
    atoms[missed] = _atoms(cases, rows, p, missed, options.get("seed", 0))[missed]
    for i in np.flatnonzero(np.isfinite(atoms)):
        root.value[i], root.error[i], root.converged[i], root.warnings[i] = atoms[i], 0.0, True, []
        used[i] = "auto"
    return root, used


def _atoms(
    cases: Cases, rows: np.ndarray, p: np.ndarray, wanted: np.ndarray, seed: Seed
) -> np.ndarray:
    """Return the fractiles at which the quantity is flat, and NaN for the others.

    Such a value shows as a tie among samples. It is the fractile if the probabilities of
    reaching it and of passing it enclose p.
    """
    found = np.full(len(rows), np.nan)
    for i in np.flatnonzero(wanted):
        side, tail = (1.0, p[i]) if p[i] <= 0.5 else (-1.0, 1 - p[i])
        spread = np.linspace(1, 1 - ndtri(tail), 4 * points.BLOCK)[:, None]
        u = spread * points.normal(seed, (len(spread), len(cases.names)), "atoms")
        values = side * points.values(cases, rows[[i]], u)[0]
        levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        for level in levels[counts > 2][:_MOST_ATOMS]:
            just_past = level - 1e-12 * (abs(level) or np.ptp(levels) or 1.0)
            tried = np.array([level, just_past][: 1 + (level > levels[0])])
            limit_states = _beyond(cases, rows[[i] * len(tried)], side * tried, p[[i] * len(tried)])
            chance = posterior.predictive(limit_states, "auto", seed=seed)
            if chance.interval[0, 0] >= tail:
                found[i] = side * level if (chance.interval[1:, 1] <= tail).all() else np.nan
                break
    return found


def _credible(cases: Cases, p: np.ndarray, seed: Seed | None) -> Credible:
    draws = posterior.usable_draws(cases)
    each = cases.per_draw(draws)
    if not each.names:  # under one draw, the quantity is a single number
        values = points.values(each, np.arange(len(each)), np.zeros((1, 0)))
        return credible_interval(cases, values.reshape(len(cases), -1), None)
    first = first_order_levels(each, np.arange(len(each)), np.repeat(ndtri(p), len(draws)))
    rough = np.where(first.converged, first.value, np.nan).reshape(len(cases), -1)

    def sampled(chosen: Cases, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert seed is not None
        cov = 2 * _COV[_is_costly(chosen)]
        found = predictive_fractiles(chosen, p[rows, None], seed=seed, target_cov=cov)
        values = np.where(found.converged, found.values[:, 0], np.nan)
        return values, half_width(found.intervals[:, 0])

    return credible_interval(cases, rough, None if seed is None else sampled)


def _add_draw_error(result: Fractiles, cases: Cases, p: np.ndarray, seed: Seed) -> None:
    """The draws' error in the probability beyond each fractile, as an error in the fractile."""
    rows = np.arange(len(cases))
    for j, z in enumerate(ndtri(p).T):
        tail = _beyond(cases, rows, np.nan_to_num(result.values[:, j]), p[:, j])
        pf = posterior.by_draw(tail).pf
        terms = posterior.reliable(tail, pf.reshape(len(cases), -1), seed)
        cov, dominated = posterior.draw_error(terms, cases)
        mills = ndtr(-np.abs(z)) * np.sqrt(2 * np.pi) * np.exp(z**2 / 2)
        reach = Z95 * cov * mills * np.nan_to_num(first_order_levels(cases, rows, z).slope)
        centre = result.values[:, j, None]
        result.intervals[:, j] = centre + np.hypot(
            result.intervals[:, j] - centre, reach[:, None]
        ) * [-1, 1]
        for i in np.flatnonzero([bool(each) for each in dominated]):
            result.converged[i] = False
            result.warnings[i].append(f"At p = {p[i, j]:g}: {dominated[i][0]}")
