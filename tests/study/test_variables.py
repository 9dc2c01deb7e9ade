"""What a variable tells FORM about its moments, whatever its family and keys."""

import jax
import pytest
from numpy.testing import assert_allclose

from reliab.study.variables import Random

pytestmark = pytest.mark.usefixtures("x64")
BOTH = ("mean", "std")


@pytest.mark.parametrize(
    ("dist", "values", "free"),
    [
        ("normal", dict(mean=1, std=1), BOTH),
        ("uniform", dict(lower=0, upper=1), BOTH),
        ("exponential", dict(mean=1), ("mean",)),
        ("student-t", dict(df=3, loc=0, scale=1), BOTH),
        ("student-t", dict(df=2, loc=0, scale=1), ()),
        ("frechet", dict(mean=1, cov=0.3), BOTH),
        ("frechet", dict(shape=2, scale=1), ()),
    ],
)
def test_free_moments(dist, values, free):
    assert Random.read({"dist": dist}).free_moments(values) == free


@pytest.mark.parametrize(
    ("dist", "values", "std", "expected"),
    [
        ("normal", dict(loc=5, scale=1, lower=0), 0.5, dict(mean=6, std=1.5, lower=0)),
        ("gumbel", dict(mean=5, cov=0.2, periods=50), 0.5, dict(mean=6, std=1.5, periods=50)),
        ("uniform", dict(lower=0, upper=12), 0.0, dict(mean=7, std=12**0.5)),
        ("gamma", dict(shape=4, scale=1, loc=2), 0.5, dict(mean=7, std=2.5, shift=2)),
        ("exponential", dict(scale=3, loc=2), None, dict(mean=6, shift=2)),
        ("exponential", dict(mean=3, cov=1), None, dict(mean=4)),
        ("student-t", dict(df=4, loc=0, scale=1), 0.0, dict(df=4, mean=1, std=2**0.5)),
        ("beta", dict(mean=4, std=1, upper=10), 0.5, dict(mean=5, std=1.5, upper=10)),
    ],
)
def test_shifted_moments_keep_all_else(dist, values, std, expected):
    variable = Random.read({"dist": dist})
    assert variable.is_bounded == (dist in ("uniform", "beta"))
    shifted, direct = variable.shifted(values, 1.0, std), variable.build(expected)
    assert jax.tree.structure(shifted) == jax.tree.structure(direct)
    assert_allclose(jax.tree.leaves(shifted), jax.tree.leaves(direct), rtol=1e-12)
