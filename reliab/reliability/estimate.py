"""What every reliability method returns."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv, ndtri

Z95 = float(ndtri(0.975))
DEFAULT_COV = 0.05


@dataclass(frozen=True)
class Estimate:
    """A failure probability for each case. Every array has a row for each case.

    Attributes:
        pf: The failure probability; NaN where the method has none.
        interval: The 95 % interval of the numerical error; NaN for FORM and SORM.
        cov: The standard error of `pf` over `pf`; NaN for FORM and SORM.
        evaluations: Of the limit state.
        converged: False where the result must not be trusted; `warnings` says why.
        method: The method that gave `pf`.
        warnings: A list of sentences for each case.
        reason: Why `auto` chose its method, for each case; otherwise empty.
        design_point: By variable, where the method found one.
        alpha: By input, likewise; positive for a resistance.
        history: From crude sampling: rising sample counts, and each case's failures by then.
        design_u: The design points that matter, in standard normal space: (cases, points,
            inputs), nearest first. NaN fills the rest of a row. None if none was searched for.
        alpha_doubt: Why the nearest design point and its α do not describe a case's failures,
            or "" where they do. The list is empty if no design point was searched for.
    """

    pf: np.ndarray
    interval: np.ndarray
    cov: np.ndarray
    evaluations: np.ndarray
    converged: np.ndarray
    method: np.ndarray
    warnings: list[list[str]]
    reason: list[str] = field(default_factory=list)
    design_point: dict[str, np.ndarray] = field(default_factory=dict)
    alpha: dict[str, np.ndarray] = field(default_factory=dict)
    history: tuple[np.ndarray, np.ndarray] | None = None
    design_u: np.ndarray | None = None
    alpha_doubt: list[str] = field(default_factory=list)

    @property
    def beta(self) -> np.ndarray:
        """The reliability index, −Φ⁻¹(pf)."""
        return -ndtri(self.pf)

    @property
    def beta_interval(self) -> np.ndarray:
        return -ndtri(self.interval[:, ::-1])


def clopper_pearson(failures: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The exact two-sided 95 % interval of a binomial proportion, along a new last axis."""
    k, n = np.asarray(failures, float), np.asarray(samples, float)
    lower = np.where(k > 0, betaincinv(np.maximum(k, 1), n - k + 1, 0.025), 0.0)
    upper = np.where(k < n, betaincinv(k + 1, np.maximum(n - k, 1), 0.975), 1.0)
    return np.stack([lower, upper], axis=-1)
