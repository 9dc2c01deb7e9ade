import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.layout import Input, Role
from reliab.probability.problem import Problem
from reliab.probability.specification import distribution
from reliab.reliability.design_points.derivatives import beta_derivatives
from reliab.reliability.design_points.multistart import find_design_points
from reliab.reliability.methods import form
from reliab.reliability.settings import MethodSettings
from tests.reliability.problems import BEAM, BEAM_BETA, Q, U, at, estimate, make

SHAPES = {
    "never fails": "1 + x1**2",
    "zero gradient": "3 - x1*x2",
    "median fails": "x1 - x2 - 1",
    "corner": "max(3 - x1, 3 - x2)",
    "slight kink": "max(3 - x1 + 0.03*x2, 3 - x1 - 0.02*x2)",
    "wedge": "max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)",
    "NaN beyond": "sqrt(x1 + 2) - 1",
    "hidden mode": "min(1e-6*(5 - x1), 1e6*(3 - x2))",
    "parabola": "2.5 - x1 + 0.2*x2**2",
    "parabola outside": "-(2.5 - x1 + 0.2*x2**2)",
    "spike": "2 - x2 + 1e4*x1**4",
    "circle": "9 - x1**2 - x2**2",
}
ROW = {name: row for row, name in enumerate(SHAPES)}


@pytest.fixture(scope="module")
def shapes():
    """One sweep, and so one compilation. The square root's argument is kept safe elsewhere."""
    terms = [f"where(k == {row}, {g}, 0)" for row, g in enumerate(SHAPES.values())]
    g = " + ".join(terms).replace(
        "sqrt(x1 + 2)", f"sqrt(where(k == {ROW['NaN beyond']}, x1 + 2, 1))"
    )
    return make(g, [U] * 2, k=range(len(SHAPES)))


@pytest.fixture(scope="module")
def first(shapes):
    return estimate(shapes, "form")


@pytest.mark.parametrize(
    ("name", "beta", "warning"),
    [
        ("never fails", np.nan, "No design point"),
        ("zero gradient", 6**0.5, "further design points"),
        ("median fails", -(0.5**0.5), None),
        ("corner", 18**0.5, "corner"),
        ("slight kink", 3, None),
        ("wedge", np.hypot(64 - 3824**0.5, 16 * (64 - 3824**0.5) - 32), "corner"),
        ("NaN beyond", 1, None),
        ("hidden mode", 3, None),
        ("spike", 2, "curves so strongly"),
    ],
)
def test_form_finds_the_nearest_point_and_says_when_it_misleads(first, name, beta, warning):
    row = ROW[name]
    np.testing.assert_allclose(first.beta[row], beta, atol=1e-7)
    assert first.converged[row] == (warning is None)
    assert warning is None or warning in " ".join(map(str, first.warnings[row]))


def test_sorm_corrects_for_curvature_on_either_side_and_adds_design_points(shapes):
    result = estimate(shapes, "sorm")
    assert result.pf[ROW["parabola"]] == pytest.approx(4.20731e-3, rel=0.015)  # RP22
    assert 1 - result.pf[ROW["parabola outside"]] == pytest.approx(4.20731e-3, rel=0.015)
    assert result.pf[ROW["zero gradient"]] == pytest.approx(9.8193e-3, rel=0.02)
    assert result.converged[[ROW["parabola"], ROW["zero gradient"]]].all()
    assert not result.converged[[ROW["circle"], ROW["corner"], ROW["never fails"]]].any()


def test_the_benchmark_beam_and_the_slope_of_its_beta():
    cases = make(*BEAM, load=[1, 0.9999, 1.0001])
    result = estimate(cases, "form")
    assert result.beta[0] == pytest.approx(BEAM_BETA[1], abs=5e-6)
    assert result.converged.all()
    alpha = result.design_point.alpha_by_owner
    assert alpha["x5"][0] > 0 > alpha["x7"][0]
    assert list(result.design_point.variables) == cases.layout.owners
    slope = (result.beta[2] - result.beta[1]) / 2e-4
    assert beta_derivatives(cases).constants["load"][0] == pytest.approx(slope, rel=1e-6)


def test_the_slope_of_beta_at_a_corner():
    slopes = beta_derivatives(make("max(a - x1, 7*(b - x2))", [U] * 2, a=[3], b=[4])).constants
    np.testing.assert_allclose([slopes["a"][0], slopes["b"][0]], [3 / 5, 4 / 5], rtol=1e-6)


def _lognormal_margin(at_point):
    point = at_point.constants
    marginals = {
        "R": distribution("lognormal", loc=point["margin"], scale=point["r"]),
        "S": distribution("lognormal", loc=0.0, scale=point["s"]),
        Input("tests", "draw", Role.DRAW): distribution("normal", mean=0.0, std=1.0),
    }
    return Problem(lambda x: x["R"] - x["S"] + x["tests:draw"], Joint.of(marginals))


MARGIN = ProblemBatch(_lognormal_margin)


@settings(max_examples=25)
@given(st.floats(-6, 9), st.floats(0.02, 1), st.floats(0.02, 1))
def test_form_is_exact_for_a_lognormal_margin_and_holds_discrete_inputs(beta, r, s):
    spread = np.hypot(r, s)
    point = dict(margin=beta * spread, r=r, s=s)
    cases = at(MARGIN, **{name: [x] for name, x in point.items()})
    found = find_design_points(cases, starts=1)
    assert found.beta[0, 0] == pytest.approx(beta, abs=1e-7)
    np.testing.assert_allclose(found.direction[0, 0], [r / spread, -s / spread, 0], atol=1e-3)
    assert beta_derivatives(cases, found).constants["r"][0] == pytest.approx(
        -beta * r / spread**2, 1e-3, 1e-4
    )


def test_alpha_under_correlation_does_not_depend_on_the_order():
    def run(order):
        marginals = {name: distribution("normal", mean=0, std=1) for name in order}
        joint = lambda: Joint.of(marginals, [("a", "b", 0.5)])  # noqa: E731
        problems = ProblemBatch(lambda _: Problem(lambda x: 6 + 2 * x["a"] - x["b"], joint()))
        return form.solve(problems, MethodSettings(), starts=1)

    one, other = run("ab"), run("ba")
    assert one.pf[0] == pytest.approx(Q(6 / 3**0.5))
    np.testing.assert_allclose(
        [x.design_point.alpha_by_owner["a"] for x in (one, other)], 2 / 5**0.5, rtol=1e-6
    )
