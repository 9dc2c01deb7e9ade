import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers import one


def test_a_fixed_coefficient_named_mu_does_not_displace_the_key_mu():
    """Here mu is also a coefficient of friction. With the bias known, ln θ is a Student-t."""
    data = pd.DataFrame({"N": [10.0, 20, 30, 40, 50], "V": [7.0, 12, 20, 25, 34]})
    keys = dict(kind="calibration", data=data, observed="V", predicted="mu * N")
    result = one({}, **keys, parameters={"mu": 0.6}, mu=0.05)
    scale = np.sqrt(np.mean((np.log(data.V / (0.6 * data.N)) - 0.05) ** 2))
    assert result["fractile_05"] == pytest.approx(np.exp(stats.t(5, 0.05, scale).ppf(0.05)))
