"""Reliability with a posterior: the predictive Pf, and the credible interval of β."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from reliab.numerics import in_float64
from reliab.probability.problem import Cases
from reliab.probability.streams import Seed
from reliab.reliability import ledger, points
from reliab.reliability.credible import (
    SAMPLED_DRAWS,
    Credible,
    credible_interval,
    half_width,
    unknown,
)
from reliab.reliability.estimate import Z95, Estimate
from reliab.reliability.methods.form import form
from reliab.reliability.methods.registry import estimate
from reliab.reliability.profile import undefined_share

_MOST_PROBLEMS = 2**21  # cases × draws
_FEWEST_THAT_COUNT = 10


@dataclass(frozen=True)
class Assessment:
    """An estimate, with the credible interval of β for each case; NaN without a posterior.

    Attributes:
        failures: The limit states whose failures decide the estimate.
    """

    estimate: Estimate
    credible: Credible
    failures: Cases

    @property
    def beta_credible(self) -> np.ndarray:
        return self.credible.ends


@in_float64
def assess(cases: Cases, method: str = "auto", **options: Any) -> Assessment:
    """`estimate`, with whatever a posterior adds to it. The options are those of `estimate`."""
    result, seed = predictive(cases, method, **options), options.get("seed", 0)
    analytic, exact = method in ("form", "sorm"), np.isinf(cases.effective_draws)
    if analytic:
        _distrust_undefined(cases, result)
    if not cases.draws:
        return Assessment(result, unknown(len(cases)), cases)
    pf = by_draw(cases, method).pf.reshape(len(cases), -1)
    if not exact:
        result = with_draw_error(result, reliable(cases, pf, seed), cases)
    if not varies_within_draw(cases):  # each draw then fails or does not, and has no β
        return Assessment(result, unknown(len(cases)), cases)

    def sampled_beta(chosen: Cases, _: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = estimate(chosen, "importance", seed=seed, target_cov=0.02)
        return np.where(found.converged, found.beta, np.nan), half_width(found.beta_interval)

    credible = credible_interval(cases, -ndtri(pf), None if analytic else sampled_beta)
    for i in np.flatnonzero(np.isnan(credible.ends).any(axis=1) & result.converged):
        result.warnings[i].append("β has no credible interval: some draws gave no answer.")
    return Assessment(result, credible, cases)


def varies_within_draw(cases: Cases) -> bool:
    """Whether anything is still random once the posterior's parameters are fixed."""
    return bool(cases.per_draw(np.arange(1)).names)


def _distrust_undefined(cases: Cases, result: Estimate) -> None:
    """A search sees only its own path, and would say nothing of NaN elsewhere."""
    for count, (row, (share, u)) in enumerate(undefined_share(cases).items()):
        example = f", for example at {points.describe(cases, row, u)}" if count < 20 else ""
        cause = f"The expression is NaN for about {100 * share:.2g} % of the samples{example}"
        ledger.distrust(result, row, f"{cause}; {result.method[row]} takes no account of that.")


def predictive(cases: Cases, method: str, **options: Any) -> Estimate:
    """`estimate`; but FORM and SORM cannot choose among draws, so they solve each one."""
    if method not in ("form", "sorm") or np.isinf(cases.effective_draws):
        return estimate(cases, method, **options)
    each = by_draw(cases, method)
    order = np.argsort(each.pf.reshape(len(cases), -1), axis=1)
    return _averaged(each, estimate(cases.per_draw(order[:, [order.shape[1] // 2]]), method))


def by_draw(cases: Cases, method: str = "form") -> Estimate:
    """FORM's or SORM's result under each usable draw, case by case."""
    draws = usable_draws(cases)
    each = cases.per_draw(draws)
    if method == "sorm" or not each.names:
        return estimate(each, "sorm")
    found = form(each, starts=1)
    # One search from the origin can miss the nearest design point. Some draws show whether it does.
    beta = found.beta.reshape(len(cases), -1)
    chosen = np.argsort(beta, axis=1)[:, (np.array([0.02, 0.5, 0.98]) * len(draws)).astype(int)]
    nearest = form(cases.per_draw(draws[chosen])).beta.reshape(chosen.shape)
    missed = nearest < np.nan_to_num(np.take_along_axis(beta, chosen, 1), nan=np.inf) - 0.01
    return form(each) if missed.any() else found


def usable_draws(cases: Cases) -> np.ndarray:
    """All of them, but for a long sweep. An exact posterior's are evenly spread, so fewer do."""
    most = _MOST_PROBLEMS >> (8 if np.isinf(cases.effective_draws) else 0)
    return np.arange(min(cases.draws, max(most // len(cases), SAMPLED_DRAWS)))


def reliable(cases: Cases, pf: np.ndarray, seed: Seed) -> np.ndarray:
    """FORM's Pf for each draw, or sampled ones where FORM often has none."""
    if (np.isnan(pf).mean(axis=1) <= 0.005).all():
        return np.nan_to_num(pf)
    each = cases.per_draw(np.arange(min(SAMPLED_DRAWS, cases.draws)))
    return estimate(each, seed=seed, target_cov=0.2).pf.reshape(len(cases), -1)


def draw_error(
    terms: np.ndarray, cases: Cases, stands_for: Any = 1.0
) -> tuple[np.ndarray, list[list[str]]]:
    """The CoV that a finite number of draws leaves in the mean of `terms`, (cases, draws).

    Also a warning for each case in which a few draws carry that mean. `stands_for` is the
    number of draws that each term represents.
    """
    weights = np.broadcast_to(stands_for, terms.shape)
    with np.errstate(all="ignore"):
        carrying = (weights * terms).sum(axis=1) ** 2 / (weights * terms**2).sum(axis=1)
        cov = np.sqrt(np.maximum(weights.sum(axis=1) / carrying - 1, 0) / cases.effective_draws)
    warnings = [
        [
            f"About {count:.0f} of the posterior's draws carry this result, so it "
            "may be far too favourable. Take more draws, or add tests or prior information."
        ]
        if count < _FEWEST_THAT_COUNT
        else []
        for count in carrying
    ]
    return np.nan_to_num(cov), warnings


def with_draw_error(
    result: Estimate, terms: np.ndarray, cases: Cases, stands_for: Any = 1.0
) -> Estimate:
    cov, dominated = draw_error(terms, cases, stands_for)
    return replace(
        widened(result, np.outer(cov, [Z95, Z95])),
        converged=result.converged & np.array([not each for each in dominated]),
        warnings=[[*a, *b] for a, b in zip(result.warnings, dominated, strict=True)],
    )


def widened(result: Estimate, reach: np.ndarray) -> Estimate:
    """With an independent error, which reaches so far below and above ln Pf."""
    pf = result.pf[:, None]
    with np.errstate(all="ignore"):
        total = np.hypot(np.log(result.interval / pf), reach)
        interval = np.where(pf > 0, np.minimum(pf * np.exp(total * [-1, 1]), 1), result.interval)
    return replace(result, interval=interval, cov=np.hypot(result.cov, reach.mean(axis=1) / Z95))


def _averaged(each: Estimate, central: Estimate) -> Estimate:
    """The mean Pf over draws, with design points weighted by Pf. `central` had the full checks."""
    n = len(central.pf)
    pf = each.pf.reshape(n, -1)

    def mean(values: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return (values.reshape(n, -1) * pf).sum(axis=1) / pf.sum(axis=1)

    alpha = {name: mean(values) for name, values in each.alpha.items()}
    length = np.sqrt(sum(values**2 for values in alpha.values()))
    lost = np.isnan(pf).sum(axis=1)
    return replace(
        central,
        pf=pf.mean(axis=1),
        evaluations=central.evaluations + each.evaluations.reshape(n, -1).sum(axis=1),
        converged=central.converged & (lost == 0),
        warnings=[
            [*notes, *([f"No design point for {count} draws. Use method: auto."] if count else [])]
            for notes, count in zip(central.warnings, lost, strict=True)
        ],
        design_point={name: mean(values) for name, values in each.design_point.items()},
        alpha={name: values / length for name, values in alpha.items()},
    )
