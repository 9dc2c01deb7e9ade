"""The designs that a code gives in many situations, and their reliability indices."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from reliab.execution import monitor
from reliab.execution.kernel import Kernel
from reliab.probability.joint import Values
from reliab.probability.problem import DRAW, Cases
from reliab.reliability.methods.form import beta_gradient
from reliab.reliability.multistart import STARTS, design_points
from reliab.roots import bracketed_root
from reliab.safety.code_optimum import Indices

COMBINATION = ":combination"
"""The key under which a point holds the number of its load combination."""

_BATCH = 256
_CHUNK = 2**14


@dataclass(frozen=True)
class DesignEquation:
    """The rule that sizes a member. Both functions are traced, and take a situation's point.

    Attributes:
        unknown: The constant that it is solved for.
        residual: Zero where the code is just satisfied.
        between: Two values of the unknown at which the residual has opposite signs.
    """

    unknown: str
    residual: Callable[[Values], ArrayLike]
    between: Callable[[Values], tuple[ArrayLike, ArrayLike]]
    _kernels: dict[tuple[str, ...], Kernel] = field(default_factory=dict, repr=False, compare=False)

    def solve(
        self, points: Mapping[str, np.ndarray], factors: tuple[str, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The unknown at each point, NaN where there is none, and its derivative by each factor."""

        kernel = Kernel(lambda point: self._solve(point, factors), _BATCH)
        return self._kernels.setdefault(factors, kernel)(dict(points))

    def _solve(self, point: Values, factors: tuple[str, ...]) -> tuple[Array, Array]:
        @jax.jit  # traced once, however often the search calls it
        def residual(value: Array, x: Array) -> Array:
            moved = dict(zip(factors, x, strict=True)) | {self.unknown: value}
            return jnp.asarray(self.residual({**point, **moved}), float)

        x = jnp.array([point[name] for name in factors], float)
        lower, upper = (jnp.asarray(bound, float) for bound in self.between(point))
        root = bracketed_root(lambda value: residual(value, x), lower, upper)
        miss, (by_root, by_factor) = jax.value_and_grad(residual, (0, 1))(root, x)
        # A jump across zero also ends the search, but there Newton's step does not vanish.
        true = abs(miss) <= abs(by_root) * (1e-9 * abs(root) + 1e-13 * abs(upper - lower))
        return jnp.where(true, root, jnp.nan), -by_factor / by_root


@dataclass(frozen=True)
class Code:
    """A design rule in all the situations that it is meant for.

    Attributes:
        situations: The limit state in each. Its point also gets the factors, the design
            equation's unknown and `COMBINATION`.
        design: None where the limit state holds the design itself.
        combinations: How many load combinations each situation has.
    """

    situations: Cases
    design: DesignEquation | None = None
    combinations: int = 1

    def designs(self, factors: Mapping[str, np.ndarray]) -> "Designs":
        """For several sets of factors: each has an array, with a value for each set."""
        count, sets = len(self.situations), len(next(iter(factors.values()), [0]))
        members = self.situations.take(
            np.tile(np.arange(count), sets),
            **{name: np.repeat(values, count) for name, values in factors.items()},
            **{COMBINATION: np.zeros(sets * count, int)},
        )
        if self.design is None:
            return Designs(self, tuple(factors), members, None)
        value, slope = np.empty(len(members)), np.empty((len(members), len(factors)))
        for _, rows in chunks(np.arange(len(members))):
            value[rows], slope[rows] = self.design.solve(members.take(rows).points, tuple(factors))
        members = members.take(np.arange(len(members)), **{self.design.unknown: value})
        return Designs(self, tuple(factors), members, slope)


@dataclass(frozen=True)
class Designs:
    """The members of all situations, for one set of factors after another.

    Attributes:
        slope: The derivative of the design equation's unknown by each factor.
    """

    code: Code
    factors: tuple[str, ...]
    members: Cases
    slope: np.ndarray | None

    @property
    def solved(self) -> np.ndarray | None:
        return self.members.points[self.code.design.unknown] if self.code.design else None

    def cases(self, rows: np.ndarray | None = None) -> Cases:
        """Each member under each load combination, or some rows of that list."""
        if rows is None:
            rows = np.arange(len(self.members) * self.code.combinations)
        member, combination = np.divmod(rows, self.code.combinations)
        return self.members.take(member, **{COMBINATION: combination})

    def indices(self, hard: np.ndarray, draws: np.ndarray | None = None) -> Indices:
        """FORM's β and its derivatives, along a first axis of sets of factors or of draws.

        Args:
            hard: (situations, combinations): where one search from the origin is not enough.
            draws: Posterior draws to condition on: one for each set, or any number for one set.
        """
        total = len(self.members) * self.code.combinations
        count = total if draws is None else len(draws) * hard.size
        beta, slope = np.full(count, np.nan), np.zeros((count, len(self.factors)))

        def solve(tasks: np.ndarray, starts: int) -> None:
            # A batch waits for its slowest search, so the draws of one situation go together.
            for _, rows in chunks(tasks[np.argsort(tasks % hard.size, kind="stable")]):
                monitor.current().progress(np.isfinite(beta).sum(), count)
                cases = self.cases(rows % total)
                if draws is not None:
                    cases = cases.take(np.arange(len(cases)), **{DRAW: draws[rows // hard.size]})
                found = design_points(cases, starts)
                beta[rows] = found.beta[:, 0]
                if self.factors:
                    slope[rows] = self._total(beta_gradient(cases, found), rows % total)

        solve(np.flatnonzero(~np.resize(hard, count)), 1)
        solve(np.flatnonzero(np.isnan(beta) | np.isnan(slope).any(axis=1)), STARTS)
        shape = count // hard.size, *hard.shape
        return Indices(beta.reshape(shape), slope.reshape(*shape, len(self.factors)))

    def _total(self, partial: Mapping[str, np.ndarray], rows: np.ndarray) -> np.ndarray:
        """A factor acts through the design, and may also stand in the limit state."""
        slope = np.column_stack([partial[name] for name in self.factors])
        if self.code.design is None or self.slope is None:
            return slope
        by_design = partial[self.code.design.unknown][:, None]
        return slope + by_design * self.slope[rows // self.code.combinations]

    def survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Where there are several design points, and where the nearest eludes the searches."""
        shape = len(self.members), self.code.combinations
        several, unexplained = np.zeros((2, shape[0] * shape[1]), bool)
        for _, rows in chunks(np.arange(len(several))):
            found = design_points(self.cases(rows))
            # A second design point can become the nearest, under other factors or another draw.
            several[rows] = np.isfinite(found.beta[:, 1:]).any(axis=1)
            unexplained[rows] = found.unexplained
        return several.reshape(shape), unexplained.reshape(shape)


def chunks(rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Groups that fit in memory; and each filled to a batch, so that all share one compilation."""
    for part in np.array_split(rows, -(-len(rows) // _CHUNK)) if len(rows) else ():
        yield part, np.pad(part, (0, max(_BATCH - len(part), 0)), "edge")
