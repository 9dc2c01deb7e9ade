"""What every reliability method returns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped
from scipy.special import ndtri

from reliab.probability.layout import Layout
from reliab.reliability.intervals import Z95
from reliab.reliability.reasons import Reason
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.values import Example
from reliab.warning_codes.warning import ResultWarning, is_converged

CaseWarnings = Sequence[Sequence[ResultWarning]]
"""The warnings of each case of a batch."""

# NaN is negligible if it changes Pf by less than this share of the standard error, and by less
# than this share squared of Pf itself.
_NEGLIGIBLE_NAN = 0.1


def joined_warnings(*parts: CaseWarnings) -> tuple[tuple[ResultWarning, ...], ...]:
    """Return for each case its warnings from all the parts, in their order."""
    return tuple(sum(map(tuple, case), ()) for case in zip(*parts, strict=True))


def converged_cases(warnings: CaseWarnings) -> Bool[np.ndarray, " cases"]:
    """Return which cases have no warning that forbids trusting them."""
    return np.array([not case or is_converged(case) for case in warnings], bool)


@dataclass(frozen=True)
class CaseEstimate:
    """The failure probability of one case. The attributes are as in `Estimate`."""

    pf: float
    interval: tuple[float, float]
    cov: float
    evaluations: int
    method: str
    warnings: tuple[ResultWarning, ...] = ()

    @classmethod
    def sampled(
        cls,
        method: str,
        pf: float,
        cov: float,
        evaluations: int,
        target_cov: float | None,
        standard_errors: float = Z95,
    ) -> Self:
        """Return an estimate whose interval reaches this many standard errors each way in ln Pf."""
        if not pf > 0:
            return replace(cls.without_failures(method, evaluations), pf=pf)
        lower, upper = np.minimum(pf * np.exp(np.array([-1, 1]) * standard_errors * cov), 1.0)
        estimate = cls(min(pf, 1.0), (lower, upper), cov, evaluations, method)
        if target_cov and cov > target_cov:
            return estimate.with_warning(WarningCode.TARGET_COV_MISSED(cov=cov, target=target_cov))
        return estimate

    @classmethod
    def without_failures(cls, method: str, evaluations: int = 0) -> Self:
        """Return the estimate of a method that found no failure, and so has no upper limit."""
        warning = WarningCode.NO_FAILURE_FOUND()
        return cls(0.0, (0.0, math.nan), math.inf, evaluations, method, (warning,))

    @property
    def converged(self) -> bool:
        """Whether the estimate can be trusted."""
        return is_converged(self.warnings)

    def with_warning(self, warning: ResultWarning) -> Self:
        """Return the estimate with one more warning."""
        return replace(self, warnings=(*self.warnings, warning))

    def after(self, evaluations: int) -> Self:
        """Return the estimate with the evaluations that prepared it counted too."""
        return replace(self, evaluations=self.evaluations + evaluations)

    def with_nan(self, probability: float, example: Example) -> Self:
        """Report that g is NaN with this probability, which `pf` includes."""
        values = {"probability": probability, "example": example}
        if probability < _NEGLIGIBLE_NAN * self.pf * min(self.cov, _NEGLIGIBLE_NAN):
            return self.with_warning(WarningCode.NAN_NEGLIGIBLE(**values))
        lower, upper = self.interval
        lower *= max(1 - probability / self.pf, 0.0)
        widened = replace(self, interval=(lower, upper))
        return widened.with_warning(WarningCode.NAN_PROBABILITY(**values))


class History(NamedTuple):
    """Rising counts of crude samples, and the failures by then. NaN follows a case's end."""

    samples: Int[np.ndarray, " stops"]
    failures: Float[np.ndarray, "cases stops"]


@dataclass(frozen=True)
class NearestPoint:
    """The nearest design point of each case. It is NaN for a case that has none.

    Attributes:
        variables: The point, in the variables as the user knows them.
        alpha: The sensitivity factor of each coordinate of `layout`. A resistance's is positive.
        doubts: For each case, why the point does not describe the failures, or else None.
    """

    variables: Mapping[str, Float[np.ndarray, "cases ..."]]
    alpha: Float[np.ndarray, "cases dimension"]
    layout: Layout
    doubts: Sequence[ResultWarning | None]

    @property
    def alpha_by_owner(self) -> dict[str, Float[np.ndarray, " cases"]]:
        """The sensitivity factor of each variable or calibration."""
        return self.layout.by_owner(self.alpha)

    @property
    def is_doubted(self) -> Bool[np.ndarray, " cases"]:
        """The cases whose sensitivity factors must not be shown."""
        return np.array([doubt is not None for doubt in self.doubts])


@dataclass(frozen=True)
class Estimate:
    """The failure probability of each case of a batch. Its arrays cannot be written to.

    Attributes:
        pf: It is NaN where the method has no answer.
        interval: The 95 % interval of the numerical error. It is NaN for FORM and SORM.
        cov: The standard error of `pf` over `pf`. It is NaN for FORM and SORM.
        evaluations: How often the limit state was evaluated.
        method: The name of the method that gave `pf`.
        reasons: Why `auto` chose that method. It is empty for the other methods.
        design_point: None if the method looked for none, or found none in any case.
        history: How crude sampling converged.
    """

    pf: Float[np.ndarray, " cases"]
    interval: Float[np.ndarray, "cases 2"]
    cov: Float[np.ndarray, " cases"]
    evaluations: Int[np.ndarray, " cases"]
    method: Shaped[np.ndarray, " cases"]
    warnings: CaseWarnings
    reasons: Sequence[Reason] = ()
    design_point: NearestPoint | None = None
    history: History | None = None

    def __post_init__(self) -> None:
        for array in (self.pf, self.interval, self.cov, self.evaluations, self.method):
            array.flags.writeable = False
        object.__setattr__(self, "warnings", tuple(map(tuple, self.warnings)))

    @classmethod
    def of(cls, cases: Iterable[CaseEstimate]) -> Self:
        """Join the estimates of single cases, in their order."""
        cases = list(cases)
        return cls(
            pf=np.array([case.pf for case in cases], float),
            interval=np.array([case.interval for case in cases], float).reshape(-1, 2),
            cov=np.array([case.cov for case in cases], float),
            evaluations=np.array([case.evaluations for case in cases], np.int64),
            method=np.array([case.method for case in cases], str),
            warnings=[case.warnings for case in cases],
        )

    def __len__(self) -> int:
        return len(self.pf)

    def case(self, row: int) -> CaseEstimate:
        """Return the estimate of one case."""
        lower, upper = self.interval[row]
        return CaseEstimate(
            self.pf[row],
            (lower, upper),
            self.cov[row],
            self.evaluations[row],
            str(self.method[row]),
            tuple(self.warnings[row]),
        )

    @cached_property
    def converged(self) -> Bool[np.ndarray, " cases"]:
        """Which cases can be trusted. The others have a warning that says why not."""
        return converged_cases(self.warnings)

    @property
    def beta(self) -> Float[np.ndarray, " cases"]:
        """The reliability index, −Φ⁻¹(pf)."""
        return -ndtri(self.pf)

    @property
    def beta_interval(self) -> Float[np.ndarray, "cases 2"]:
        """The 95 % interval of β's numerical error."""
        return -ndtri(self.interval[:, ::-1])

    @property
    def beta_error(self) -> Float[np.ndarray, " cases"]:
        """The standard error of β. It is NaN for FORM and SORM."""
        with np.errstate(invalid="ignore"):
            return np.diff(self.beta_interval, axis=1)[:, 0] / (2 * Z95)

    def with_warnings(self, warnings: CaseWarnings) -> Self:
        """Return the estimate with further warnings for each case."""
        return replace(self, warnings=joined_warnings(self.warnings, warnings))

    def with_warning_where(
        self, applies: Bool[np.ndarray, " cases"], warning: ResultWarning
    ) -> Self:
        """Return the estimate with one more warning for some cases."""
        return self.with_warnings([[warning] if each else [] for each in applies])

    def widened(self, error: Float[np.ndarray, "cases 2"]) -> Self:
        """Return the estimate with an independent error, given as 95 % below and above ln Pf."""
        pf = self.pf[:, None]
        with np.errstate(all="ignore"):
            total = np.hypot(np.log(self.interval / pf), error)
            interval = np.where(pf > 0, np.minimum(pf * np.exp(total * [-1, 1]), 1), self.interval)
        return replace(self, interval=interval, cov=np.hypot(self.cov, error.mean(axis=1) / Z95))
