"""What the methods need to know of the posterior that some of a problem's inputs come from."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Posterior:
    """The draws on which a problem can be conditioned.

    Attributes:
        draws: How many there are. Every leading part of them is a fair sample.
        effective_draws: Their effective sample size. It is infinite for a closed form.
    """

    draws: int
    effective_draws: float = math.inf

    def __bool__(self) -> bool:
        return self.draws > 0

    @property
    def is_sampled(self) -> bool:
        """Whether only the draws are known, so that a mean over them has an error of its own."""
        return math.isfinite(self.effective_draws)


NO_POSTERIOR = Posterior(0)
"""The posterior of a problem that rests on no calibration. It is false in a condition."""
