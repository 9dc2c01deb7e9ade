import numpy as np
import pytest

from reliab.errors import InputError
from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.layout import Input
from reliab.probability.problem import Problem
from reliab.probability.specification import distribution
from reliab.reliability.sensitivity import sobol_indices
from tests.reliability.problems import U, make

ANGLE = ("uniform", dict(lower=-np.pi, upper=np.pi))
B = np.array([0.1, 0.05])
ISHIGAMI = make("1e6 + sin(x1) + 7*sin(x2)**2 + b*x3**4*sin(x1)", [ANGLE] * 3, b=B)
V1, V2, V13 = (1 + B * np.pi**4 / 5) ** 2 / 2, 49 / 8 + 0 * B, 8 * B**2 * np.pi**8 / 225
VARIANCE = V1 + V2 + V13
EXACT = np.array([V1, V2, 0 * B, V1 + V13, V2, V13]) / VARIANCE


def test_the_ishigami_function():
    result = sobol_indices(ISHIGAMI)
    assert result.converged.all()
    np.testing.assert_allclose(
        [*result.first_order.values(), *result.total.values()], EXACT, atol=0.01
    )
    np.testing.assert_allclose(result.variance, VARIANCE, rtol=0.01)
    np.testing.assert_allclose(result.mean - 1e6, 3.5, atol=0.01)


@pytest.mark.slow
def test_the_intervals_cover_the_closed_form():
    covered = []
    for seed in range(200):
        result = sobol_indices(ISHIGAMI.take([0]), seed=seed, samples=4096)
        bounds = np.array([*result.first_order_interval.values(), *result.total_interval.values()])
        covered.append((bounds[:, 0, 0] <= EXACT[:, 0]) & (EXACT[:, 0] <= bounds[:, 0, 1]))
    assert 0.92 < np.mean(covered) < 0.98


def test_correlated_variables_and_hidden_inputs_are_grouped():
    names = ["a", "theta", "b", Input("theta", "series"), "c", "d"]
    marginals = {name: distribution("normal", mean=0, std=1) for name in names}
    pairs = [("a", "b", 0.5), ("c", "d", -0.5)]
    cases = ProblemBatch(lambda _: Problem(lambda x: sum(x.values()), Joint.of(marginals, pairs)))
    result = sobol_indices(cases)
    assert list(result.total) == ["a+b", "theta", "c+d"]
    for indices in (result.first_order, result.total):
        np.testing.assert_allclose(np.ravel([*indices.values()]), [3 / 6, 2 / 6, 1 / 6], atol=0.01)


def test_heavy_tails_nan_and_a_constant_are_not_converged():
    cases = make("exp(s*x1) + 0*sqrt(x2 + edge)", [U] * 2, s=[0.3, 3, 1, 0], edge=[9, 9, 2, 9])
    result = sobol_indices(cases)
    assert result.converged.tolist() == [True, False, False, False]
    for warnings, word in zip(result.warnings[1:], ["unstable", "NaN", "not vary"], strict=True):
        assert word in str(warnings[0])
    assert np.isnan(result.total["x1"][2:]).all()


def test_too_few_samples_are_refused():
    with pytest.raises(InputError, match="samples"):
        sobol_indices(ISHIGAMI, samples=10)
