import numpy as np
import pytest

from reliab.api.calibration import calibrate
from reliab.calibration.summary import RatioSummary
from reliab.errors import InputError


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (dict(observed=[1, 2]), "at least 3 tests"),
        (dict(observed=[2, 2, 2]), "no scatter"),
        (dict(observed=[1, 0, np.nan, 2]), "observed: .* test 2: 0, test 3: nan"),
        (dict(predicted=[1, 1, -1, 1]), "predicted: .* test 3"),
        (dict(predicted=[1, 1]), "expected 4 values"),
        (dict(predicted=lambda d: d), "missing a required argument"),
        (dict(censored=[1, 1, 1, 0]), "at least 2 tests must be uncensored"),
        (dict(truncated={"lower": 1.5}), "beyond this limit.* test 1"),
        (dict(group=["a"] * 4), "one series"),
        (dict(trend=["d"], inputs={"d": 3}), "same in all tests"),
        (dict(priors={"sigma": -1}), "sigma must be a positive"),
        (dict(priors={"sgima": 1}), "did you mean 'sigma'"),
        (dict(priors={"mu": 0, "sigma": 1}), "nothing to infer"),
        (dict(summary=RatioSummary(5, 0, 0.1), likelihood="student-t"), "cannot be combined"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        calibrate(**dict(observed=[1, 2, 3, 4], predicted=1.0) | given)
