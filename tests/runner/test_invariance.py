"""Ways of writing one study that must not change its answer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import STANDARD, analyses, one

pytestmark = pytest.mark.slow


def member(seed):
    random = np.random.default_rng(seed)
    cov, load = random.uniform(0.05, 0.25, 2), random.uniform(25, 45)
    return {
        "f": {"dist": "lognormal", "mean": 1, "cov": cov[0]},
        "A": {"dist": "normal", "mean": 1e5, "std": 5e3},
        "E": {"dist": "gumbel", "mean": 1e3 * load, "cov": cov[1]},
    }


def rewritten(v):
    """Yield variables and a limit state that mean the same as `v` and f A − E."""
    g, (f, A, E) = "f * A - E", v.values()
    yield {"zeta": f, "area": A, "a": E}, "zeta * area - a"
    yield dict(reversed(v.items())), "-E + A * f"
    yield {"unused": STANDARD, **v}, g
    yield from ((v, f"{scale} * ({g})") for scale in (1e-9, 1e9))
    yield v, "f * A / E - 1"
    with_units = {
        "f": f | {"mean": "1000 kPa"},
        "A": A | {"mean": "0.1 m2", "std": "50 cm2"},
        "E": E | {"mean": f"{E['mean'] / 1e6} MN"},
    }
    yield with_units, g
    scale = np.sqrt(np.log1p(f["cov"] ** 2))
    yield v | {"f": {"dist": "lognormal", "loc": -(scale**2) / 2, "scale": scale}}, g
    yield v | {"f": STANDARD}, f"exp({scale} * f - {scale**2 / 2}) * A - E"


def agree(a, b):
    errors = np.hypot(*(np.ptp(each["pf_interval"]) / 3.92 for each in (a, b)))
    return abs(a["pf"] - b["pf"]) <= 4 * errors


@pytest.mark.parametrize("method", ["form", "auto"])
@settings(max_examples=2)
@given(st.integers(0, 1000))
def test_pf_does_not_depend_on_the_wording(method, seed):
    first = one(member(seed), kind="reliability", limit_state="f * A - E", method=method)
    for variables, g in rewritten(member(seed)):
        found = one(variables, kind="reliability", limit_state=g, method=method)
        assert found["converged"] and not found["warnings"]
        if method == "form":
            assert found["beta"] == pytest.approx(first["beta"], abs=1e-5), g
        else:
            assert agree(found, first), g


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_the_order_of_rows_and_analyses_and_the_units_of_a_table(seed):
    random = np.random.default_rng(seed)
    V = 100 * random.lognormal(0.1, 0.15, 12)

    def run(column, order):
        tasks = [
            (
                "t",
                dict(
                    kind="calibration", data=pd.DataFrame(column), observed="V", predicted="100 kN"
                ),
            ),
            ("a", dict(kind="reliability", limit_state="theta - 0.7", method="monte-carlo")),
            ("b", dict(kind="fractiles", of="theta", samples=1e5)),
        ]
        found = analyses({"variables": {"theta": {"from": "t"}}, "analyses": dict(tasks[::order])})
        return [found["t"]["fractile_05"], found["a"]["pf"], *found["b"]["values"]]

    assert run({"V [MN]": random.permutation(V) / 1e3}, -1) == pytest.approx(run({"V [kN]": V}, 1))


def kinked(seed):
    """A random limit state with several regions, kinks, jumps and atoms."""
    random = np.random.default_rng(seed)

    def plane(lowest, highest):
        a = random.normal(size=4) * (random.random(4) < 0.7) + 1e-3
        terms = " + ".join(f"{x:.3f} * u{i}" for i, x in enumerate(a / np.linalg.norm(a)))
        return f"({random.uniform(lowest, highest):.2f} + {terms})"

    def mode():
        forms = [
            f"{plane(3.4, 4)}",
            f"max({plane(1.8, 2.8)}, {plane(1.8, 2.8)})",
            f"where({plane(2, 2.8)} < 0, {plane(1, 2)}, 5)",
            f"clip({plane(3.4, 4)}, -0.5, 1)",
            f"{random.uniform(3.6, 4.2):.2f} - abs({plane(0, 0)})",
            f"{plane(3.8, 4.4)} - 0.1 * {plane(0, 0)} ** 2",
        ]
        return forms[random.integers(len(forms))]

    return f"min({', '.join(mode() for _ in range(random.integers(2, 5)))})"


@pytest.mark.parametrize("seed", range(12))
def test_auto_agrees_with_crude_sampling(seed):
    variables = {f"u{i}": STANDARD for i in range(4)}
    task = dict(kind="reliability", limit_state=kinked(seed), target_cov=0.02)
    auto, crude = one(variables, **task), one(variables, method="monte-carlo", **task)
    assert auto["converged"] and agree(auto, crude)
