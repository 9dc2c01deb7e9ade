"""Look for failures in each branch of a limit state's `where`, `min` and `max`.

A search by gradients sees only the branch that it is in. So the traced function is run again with
some of its switches held in one position. Each switch then becomes a smooth constraint, and
repeated projections find the nearest failure that meets them all.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Literal
from jax.scipy.special import log_ndtr

from reliab.numerics import ONE_BRANCH
from reliab.probability.joint import Values
from reliab.probability.problem import Cases, Problem, brief

_SWITCHES = ("lt", "le", "gt", "ge", "min", "max")
_ALL_COMBINATIONS = 6  # of up to so many switches; of more, up to three change together
_MOST_BRANCHES = 256
_MOST_TASKS = 2**18  # cases × branches
_STEPS = 24
_LONGEST_STEP = 4.0
_INSIDE = 1e-4  # how far within each constraint a point is placed

Switch = Callable[[Array, Array], Array]
"""From the two operands of a switch, whether the first counts as the smaller."""


class BranchPoints(NamedTuple):
    """The nearest failing point of each branch; NaN where none was found.

    Attributes:
        u: (cases, branches, inputs).
        log_probability: Of the corner beyond each point, roughly: (cases, branches).
    """

    u: np.ndarray
    log_probability: np.ndarray


def branch_points(cases: Cases, side: np.ndarray) -> BranchPoints | None:
    """Return None if the function has no switch. `side` is the sign of g at the origin."""
    if not (count := _count(cases)):
        return None
    most = min(_MOST_BRANCHES, max(_MOST_TASKS // len(cases), 8))
    index, change = _branches(count, most)
    rows = np.repeat(np.arange(len(cases)), len(index))
    tasks = {"index": index, "change": change}
    tasks = {name: np.tile(x, (len(cases), 1)) for name, x in tasks.items()}
    u, log_p = cases.map(_nearest, count, rows=rows, batch=64, side=side[rows], **tasks)
    return BranchPoints(u.reshape(len(cases), len(index), -1), log_p.reshape(len(cases), -1))


def _branches(count: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the switches that each branch holds, and how.

    A change of −1 reverses a switch's position at the origin, 1 keeps it, and 0 leaves it free.
    """
    if count <= _ALL_COMBINATIONS:
        changes = sorted(itertools.product((1.0, -1.0), repeat=count), key=sum, reverse=True)[:most]
        return np.tile(np.arange(count), (len(changes), 1)), np.array(changes)
    sets = (each for size in (1, 2, 3) for each in itertools.combinations(range(count), size))
    chosen = list(itertools.islice(sets, most))
    index = np.array([(*each, 0, 0)[:3] for each in chosen])
    return index, -1.0 * (np.arange(3) < np.array([len(each) for each in chosen])[:, None])


def _count(cases: Cases) -> int:
    if _count not in cases.kernels:
        switches: list[None] = []

        def switch(a: Array, b: Array) -> Array:
            switches.append(None)
            return a < b

        def trace(point: Values) -> None:
            inputs = dict.fromkeys(cases.names, jnp.zeros(()))
            traced = jax.make_jaxpr(cases.build(point).function)(inputs)
            if _has_switch(traced.jaxpr):
                _run(traced, jax.tree.leaves(inputs), [True] * len(inputs), switch)

        jax.eval_shape(trace, {name: column[0] for name, column in cases.points.items()})
        cases.kernels[_count] = len(switches)
    return cases.kernels[_count]


@brief
def _nearest(
    problem: Problem, count: int, side: Array, index: Array, change: Array
) -> tuple[Array, Array]:
    free = np.array([name not in problem.discrete for name in problem.inputs.names])
    traced = jax.make_jaxpr(problem.function)(dict.fromkeys(problem.inputs.names, jnp.zeros(())))

    def values(u: Array, held: Array) -> tuple[Array, Array]:
        """Return g and the differences at the chosen switches; twice, for `jacrev`."""
        differences: list[Array] = []

        def switch(a: Array, b: Array) -> Array:
            position = held[len(differences)]
            differences.append(a - b)
            return jnp.where(position == 0, a < b, position < 0)

        inputs = jax.tree.leaves(problem.inputs.from_normal(u))
        ((g, _),) = _run(traced, inputs, [True] * len(inputs), switch)
        both = jnp.append(side * g, jnp.stack(differences)[index])
        return both, both

    def advance(step: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        u, positions, best, best_log_p = state
        jacobian, found = jax.jacrev(values, has_aux=True)(
            u, jnp.zeros(count).at[index].add(positions)
        )
        at_origin = change * jnp.where(found[1:] < 0, -1.0, 1.0)
        signs = jnp.append(1.0, -positions)  # each constraint is then: value ≤ 0
        found, jacobian = signs * found, jnp.nan_to_num(signs[:, None] * jacobian * free)
        slopes = jnp.sqrt((jacobian**2).sum(axis=1))
        normals = jacobian / jnp.where(slopes > 0, slopes, 1.0)[:, None]
        gaps = jnp.nan_to_num(jnp.where(slopes > 0, found / slopes + _INSIDE, 0.0))
        nearest, multipliers = _project(normals, gaps - (normals * u).sum(axis=1))
        # The later steps only seek any point that fails, as the nearest may be hard to reach.
        move = jnp.where(step < _STEPS // 2, nearest - u, _project(normals, gaps)[0])
        move *= jnp.minimum(1.0, _LONGEST_STEP / jnp.sqrt((move**2).sum() + 1e-300))
        better = (step > 0) & (found <= 0).all() & ~((best**2).sum() <= (u**2).sum())
        log_p = (log_ndtr(-multipliers) + multipliers**2 / 2) @ (multipliers > 0) - u @ u / 2
        # The first step, with no switch held, only reads their positions at the origin.
        return (
            jnp.where(step > 0, u + move, u),
            jnp.where(step > 0, positions, at_origin),
            jnp.where(better, u, best),
            jnp.where(better, log_p, best_log_p),
        )

    start = 1e-7 * np.cos(1.0 + np.arange(len(free))) * free  # off any symmetry
    first = jnp.asarray(start), 0 * change, jnp.full(len(free), jnp.nan), jnp.array(jnp.nan)
    return lax.fori_loop(0, _STEPS, advance, first)[2:]


def _project(normals: Array, gaps: Array) -> tuple[Array, Array]:
    """Return the shortest x with normals·x + gaps ≤ 0, and the multipliers (Hildreth, 1957)."""

    def update(step: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        (x, multipliers), i = state, step % len(gaps)
        new = jnp.maximum(multipliers[i] + (normals[i] * x).sum() + gaps[i], 0.0)
        return x - (new - multipliers[i]) * normals[i], multipliers.at[i].set(new)

    return lax.fori_loop(0, 30 * len(gaps), update, (0 * normals[0], 0 * gaps))


def _is_searched(equation: Any) -> bool:
    return ONE_BRANCH not in str(equation.source_info.name_stack)


def _has_switch(jaxpr: Any) -> bool:
    return any(
        _has_switch(each.params["jaxpr"].jaxpr)
        if each.primitive.name == "jit"
        else each.primitive.name in _SWITCHES
        for each in filter(_is_searched, jaxpr.eqns)
    )


def _run(
    traced: Any, inputs: Sequence[Any], varying: Sequence[bool], switch: Switch
) -> list[tuple[Any, bool]]:
    """Evaluate a traced function, with `switch` deciding each switch between random numbers.

    Each result comes with whether it depends on the inputs that vary.
    """
    jaxpr = traced.jaxpr
    known = {v: (x, False) for v, x in zip(jaxpr.constvars, traced.consts, strict=True)}
    known |= dict(zip(jaxpr.invars, zip(inputs, varying, strict=True), strict=True))

    def read(variable: Any) -> tuple[Any, bool]:
        return (variable.val, False) if isinstance(variable, Literal) else known[variable]

    for equation in jaxpr.eqns:
        operands = [read(v)[0] for v in equation.invars]
        varies = [read(v)[1] for v in equation.invars]
        primitive, searched = equation.primitive, any(varies) and _is_searched(equation)
        if searched and primitive.name == "jit":
            results = _run(equation.params["jaxpr"], operands, varies, switch)
        elif searched and primitive.name in _SWITCHES and _are_scalars(equation.invars):
            results = [(_switched(primitive.name, switch(*operands), *operands), True)]
        else:
            value = primitive.bind(*operands, **primitive.get_bind_params(equation.params))
            results = [(x, any(varies)) for x in (value if primitive.multiple_results else [value])]
        known |= dict(zip(equation.outvars, results, strict=True))
    return [read(variable) for variable in jaxpr.outvars]


def _are_scalars(variables: Sequence[Any]) -> bool:
    return all(not v.aval.shape and jnp.issubdtype(v.aval.dtype, jnp.floating) for v in variables)


def _switched(name: str, is_less: Array, a: Array, b: Array) -> Array:
    if name in ("min", "max"):
        return jnp.where(is_less == (name == "min"), a, b)
    return is_less == (name in ("lt", "le"))
