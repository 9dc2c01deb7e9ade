"""Evidence about a member, as one transformation of its problem.

Any evidence is an event h ≤ 0 of the same inputs: a condition, a survived load, or a measurement
with one further input for its error. Pf is then P(failure and evidence) / P(evidence), and every
sampling method can estimate both. The variables and the posterior are updated alike, as both are
inputs.
"""

from dataclasses import dataclass, replace

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import PyTree

from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Values
from reliab.probability.point import Point
from reliab.probability.problem import Problem
from reliab.reliability.sampling import rough


@dataclass(frozen=True, eq=False)
class Evidence:
    """What has been observed.

    Attributes:
        event: The evidence holds where this function is ≤ 0. It has the inputs and the points of
            the problems that it is applied to.
    """

    event: ProblemBatch

    def applied_to(self, problems: ProblemBatch) -> ProblemBatch:
        """Return problems that fail where the given ones fail and the evidence holds.

        Each function is scaled by its spread, so that neither hides the other from a search.
        """
        if problems.layout != self.event.layout:
            raise ValueError("the evidence must have the same inputs as the problems")
        spreads = _spread(problems), _spread(self.event)
        return problems.transformed(_intersection, spreads, self.event)


def _intersection(problem: Problem, _: Point[Array], spreads: PyTree, event: Problem) -> Problem:
    def function(x: Values) -> Array:
        g, h = jnp.asarray(problem.function(x)), jnp.asarray(event.function(x))
        return jnp.maximum(g / spreads[0], h / spreads[1])

    return replace(
        problem,
        function=function,
        is_differentiable=problem.is_differentiable and event.is_differentiable,
        cost=problem.cost if problem.cost == event.cost else None,
    )


def _spread(problems: ProblemBatch) -> np.ndarray:
    spread = np.diff(rough.quantiles(problems, np.array([0.05, 0.95])), axis=1)[:, 0]
    return np.where((spread > 0) & np.isfinite(spread), spread, 1.0)
