import numpy as np
import pytest

from reliab.calibration.annex_d import annex_d


def test_annex_d_worked_example():
    """The steps of EN 1990:2002, D.8.2, with the printed k of tables D1 and D2 for six tests."""
    predicted, observed = np.arange(100.0, 351, 50), np.array([112.0, 158, 236, 255, 345, 371])
    b = (observed * predicted).sum() / (predicted**2).sum()
    q_delta = np.log(observed / (b * predicted)).std(ddof=1)
    q_rt = np.sqrt(np.log(1 + 0.08**2))
    q = np.hypot(q_delta, q_rt)
    printed_k, k_infinite = np.array([2.18, 6.36]), np.array([1.64, 3.04])
    by_tables = b * np.exp(-(k_infinite * q_rt**2 + printed_k * q_delta**2) / q - q**2 / 2)
    assert by_tables == pytest.approx([0.90855, 0.72297], rel=3e-5)

    figures = annex_d(observed, predicted, 0.08)
    assert (figures.b, figures.V_delta) == pytest.approx((1.09122, 0.056777), rel=1e-5)
    assert (figures.k_n, figures.k_dn) == pytest.approx((2.177, 6.366), abs=5e-4)
    # The printed k are rounded, and a unit of k moves ln r by Q_δ²/Q.
    expected = by_tables * np.exp((printed_k - [2.177, 6.366]) * q_delta**2 / q)
    assert (figures.characteristic, figures.design) == pytest.approx(expected, rel=3e-5)
