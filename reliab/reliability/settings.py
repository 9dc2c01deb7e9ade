"""The settings of a sampling method: its seed, and when it stops."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Self

from reliab.errors import InputError, unknown
from reliab.probability.streams import Seed

DEFAULT_COV = 0.05
"""The CoV of Pf at which sampling stops by default. It gives β = 3.8 to ±0.025."""

_PRECISIONS = ("float64", "float32")
# The methods for rare events give up after this many samples, so that a run always ends.
_RARE_EVENT_LIMIT = 3 * 10**7


@dataclass(frozen=True)
class MethodSettings:
    """The seed and the effort of a sampling method.

    Attributes:
        samples: How many to take for each case. With `target_cov`, this is the most.
        target_cov: The standard error over Pf at which to stop.
        precision: Applies only to crude Monte Carlo. Everything else runs in float64.
        describes_point: False leaves out the design point and α, which take a compilation.
    """

    seed: Seed = 0
    samples: int | None = None
    target_cov: float | None = None
    precision: str = "float64"
    describes_point: bool = True

    @classmethod
    def checked(
        cls,
        seed: Seed = 0,
        samples: float | None = None,
        target_cov: float | None = None,
        precision: str = "float64",
    ) -> Self:
        """Return the settings that a user gives, or raise `InputError`."""
        if samples is not None and not (_is_positive(samples) and samples % 1 == 0):
            raise InputError(f"must be a whole number above zero, not {samples!r}", "samples")
        if target_cov is not None and not _is_positive(target_cov):
            raise InputError(f"must be a number above zero, not {target_cov!r}", "target_cov")
        if precision not in _PRECISIONS:
            raise InputError(unknown("precision", str(precision), _PRECISIONS), "precision")
        return cls(seed, None if samples is None else int(samples), target_cov, precision)

    @property
    def stopping_cov(self) -> float | None:
        """The CoV at which to stop. It is None if exactly `samples` samples are to be taken."""
        return self.target_cov or (None if self.samples else DEFAULT_COV)

    @property
    def rare_event_limit(self) -> int:
        """The most samples that a method for rare events takes for one case."""
        return self.samples or _RARE_EVENT_LIMIT


def _is_positive(x: object) -> bool:
    return isinstance(x, Real) and not isinstance(x, bool) and 0 < float(x) < math.inf
