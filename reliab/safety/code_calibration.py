"""Code calibration: β in every design situation, and the partial factors that suit them best."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp, stdtrit

from reliab.numerics import in_float64
from reliab.probability.streams import Seed
from reliab.reliability.credible import TAILS, Credible, over_draws, unknown
from reliab.reliability.ledger import Budget
from reliab.reliability.posterior import draw_error
from reliab.safety.code_check import sample
from reliab.safety.code_designs import Code, Designs
from reliab.safety.code_optimum import Aim, Indices, minimise, refit, undetermined

DRAWS = 400

_GROUPS = 10  # of draws, for the jackknife
_MEAN_GAP, _SINGLE_GAP = 0.1, 0.3  # the most by which FORM's β may differ from sampling's


class Factor(NamedTuple):
    """A factor to optimise: its value today, and its bounds."""

    given: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Standing:
    """A code at one set of factors. Where there is no design or no design point, β is NaN.

    Attributes:
        beta: FORM's, for each situation: the lowest of its load combinations.
        combination: The number of that combination.
        solved: The design equation's unknown, for each situation.
    """

    factors: np.ndarray
    beta: np.ndarray
    combination: np.ndarray
    solved: np.ndarray | None


@dataclass(frozen=True)
class Check:
    """The check by importance sampling.

    Attributes:
        beta: For each situation, under the load combination that governs in FORM.
        mean_interval: The 95 % interval of their weighted mean.
        factors: The optimum, once each of FORM's β is shifted by its gap.
    """

    beta: np.ndarray
    mean_interval: np.ndarray
    factors: np.ndarray


@dataclass(frozen=True)
class CodeCalibration:
    """What `calibrate_code` found.

    Attributes:
        optimum: The same as `given` where no factor was sought.
        credible: From a posterior: a 95 % interval for each factor, then one for the mean β.
        interval: Likewise, of the error from averaging over a finite number of draws.
    """

    given: Standing
    optimum: Standing
    sampled: Check
    credible: Credible
    interval: np.ndarray
    converged: bool
    warnings: list[str]


@in_float64
def calibrate_code(
    code: Code,
    aim: Aim,
    factors: Mapping[str, Factor],
    *,
    seed: Seed = 0,
    samples: int | None = None,
    target_cov: float | None = None,
    draws: int = DRAWS,
    describe: Callable[[int], str] = "situation {}".format,
) -> CodeCalibration:
    """Assess a code at the given factors, optimise them, and check the result by sampling.

    Args:
        factors: Those to optimise; with none, the code is only assessed.
        samples: For the check, in each situation, as in `estimate`.
        target_cov: Likewise.
        draws: The most posterior draws to use.
        describe: Names a situation in a warning.
    """
    work = _Calibration(code, aim, factors, min(draws, code.situations.draws), describe)
    given = optimum = work.standing(np.array([each.given for each in factors.values()], float))
    work.review(given, "At the given factors" if factors else "With these factors")
    if factors:
        optimum = work.optimise(given.factors)
    sampled = work.check(optimum, Budget.of(seed, samples, target_cov))
    credible, interval = work.uncertainty(optimum)
    return CodeCalibration(
        given, optimum, sampled, credible, interval, work.converged, work.warnings
    )


class _State(NamedTuple):
    designs: Designs
    predictive: Indices
    by_draw: Indices | None


class _Calibration:
    def __init__(
        self,
        code: Code,
        aim: Aim,
        factors: Mapping[str, Factor],
        draws: int,
        describe: Callable[[int], str],
    ) -> None:
        self.code, self.aim, self.describe = code, aim, describe
        self.names = np.array(list(factors), object)
        self.bounds = np.array([each[1:] for each in factors.values()], float).reshape(-1, 2)
        self.draws = np.arange(draws)
        # FORM cannot choose among draws, so without an exact posterior it solves each one.
        self.averages = bool(np.isfinite(code.situations.effective_draws))
        self.hard = np.zeros((len(code.situations), code.combinations), bool)
        self.converged = True
        self.warnings: list[str] = []
        self._last: dict[tuple[float, ...], _State] = {}

    def standing(self, x: np.ndarray) -> Standing:
        """One search a case does, until a survey shows a second design point there."""
        several, unexplained = self._designs(x[None]).survey()
        self.hard |= several
        state = self._state(x)
        beta = np.where(unexplained, np.nan, state.predictive.beta)
        return Standing(x, beta.min(axis=1), beta.argmin(axis=1), state.designs.solved)

    def review(self, found: Standing, when: str) -> None:
        unsolved = np.zeros(len(found.beta), bool)
        if self.code.design and found.solved is not None:
            unsolved = np.isnan(found.solved)
            self._distrust_where(
                unsolved,
                f"{when}, the design equation has no solution for {self.code.design.unknown} "
                "between its bounds",
            )
        self._distrust_where(
            np.isnan(found.beta) & ~unsolved, f"{when}, FORM does not find the design point"
        )

    def optimise(self, start: np.ndarray) -> Standing:
        def evaluate(x: np.ndarray, _: np.ndarray) -> Indices:
            return Indices(*(part[None] for part in self._state(x[0]).predictive))

        while True:
            hard = self.hard.sum()
            (x,), (settled,) = minimise(evaluate, self.aim, start[None], self.bounds)
            if np.isnan(x).any():
                self._distrust("No optimum was sought: β or its slope is unknown at the start.")
                missing = np.full(len(self.aim.weights), np.nan)
                solved = missing if self.code.design else None
                return Standing(x, missing, np.zeros(len(missing), int), solved)
            found, start = self.standing(x), x
            if self.hard.sum() == hard:
                break
        self.review(found, "At the optimum")
        if not settled:
            self._distrust(
                "The search for the optimum did not settle; these are the best factors that it "
                "found. Some situation may have no design, or no β, just beyond them."
            )
        self._review_factors(found)
        return found

    def _review_factors(self, found: Standing) -> None:
        x = found.factors
        if (loose := self._undetermined(x)).any():
            self._distrust(
                f"The situations do not determine {', '.join(self.names[loose])}: other values "
                "give the same β everywhere. Hold one factor at a single value."
            )
        for name, value, (lower, upper) in zip(self.names, x, self.bounds, strict=True):
            if value in (lower, upper):
                side = "lower" if value == lower else "upper"
                self.warnings.append(f"The optimum has {name} at its {side} bound, {value:g}.")
        if self.aim.shortfall(found.beta) > 1e-3:
            self._distrust(
                f"No factors within the bounds keep β at {self.aim.floor:g} or more. These come "
                f"nearest, with {found.beta.min():.3f} for "
                f"{self.describe(int(found.beta.argmin()))}."
            )

    def check(self, found: Standing, budget: Budget) -> Check:
        factors = np.full(len(self.names), np.nan)
        if not np.isfinite(found.beta).all():
            return Check(np.full(len(found.beta), np.nan), np.full(2, np.nan), factors)
        state = self._state(found.factors)
        governing = np.arange(len(found.beta)) * self.code.combinations + found.combination
        sampled = sample(state.designs.cases(governing), budget)
        beta, error = sampled.beta, sampled.error
        self._distrust_where(np.isnan(beta), "Sampling could not check FORM", sampled.reason)
        shifted = state.predictive._replace(
            beta=state.predictive.beta + (beta - found.beta)[:, None]
        )
        if self.names.size and shifted.known:
            factors = refit(shifted, self.aim, found.factors, self.bounds)

        gap = self.aim.weights @ (found.beta - beta)
        if abs(gap) > _MEAN_GAP:
            self._distrust(
                f"FORM's mean β is {abs(gap):.2f} {'higher' if gap > 0 else 'lower'} than "
                "sampling's: rely on the sampled figures."
            )
        self._distrust_where(
            abs(found.beta - beta) - error > _SINGLE_GAP,
            f"FORM's β differs from sampling's by more than {_SINGLE_GAP}",
        )
        return Check(beta, sampled.mean_interval(self.aim.weights), factors)

    def uncertainty(self, found: Standing) -> tuple[Credible, np.ndarray]:
        credible, interval = unknown(len(self.names) + 1), np.full((len(self.names) + 1, 2), np.nan)
        if not self.draws.size or not np.isfinite(found.beta).all():
            return credible, interval
        x, state = found.factors, self._state(found.factors)
        by_draw = state.by_draw or state.designs.indices(self.hard, self.draws)
        values = np.full((len(self.draws), len(x) + 1), np.nan)
        values[:, -1] = by_draw.beta.min(axis=2) @ self.aim.weights
        if self.names.size and by_draw.known and not self._undetermined(x).any():
            values[:, :-1] = self._optima(x, by_draw)
        for i, column in enumerate(values.T):
            found_over_draws = over_draws(column, self.code.situations.effective_draws)
            credible.ends[i], credible.error[i] = found_over_draws
        for name in self.names[(credible.ends[:-1] == self.bounds).any(axis=1)]:
            self.warnings.append(f"The credible interval of {name} is cut off by a bound.")
        if np.isnan(credible.ends).any():
            self.warnings.append("A credible interval is missing: some draws gave no answer.")
        if self.averages:
            interval = self._draw_interval(found, by_draw)
        return credible, interval

    def _optima(self, x: np.ndarray, by_draw: Indices) -> np.ndarray:
        """Return the factors that one would choose if the parameters were those of each draw."""
        starts = np.array([refit(by_draw.at(int(i)), self.aim, x, self.bounds) for i in self.draws])
        optima, settled = minimise(
            lambda sets, draws: self._designs(sets).indices(self.hard, draws),
            self.aim,
            starts,
            self.bounds,
            tolerance=0.01,  # the last step is still taken, and leaves about its square
        )
        return np.where(settled[:, None], optima, np.nan)

    def _draw_interval(self, found: Standing, by_draw: Indices) -> np.ndarray:
        """By the jackknife, over groups of draws."""
        cases, situations = self.code.situations, np.arange(len(found.beta))
        tails = log_ndtr(-by_draw.beta[:, situations, found.combination].T)
        _, dominated = draw_error(np.exp(tails - tails.max(axis=1, keepdims=True)), cases)
        self._distrust_where(
            np.array([bool(each) for each in dominated]),
            "A few posterior draws carry the probability of failure",
            "β may be far too high there: take more draws, or add tests or prior information.",
        )
        replicates = []
        for group in range(_GROUPS):
            rest = _predictive(by_draw.at(self.draws % _GROUPS != group))
            x = (
                refit(rest, self.aim, found.factors, self.bounds)
                if self.names.size
                else np.empty(0)
            )
            replicates.append([*x, rest.beta.min(axis=1) @ self.aim.weights])
        # These draws are a sample of all draws, which are themselves correlated.
        inflation = 1 + len(self.draws) * (1 / cases.effective_draws - 1 / cases.draws)
        error = np.sqrt((_GROUPS - 1) * np.var(replicates, axis=0) * max(inflation, 1))
        centre = np.append(found.factors, found.beta @ self.aim.weights)
        return centre[:, None] + np.outer(error, stdtrit(_GROUPS - 1, TAILS))

    def _undetermined(self, x: np.ndarray) -> np.ndarray:
        return undetermined(self._state(x).predictive, self.aim, x, self.bounds)

    def _designs(self, sets: np.ndarray) -> Designs:
        return self.code.designs(dict(zip(self.names, sets.T, strict=True)))

    def _state(self, x: np.ndarray) -> _State:
        if (key := (self.hard.sum(), *x)) not in self._last:
            designs = self._designs(x[None])
            found = designs.indices(self.hard, self.draws if self.averages else None)
            parts = (_predictive(found), found) if self.averages else (found.at(0), None)
            self._last = {key: _State(designs, *parts)}
        return self._last[key]

    def _distrust(self, warning: str) -> None:
        self.converged = False
        self.warnings.append(warning)

    def _distrust_where(self, situations: np.ndarray, fault: str, advice: str = "") -> None:
        if count := situations.sum():
            self._distrust(
                f"{fault} in {count:,} of {len(situations):,} situations, such as "
                f"{self.describe(int(situations.argmax()))}. {advice}".rstrip()
            )


def _predictive(by_draw: Indices) -> Indices:
    """β of the mean Pf over the draws, which lie along the first axis."""
    count = len(by_draw.beta)
    beta = -ndtri_exp(logsumexp(log_ndtr(-by_draw.beta), axis=0) - np.log(count))
    densities = np.exp((beta**2 - by_draw.beta**2) / 2) / count
    return Indices(beta, np.einsum("dsc,dscf->scf", densities, by_draw.slope))
