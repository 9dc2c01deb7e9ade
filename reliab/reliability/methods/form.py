"""The first-order reliability method."""

from scipy.special import ndtr

from reliab.probability.batch import ProblemBatch
from reliab.reliability.design_points import description
from reliab.reliability.design_points.multistart import STARTS, find_design_points
from reliab.reliability.estimate import Estimate, joined_warnings
from reliab.reliability.method import Method
from reliab.reliability.settings import MethodSettings


def solve(problems: ProblemBatch, settings: MethodSettings, starts: int = STARTS) -> Estimate:
    """Return Φ(−β) at the nearest design point, from at most this many searches for each case.

    A single search starts at the origin. It is several times faster, and blind to other points.
    """
    points = find_design_points(problems, starts)
    several = [[warning] if warning else [] for warning in description.further_points(points)]
    warnings = joined_warnings(description.shape_warnings(problems, points), several)
    pf = ndtr(-points.beta[:, 0])
    return description.approximation(problems, points, METHOD.name, pf, warnings, settings)


METHOD = Method("form", solve, is_sampling=False, needs_gradients=True)
