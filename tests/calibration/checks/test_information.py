import numpy as np
import pytest

from reliab.api.calibration import calibrate
from reliab.probability.specification import distribution
from tests.calibration import simulated


@pytest.mark.slow
def test_a_leading_factor_beside_mu_is_not_identified():
    given, _ = simulated.coefficients(np.random.default_rng(1), 50)
    given["parameters"]["k"] = distribution("uniform", lower=0.5, upper=2)
    fit = calibrate(**given | {"predicted": lambda x, p, k: k * x**p})
    assert any(text.startswith("Not identified: mu, k.") for text in fit.warnings)
    assert fit.values["parameters.sd"].sel(parameter="k") == pytest.approx(1.5 / 12**0.5, rel=0.1)
