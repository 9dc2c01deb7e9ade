"""The designs that a code gives in many situations, and their reliability indices."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from jaxtyping import Bool, Float

from reliab.execution import devices, monitor
from reliab.execution.compiler import Compiler
from reliab.probability.batch import ProblemBatch, Rows
from reliab.probability.joint import Values
from reliab.probability.point import Point, count_points
from reliab.reliability.design_points.derivatives import beta_derivatives
from reliab.reliability.design_points.multistart import STARTS, find_design_points
from reliab.roots import bracketed_root
from reliab.safety.code_calibration.optimum import Betas
from reliab.safety.load_combination import under_combinations

_WIDTH = 256  # This is the widest batch of FORM's searches.
# This many cases are solved together, which keeps the memory flat. An accelerator takes up to the
# second number times as many: the host then holds 270 MB of probes.
_CHUNK, _MOST_CHUNKS_AT_ONCE = 2**14, 16
# At a root, Newton's step is below these shares of the root and of the range that was searched.
_ROOT_TOLERANCE, _RANGE_TOLERANCE = 1e-9, 1e-13

ByCombination = Bool[np.ndarray, "situations combinations"]


@dataclass(frozen=True)
class DesignEquation:
    """The rule that sizes a member. Both functions are traced, and take a situation's point.

    Attributes:
        unknown: The constant that it is solved for.
        residual: It is zero where the code is just satisfied.
        between: Two values of the unknown at which the residual has opposite signs.
        numbers: What they find in `point.numbers`. Other numbers need no new compilation.
    """

    unknown: str
    residual: Callable[[Point[Array]], ArrayLike]
    between: Callable[[Point[Array]], tuple[ArrayLike, ArrayLike]]
    numbers: Float[np.ndarray, " numbers"] = field(
        default_factory=lambda: np.empty(0), compare=False
    )
    compiler: Compiler = field(default_factory=Compiler, repr=False, compare=False)

    def solve(
        self, constants: Mapping[str, np.ndarray], factors: tuple[str, ...]
    ) -> tuple[Float[np.ndarray, " members"], Float[np.ndarray, "members factors"]]:
        """Return the unknown, or NaN without a solution, and its derivative by each factor."""

        def design(row: Values, numbers: Array) -> tuple[Array, Array]:
            return self.solve_one(row, numbers, factors)

        kernel = self.compiler.kernel(factors, design, _WIDTH, False, self.compiler.name)
        return kernel(dict(constants), self.numbers)

    def solve_one(
        self, constants: Values, numbers: Array, factors: tuple[str, ...]
    ) -> tuple[Array, Array]:
        """Return the same as `solve` for one member, inside a kernel."""

        @jax.jit  # It is then traced once, however often the search calls it.
        def residual(value: Array, x: Array) -> Array:
            moved = dict(zip(factors, x, strict=True)) | {self.unknown: value}
            return jnp.asarray(self.residual(Point({**constants, **moved}, numbers=numbers)), float)

        x = jnp.array([constants[name] for name in factors], float)
        bounds = self.between(Point(constants, numbers=numbers))
        lower, upper = (jnp.asarray(bound, float) for bound in bounds)
        root = bracketed_root(lambda value: residual(value, x), lower, upper)
        left, (by_root, by_factor) = jax.value_and_grad(residual, (0, 1))(root, x)
        # A jump across zero also ends the search, but there Newton's step does not vanish.
        tolerance = _ROOT_TOLERANCE * abs(root) + _RANGE_TOLERANCE * abs(upper - lower)
        return jnp.where(abs(left) <= abs(by_root) * tolerance, root, jnp.nan), -by_factor / by_root


@dataclass(frozen=True)
class DesignCode:
    """A design rule in all the situations that it is meant for.

    Attributes:
        situations: The limit state in each. Its point also gets the factors, the design
            equation's unknown, and the number of a load combination as its alternative.
        equation: None where the limit state holds the design itself.
        combinations: How many load combinations each situation has.
    """

    situations: ProblemBatch
    equation: DesignEquation | None = None
    combinations: int = 1

    def designs(self, factors: Mapping[str, Float[np.ndarray, " sets"]]) -> "Designs":
        """Design the members of all situations, for one set of factors after another."""
        count, sets = len(self.situations), count_points(factors)
        members = self.situations.take(np.tile(self.situations.rows, sets))
        members = members.with_constants({name: np.repeat(x, count) for name, x in factors.items()})
        if self.equation is None:
            return Designs(self, tuple(factors), members, None)
        value, slope = np.empty(len(members)), np.empty((len(members), len(factors)))
        for _, rows in chunks(members.rows):
            constants = members.take(rows).points.constants
            value[rows], slope[rows] = self.equation.solve(constants, tuple(factors))
        members = members.with_constants({self.equation.unknown: value})
        return Designs(self, tuple(factors), members, slope)


@dataclass(frozen=True)
class Designs:
    """The members of all situations, for one set of factors after another.

    Attributes:
        slope: The derivative of the design equation's unknown by each factor.
    """

    code: DesignCode
    factors: tuple[str, ...]
    members: ProblemBatch
    slope: Float[np.ndarray, "members factors"] | None

    @property
    def solved(self) -> Float[np.ndarray, " members"] | None:
        """The design equation's unknown, if there is an equation."""
        equation = self.code.equation
        return self.members.points.constants[equation.unknown] if equation else None

    def problems(self, rows: Rows) -> ProblemBatch:
        """Return some rows of the list of all members under all load combinations."""
        return under_combinations(self.members, self.code.combinations, rows)

    def betas(self, needs_all_starts: ByCombination, draws: np.ndarray | None = None) -> Betas:
        """Return FORM's β and its derivatives, along a first axis of sets of factors or of draws.

        Args:
            needs_all_starts: Marks the cases for which one search from the origin is not enough.
            draws: Posterior draws to condition on: one for each set, or any number for one set.
        """
        per_set, total = needs_all_starts.size, len(self.members) * self.code.combinations
        count = total if draws is None else len(draws) * per_set
        beta, slope = np.full(count, np.nan), np.zeros((count, len(self.factors)))
        varied = (*self.factors, self.code.equation.unknown) if self.code.equation else self.factors

        def solve(tasks: np.ndarray, starts: int) -> None:
            # A batch waits for its slowest search, so the draws of one situation go together.
            for _, rows in chunks(tasks[np.argsort(tasks % per_set, kind="stable")]):
                monitor.current().progress(np.isfinite(beta).sum(), count)
                problems = self.problems(rows % total)
                if draws is not None:
                    problems = problems.with_draws(draws[rows // per_set])
                points = find_design_points(problems, starts)
                beta[rows] = points.beta[:, 0]
                if self.factors:
                    partial = beta_derivatives(problems, points, varied).constants
                    slope[rows] = self._total_derivatives(partial, rows % total)

        solve(np.flatnonzero(~np.resize(needs_all_starts, count)), 1)
        solve(np.flatnonzero(np.isnan(beta) | np.isnan(slope).any(axis=1)), STARTS)
        shape = count // per_set, *needs_all_starts.shape
        return Betas(beta.reshape(shape), slope.reshape(*shape, len(self.factors)))

    def _total_derivatives(self, partial: Mapping[str, np.ndarray], rows: Rows) -> np.ndarray:
        """Add up a factor's effect through the design, and any effect in the limit state itself."""
        slope = np.column_stack([partial[name] for name in self.factors])
        if self.code.equation is None or self.slope is None:
            return slope
        by_design = partial[self.code.equation.unknown][:, None]
        return slope + by_design * self.slope[rows // self.code.combinations]

    def search_fully(self) -> tuple[ByCombination, ByCombination]:
        """Return where there are several design points, and where the searches miss the nearest."""
        shape = len(self.members), self.code.combinations
        has_several, unexplained = np.zeros((2, shape[0] * shape[1]), bool)
        for _, rows in chunks(np.arange(len(has_several))):
            points = find_design_points(self.problems(rows))
            # A second design point can become the nearest, under other factors or another draw.
            has_several[rows] = np.isfinite(points.beta[:, 1:]).any(axis=1)
            unexplained[rows] = points.unexplained
        return has_several.reshape(shape), unexplained.reshape(shape)


def chunks(rows: Rows) -> Iterator[tuple[Rows, Rows]]:
    """Yield groups that fit in memory, each also filled to a batch so that all share a kernel."""
    size = _CHUNK * min(devices.batch_factor(), _MOST_CHUNKS_AT_ONCE)
    for part in np.array_split(rows, -(-len(rows) // size)) if len(rows) else ():
        yield part, np.pad(part, (0, max(_WIDTH - len(part), 0)), "edge")
