"""The sampler with a likelihood that has nothing to do with a model factor."""

import re

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.special import ndtr
from scipy import stats

from reliab.calibration.sampler.nuts import CHAINS, sample_posterior
from tests.helpers import ROOT


class Inspections(eqx.Module):
    """Poisson counts of cracks with a prior flat in ln rate, and a uniform share of rusty bars."""

    cracks: np.ndarray
    rusty: float
    sound: float

    free = monitored = ("rate", "share")
    size, cost = 2, 5
    has_normal_latents = is_unimodal = True

    def quantities(self, point):
        return {"rate": jnp.exp(point[0]), "share": ndtr(point[1])}

    def potential(self, point):
        rate, share = self.quantities(point).values()
        poisson = (self.cracks * jnp.log(rate) - rate).sum()
        binomial = self.rusty * jnp.log(share) + self.sound * jnp.log1p(-share)
        return point[1] ** 2 / 2 - poisson - binomial


def test_another_likelihood_gives_its_conjugate_posterior():
    cracks = np.array([2.0, 0, 3, 1])
    draws = sample_posterior(Inspections(cracks, rusty=3.0, sound=9.0), 4000, seed=0)
    assert not draws.convergence.warnings
    assert draws.points.shape == (CHAINS, 4000 // CHAINS, 2)

    exact = {"rate": stats.gamma(cracks.sum(), scale=1 / len(cracks)), "share": stats.beta(4, 10)}
    for name, posterior in exact.items():
        for p in (0.025, 0.25, 0.5, 0.75, 0.975):
            error = np.sqrt(p * (1 - p) / draws.convergence.ess)
            below = np.mean(draws.quantities[name] < posterior.ppf(p))
            assert below == pytest.approx(p, abs=4 * error), (name, p)


def test_the_sampler_imports_nothing_else_of_calibration():
    modules = list((ROOT / "reliab/calibration/sampler").glob("*.py"))
    assert modules
    for module in modules:
        assert not re.search(r"reliab\.calibration(?!\.sampler)", module.read_text()), module
