"""The posterior that further tests would give, if they looked like those in hand."""

import math
from dataclasses import replace

import numpy as np

from reliab.calibration.predictive import Predictive
from reliab.calibration.predictive.exact import Exact
from reliab.calibration.predictive.sampled import Sampled

_POSITIVE = ("sigma", "tau", "df")
_LARGE = 1e6  # a Student-t with more degrees of freedom is a normal


def with_more_tests(predictive: Predictive, times: float) -> Predictive:
    """With `times` as many tests, and as many times the series; `times` may be infinite.

    A closed form stays exact. Draws move towards their centre by √times, as in a large sample.
    """
    if isinstance(predictive, Exact):
        spent = int(predictive.count < math.inf)
        df = (predictive.df + spent) * times - spent
        count = min(predictive.count * times, _LARGE**2)
        return replace(predictive, count=count, df=df if df < _LARGE else math.inf)
    assert isinstance(predictive, Sampled)

    def shrunk(draws: np.ndarray) -> np.ndarray:
        return draws.mean() + (draws - draws.mean()) / math.sqrt(times)

    values = {
        name: np.exp(shrunk(np.log(draws))) if name in _POSITIVE and draws.all() else shrunk(draws)
        for name, draws in predictive.values.items()
    }
    return replace(predictive, values=values)
