import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliab.api.calibration import calibrate
from reliab.calibration.summary import RatioSummary


@given(st.lists(st.floats(-2, 2), min_size=2, max_size=30), st.data())
def test_pooled_summaries_are_the_summary_of_all(values, data):
    cut, y = data.draw(st.integers(1, len(values) - 1)), np.array(values)
    assert RatioSummary.of(y[:cut]).pooled(RatioSummary.of(y[cut:])) == pytest.approx(
        RatioSummary.of(y), abs=1e-9
    )


@given(st.floats(0.2, 5), st.floats(0.01, 1))
def test_a_published_ratio_is_inverted_as_a_lognormal(mean, cov):
    result = RatioSummary.published(10, mean, cov, inverse=True)
    inverse = stats.lognorm(result.sd, scale=np.exp(-result.mean))
    assert (inverse.mean(), inverse.std()) == pytest.approx((mean, mean * cov))


def test_a_published_summary_of_model_over_test_is_inverted():
    fit = calibrate(summary={"n": 67, "mean": 1.08, "cov": 0.45, "ratio": "model/test"})
    assert fit.values["ratio_mean"].item() == pytest.approx((1 + 0.45**2) / 1.08)
