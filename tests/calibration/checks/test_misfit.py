import numpy as np

from reliab.api.calibration import calibrate
from tests.calibration import simulated


def test_an_outlier_a_trend_and_a_wrong_unit_are_pointed_out():
    random = np.random.default_rng(1)
    d = random.uniform(100, 1000, 100)
    observed = 1000 * simulated.factors(random, 100) * (d / 400) ** -0.3
    observed[41] /= 6
    fit = calibrate(observed, 1.0, inputs={"d": d, "fc": random.uniform(20, 60, 100)})
    text = " ".join(fit.warnings)
    assert "lowest test, test 42" in text and "error of units" in text
    assert "with d (-" in text and "fc" not in text
    assert all(type(warning) is str for warning in fit.warnings)
    labels = {warning.code.label for warning in fit.coded_warnings}
    assert {"outlying-test", "ratio-suggests-wrong-unit", "residual-trend"} <= labels
    assert fit.values.attrs["influential"].startswith("test 42;")
    assert fit.values["converged"]
