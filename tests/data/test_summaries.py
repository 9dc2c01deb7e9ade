"""The quick test for a row of sums or means never changes which rows are found."""

import numpy as np

from reliab.data import summaries


def test_the_quick_test_drops_no_summary(monkeypatch):
    random = np.random.default_rng(1)
    values = random.lognormal(4, 0.5, (60, 4)).round(2)
    values[10] = values[:10].sum(axis=0).round(2)
    values[25] = values[19:25].mean(axis=0).round(2)
    values[59] = values[26:59].mean(axis=0).round(2)
    values[59, 0] = 60  # a running number
    table = values.tolist(), list(range(60)), list(range(4)), None

    rows = summaries.find_summaries(*table)
    assert rows.likely + rows.possible == [10, 25, 59]
    monkeypatch.setattr(summaries, "_is_near_a_sum_or_mean", lambda *_: True)
    assert summaries.find_summaries(*table) == rows
