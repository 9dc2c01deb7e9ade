"""Give independent draws the form of Markov chains, which is the form that ArviZ expects."""

import numpy as np
from jaxtyping import Float

from reliab.calibration.sampler.convergence import Convergence
from reliab.calibration.sampler.interface import PosteriorDraws, Sampler


def as_chains(
    sampler: Sampler,
    points: Float[np.ndarray, "chains draws size"],
    quantities: dict[str, np.ndarray],
    log_density: Float[np.ndarray, "chains draws"],
    random: np.random.Generator,
) -> PosteriorDraws:
    """Return independent draws, with every statistic and diagnostic that NUTS gives.

    No trajectory is followed, so there are no steps, no step size and no divergences. The energy
    is that of the draw with a new momentum, as at the start of a trajectory. The true R-hat of
    independent draws is 1 and their effective sample size is their number, so neither is estimated.
    """
    shape = log_density.shape
    stats = {
        "acceptance_rate": np.ones(shape),
        "diverging": np.zeros(shape, bool),
        "energy": random.chisquare(points.shape[-1], shape) / 2 - log_density,
        "lp": log_density,
        "n_steps": np.zeros(shape, int),
        "step_size": np.full(shape, np.nan),
    }
    convergence = Convergence(r_hat=1.0, ess=float(log_density.size), divergences=0)
    return PosteriorDraws(points, quantities, stats, convergence, sampler)
