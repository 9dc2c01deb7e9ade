"""Whether Markov chains have converged."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

# Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) recommend these limits for four chains,
# and define the effective sample size of the tails by these fractiles.
_LARGEST_R_HAT = 1.01
_SMALLEST_ESS = 400
_TAIL_FRACTILES = (0.05, 0.95)


class Convergence(NamedTuple):
    """The diagnostics of a run, for the worst of its quantities.

    Attributes:
        r_hat: The largest rank-normalised R-hat.
        ess: The smallest effective sample size, of the bulk or of the tails.
        divergences: The number of draws whose trajectory diverged.
    """

    r_hat: float
    ess: float
    divergences: int

    @classmethod
    def of(cls, quantities: Mapping[str, np.ndarray], diverging: np.ndarray) -> Self:
        """Return the diagnostics of arrays whose first two axes are the chain and the draw."""
        import arviz_stats  # it is slow to import, and independent draws do not need it

        draws = xr.Dataset(
            {
                name: (("chain", "draw", *(f"{name} {i}" for i in range(2, values.ndim))), values)
                for name, values in quantities.items()
            }
        )
        with np.errstate(all="ignore"):
            bulk = _flattened(arviz_stats.ess(draws, method="bulk"))
            tail = _flattened(arviz_stats.ess(draws, method="tail", prob=_TAIL_FRACTILES))
            r_hat = _flattened(arviz_stats.rhat(draws, method="rank"))
        return cls(float(r_hat.max()), float(np.minimum(bulk, tail).min()), int(diverging.sum()))

    @property
    def warnings(self) -> list[ResultWarning]:
        """One warning that names every failed check, or none. A NaN fails its check."""
        failed = []
        if not self.r_hat <= _LARGEST_R_HAT:
            failed.append(f"R-hat is {self.r_hat:.3f} (at most {_LARGEST_R_HAT})")
        if not self.ess >= _SMALLEST_ESS:
            failed.append(f"the effective sample size is {self.ess:.0f} (at least {_SMALLEST_ESS})")
        if self.divergences:
            failed.append(f"{self.divergences} draws diverged")
        if not failed:
            return []
        return [WarningCode.CHAINS_NOT_CONVERGED(checks="; ".join(failed), **self._asdict())]


def _flattened(figures: xr.Dataset) -> np.ndarray:
    return np.concatenate([np.ravel(values) for values in figures.data_vars.values()])
