import numpy as np
import pytest

from reliab.calibration.sampler.convergence import Convergence
from reliab.warning_codes.warning import is_converged


def test_one_stray_chain_in_one_element_of_an_array_is_noticed():
    random = np.random.default_rng(0)
    draws = {"a": random.normal(size=(4, 500)), "b": random.normal(size=(4, 500, 3))}
    diverging = np.zeros((4, 500), bool)
    assert not Convergence.of(draws, diverging).warnings
    draws["b"][0, :, 2] += 1
    assert not is_converged(Convergence.of(draws, diverging).warnings)


@pytest.mark.parametrize(
    ("diagnostics", "text"),
    [
        ((1.02, 500, 0), ": R-hat is 1.020 (at most 1.01). "),
        ((1.0, 399, 2), ": the effective sample size is 399 (at least 400); 2 draws diverged. "),
        ((np.nan, np.nan, 0), ": R-hat is nan (at most 1.01); the effective sample size is nan"),
    ],
)
def test_the_warning_names_each_failed_check(diagnostics, text):
    (warning,) = Convergence(*diagnostics).warnings
    assert text in str(warning)
