"""Tests drawn from known parameters: the arguments of `calibrate`, and the truth, by feature."""

import numpy as np

from reliab.calibration.summary import RatioSummary
from reliab.probability.specification import distribution

MU, SIGMA = 0.1, 0.2
TRUTH = {"mu": MU, "sigma": SIGMA}


def factors(random, n):
    return np.exp(MU + SIGMA * random.normal(size=n))


def power_law(x, p):
    return x**p


def square(x):
    return x**2


def censoring(random, n):
    theta = factors(random, n)
    sides = (theta > 1.2) * 1 - (theta < 0.85)
    return dict(observed=theta.clip(0.85, 1.2), predicted=1.0, censored=sides), TRUTH


def truncation(random, n):
    theta = factors(random, 10 * n)
    return dict(observed=theta[theta > 0.95][:n], predicted=1.0, truncated={"lower": 0.95}), TRUTH


def coefficients(random, n):
    x = random.uniform(100, 1000, n)
    prior = {"p": distribution("normal", mean=0, std=2)}
    given = dict(predicted=power_law, inputs={"x": x}, parameters=prior)
    return given | dict(observed=factors(random, n) * x**-0.3), TRUTH | {"p": -0.3}


def series(random, n):
    group = np.arange(n) % 20
    observed = factors(random, n) * np.exp(0.15 * random.normal(size=20))[group]
    return dict(observed=observed, predicted=1.0, group=group), TRUTH | {"tau": 0.15}


def trends(random, n):
    log_d, load = random.normal(0, 0.6, n), random.uniform(-1, 1, n)
    log_d, load = log_d - log_d.mean(), (load - load.mean()) / load.std()
    observed = np.exp(MU - 0.2 * log_d + SIGMA * np.exp(0.3 * load) * random.normal(size=n))
    given = dict(inputs={"d": 400 * np.exp(log_d), "N": load}, trend=["d"], scatter_trend=["N"])
    truth = TRUTH | {"trend_d": -0.2, "scatter_trend_N": 0.3}
    return given | dict(observed=observed, predicted=1.0), truth


def outliers(random, n):
    observed = np.exp(MU + SIGMA * random.standard_t(5, n))
    return dict(observed=observed, predicted=1.0, likelihood="student-t"), TRUTH | {"df": 5}


def measurement_error(random, n):
    x = random.uniform(20, 60, n)
    measured = x * np.exp(np.sqrt(np.log1p(0.08**2)) * random.normal(size=n))
    given = dict(predicted=square, inputs={"x": measured}, measurement_error={"x": 0.08})
    return given | dict(observed=factors(random, n) * x**2), TRUTH


def summary(random, n):
    given, truth = censoring(random, n)
    return given | dict(summary=RatioSummary.of(np.log(factors(random, n)))), truth


FEATURES = [
    censoring,
    truncation,
    coefficients,
    series,
    trends,
    outliers,
    measurement_error,
    summary,
]
