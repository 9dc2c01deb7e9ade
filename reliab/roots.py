"""Root finders that work element by element, stay within a bracket, and have derivatives.

Compiling a residual takes longer than most runs of it, so each search holds only one copy of it.
The residual is traced once if `lower` or `start` has the result's shape and type, and otherwise
twice. Derivatives of any order, with respect to whatever it closes over, come from the implicit
function theorem.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from reliab.numerics import clamp, quotient

Results = TypeVar("Results")
Residual = Callable[[Array], Array | float]
Equation = Callable[[Array], tuple[Array | float, Results]]
"""Returns a residual, and a pytree of arrays that follow from the same unknown."""
_Evaluated = Callable[[Array], tuple[Array, list[Array]]]
_Solution = tuple[Array, list[Array]]

# Bisection alone needs 53 steps for all the digits of a float64. This leaves room for as many
# interpolations that gain little.
_MAX_STEPS = 100
# The search ends at a relative width of eps to this power: 5e-14 in float64. Closer to rounding,
# noise in the residual would cost steps, and the better end of the bracket is far closer anyway.
_TOLERANCE_EXPONENT = 0.85
# A root at zero has no relative tolerance. It gets this share of the first bracket's rounding.
_ZERO_TOLERANCE = 1e-3
# Newton's method ends at a relative step of eps to this power: 4e-11 in float64. A kink within
# that step can leave an error as large; without one, the error is far below rounding.
_KINKED_STEP_EXPONENT = 2 / 3
# A smooth residual leaves an error of about the square of the last step, so this bounds it alike.
_SMOOTH_STEP_EXPONENT = _KINKED_STEP_EXPONENT / 2
# Where a residual is steeper than this, a short step is not trusted to mean that the root is near.
# The number is a judgement: a square root's slope is unbounded, and a smooth residual's is near 1.
_STEEPEST = 32.0
_FLATTEST = 1e-6  # This keeps a step finite and towards the root. The bracket limits its length.


def bracketed_root(
    residual: Residual, lower: Array | float, upper: Array | float, *, steps: int = _MAX_STEPS
) -> Array:
    """Return the x between `lower` and `upper` at which `residual(x)` is zero, element by element.

    This is Chandrupatla's method (1997): inverse quadratic interpolation where that is safe, and
    bisection elsewhere.

    A smooth residual takes about ten steps. Each element stops on its own, so its result does not
    depend on the others.

    Args:
        residual: Elementwise and continuous; a jump across zero would be taken for a root.
            It may close over arrays that broadcast with the bounds.
        lower: One end of the bracket.
        upper: The other end.
        steps: The most steps to take; the loop ends as soon as every element is done.

    Returns:
        The root. It is NaN, and so are its derivatives, where the residual has the same sign at
        both ends, is NaN at a point that was tried, or has not converged.
    """
    return _solve(lambda x: (residual(x), ()), _interpolate, lower, upper, steps)[0]


def results_at_root(
    equation: Equation[Results], lower: Array | float, upper: Array | float
) -> Results:
    """Return the results of `equation` at the `bracketed_root` of its residual, or NaN.

    This compiles the equation once, where calling it again at the root would compile it twice.
    """
    return _solve(equation, _interpolate, lower, upper, _MAX_STEPS)[1]


def increasing_root(residual: Residual, lower: Array, upper: Array) -> Array:
    """Return the x at which an increasing `residual(x)` passes zero, element by element.

    This is the search of `bracketed_root`, but the signs at the ends are taken on trust. Where
    there is no root, the result is the end that is nearer to it, and the caller must check.
    """
    search = functools.partial(_interpolate, is_increasing=True)
    return _solve(lambda x: (residual(x), ()), search, lower, upper, _MAX_STEPS)[0]


def root_near(
    equation: Equation[Results], start: Array, lower: Array | float, upper: Array | float
) -> tuple[Array, Results]:
    """Return the root of a rising residual and the equation's results there, from a good start.

    This is Newton's method within a bracket. It takes half as many steps as `bracketed_root`, and
    each needs the slope. The residual may have kinks, and must be scaled to a slope of about 1,
    as x − g(x) is. The results are NaN where no root lies strictly between `lower` and `upper`.
    """
    return _solve(equation, _newton_in_bracket, start, lower, upper)


def refined_root(
    residual: Residual, start: Array, lower: float, upper: float, *, steps: int
) -> Array:
    """Return the root that a fixed number of Newton's steps reach from `start`.

    This is the fastest way for a residual whose slope and curvature keep their signs. The steps
    stay between `lower` and `upper`. They end at one of these if the root lies beyond it, and the
    derivatives then mean nothing. The result is NaN where the last step was not small.
    """
    search = functools.partial(_newton, lower=lower, upper=upper, steps=steps)
    return _solve(lambda x: (residual(x), ()), search, start)[0]


def _solve(
    equation: Equation[Results],
    search: Callable[..., _Solution],
    first: Array | float,
    *others: Array | float,
) -> tuple[Array, Results]:
    """Return the root and the results from `search(equation, first, *others)`, with derivatives."""
    trace = jax.make_jaxpr(equation, return_shape=True)
    x = 1.0 * jnp.asarray(first)
    traced, (residual, results) = trace(x)
    like = jax.eval_shape(sum, [residual, x, *others])
    if (x.shape, x.dtype, x.weak_type) != (like.shape, like.dtype, False):
        x = jnp.broadcast_to(jnp.asarray(x, like.dtype), like.shape)
        traced, (_, results) = trace(x)
    program = traced.jaxpr

    @jax.jit
    def evaluate(constants: Sequence[Array], x: Array) -> tuple[Array, list[Array]]:
        values = jax.core.eval_jaxpr(program, constants, x)
        residual, *rest = (jnp.broadcast_to(jnp.asarray(y, x.dtype), x.shape) for y in values)
        return residual, rest

    @jax.custom_jvp
    @jax.jit
    def solution(constants: Sequence[Array], limits: Sequence[Array]) -> _Solution:
        return search(functools.partial(evaluate, constants), *limits)

    def with_derivatives(primals: Sequence[list], tangents: Sequence[list]) -> tuple:
        return _differentiate(evaluate, solution(*primals)[0], primals[0], tangents[0])

    solution.defjvp(with_derivatives, symbolic_zeros=True)
    root, values = solution(list(traced.consts), lax.stop_gradient([x, *others]))
    return root, jax.tree.unflatten(jax.tree.structure(results), values)


def _differentiate(
    evaluate: Callable[[Sequence[Array], Array], tuple[Array, list[Array]]],
    root: Array,
    constants: Sequence[Array],
    tangents: Sequence[Array | SymbolicZero],
) -> tuple[_Solution, _Solution]:
    """Return the root and the results, and how they change with the constants that change."""
    moving = {i: t for i, t in enumerate(tangents) if not isinstance(t, SymbolicZero)}

    def moved(values: dict[int, Array]) -> tuple[Array, list[Array]]:
        return evaluate([values.get(i, constant) for i, constant in enumerate(constants)], root)

    results, slope, rates = _with_slopes(functools.partial(evaluate, constants), root)[1:]
    change, changes = jax.jvp(moved, ({i: constants[i] for i in moving},), (moving,))[1]
    shift = change * (-1 / jnp.where(jnp.isnan(root), jnp.nan, slope))
    totals = [own + rate * shift for own, rate in zip(changes, rates, strict=True)]
    return (root, _where_found(root, results)), (shift, totals)


def _with_slopes(f: _Evaluated, x: Array) -> tuple[Array, list[Array], Array, list[Array]]:
    """Return the residual and the results at x, and then their slopes."""
    values, slopes = jax.jvp(f, (x,), (jnp.ones_like(x),))
    return *values, *slopes


def _where_found(root: Array, results: list[Array]) -> list[Array]:
    return [jnp.where(jnp.isnan(root), jnp.nan, result) for result in results]


def _blank_results(f: _Evaluated, x: Array) -> list[Array]:
    return [jnp.zeros_like(x) for _ in jax.eval_shape(f, x)[1]]


class _Point(NamedTuple):
    x: Array
    f: Array


class _Trial(NamedTuple):
    """The newest point, and the two ends of the bracket in which it was chosen."""

    new: _Point
    near: _Point
    far: _Point

    def bracket(self) -> tuple[_Point, _Point, _Point]:
        """Return the newest point, the end that lies across the root from it, and the other."""
        crossed = _straddles(self.new.f, self.near.f)
        return (
            self.new,
            _choose(crossed, self.near, self.far),
            _choose(crossed, self.far, self.near),
        )


def _interpolate(
    f: _Evaluated, lower: Array, upper: Array, steps: Array, is_increasing: bool = False
) -> _Solution:
    """Narrow the bracket down to the root, by Chandrupatla's method."""
    eps = float(jnp.finfo(lower.dtype).eps)
    upper = jnp.broadcast_to(jnp.asarray(upper, lower.dtype), lower.shape)
    floor = _ZERO_TOLERANCE * eps * jnp.abs(upper - lower)
    blank = _blank_results(f, lower)

    def tolerance(new: _Point) -> Array:
        return eps**_TOLERANCE_EXPONENT * jnp.abs(new.x) + floor

    @jax.jit
    def searching(new: _Point, far: _Point) -> Array:
        return _straddles(new.f, far.f) & (jnp.abs(far.x - new.x) > 2 * tolerance(new))

    def step(state: tuple[Array, Array, _Trial, list[Array]]) -> tuple:
        count, _, before, _ = state
        new, far, old = before.bracket()
        width, least, active = jnp.abs(far.x - new.x), tolerance(new), searching(new, far)
        length = jnp.clip(_fraction(new, far, old) * width, least, width - least)
        x = jnp.where(active, jnp.where(far.x > new.x, new.x + length, new.x - length), new.x)
        # The two steps before step 0 evaluate the upper end, and then the lower.
        x, active = jnp.where(count < 0, old.x, x), active | (count < 0)
        far = _Point(far.x, jnp.where(count < 0, new.f, far.f))
        residual, results = f(jnp.where(active, x, _better(new, far)) if blank else x)
        after = _Trial(_Point(x, jnp.where(active, residual, new.f)), new, far)
        return count + 1, jnp.any(active), after, results

    def goes_on(state: tuple[Array, Array, _Trial, list[Array]]) -> Array:
        # This reads the stored residuals: within the step, XLA may round a copy differently.
        count, was_active, trial, _ = state
        # The results need one more step, in which every element is at its root.
        going = was_active if blank else jnp.any(searching(*trial.bracket()[:2])) | (count < 0)
        return (count < steps) & going

    end = jnp.full_like(lower, jnp.inf if is_increasing else jnp.nan)
    low, high = _Point(lower, -end), _Point(upper, end)
    _, _, last, results = lax.while_loop(
        goes_on,
        step,
        (
            jnp.int32(0 if is_increasing else -2),
            jnp.array(True),
            _Trial(low, low if is_increasing else high, high),
            blank,
        ),
    )
    new, far, _ = last.bracket()
    bracketed = jnp.sign(new.f) * jnp.sign(far.f) <= 0
    converged = bracketed & ~searching(new, far) & jnp.isfinite(floor)
    if blank:
        converged &= ~searching(last.near, last.far)
    root = jnp.where(converged, _better(new, far), jnp.nan)
    return root, _where_found(root, results)


def _choose(condition: Array, one: _Point, other: _Point) -> _Point:
    return _Point(jnp.where(condition, one.x, other.x), jnp.where(condition, one.f, other.f))


def _better(new: _Point, far: _Point) -> Array:
    return jnp.where(jnp.abs(new.f) <= jnp.abs(far.f), new.x, far.x)


def _straddles(one: Array, other: Array) -> Array:
    return ((one < 0) & (other > 0)) | ((one > 0) & (other < 0))


def _fraction(new: _Point, far: _Point, old: _Point) -> Array:
    """Return the share of the way to go from `new` towards `far`."""
    xi = quotient(new.x - far.x, old.x - far.x)
    phi = quotient(new.f - far.f, old.f - far.f)
    monotonic = (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi)
    to_far = quotient(old.f, far.f - new.f)
    to_old = quotient(new.x - old.x, far.x - new.x) * quotient(far.f, old.f - new.f)
    share = jnp.where(monotonic, new.f * (to_far + to_old), 0.5)
    return share / jnp.where(monotonic, far.f - old.f, 1.0)


def _newton_in_bracket(f: _Evaluated, start: Array, lower: Array, upper: Array) -> _Solution:
    """Take Newton's steps of at most half the bracket. An element is done when that is closed."""
    eps = float(jnp.finfo(start.dtype).eps)
    lower, upper = (jnp.asarray(end, start.dtype) for end in (lower, upper))
    blank = _blank_results(f, start)

    def step(state: tuple[Array, Array, Array, Array, Array, list[Array]]) -> tuple:
        count, _, x, low, high, _ = state
        residual, results, slope, _ = _with_slopes(f, x)
        tolerance = eps**_KINKED_STEP_EXPONENT * jnp.abs(x) + eps * (upper - lower)
        size = quotient(jnp.abs(residual), tolerance)
        slope = jnp.where(slope > _FLATTEST, slope, _FLATTEST)
        wanted = -residual / jnp.where(size > _STEEPEST, jnp.minimum(slope, size / 2), slope)
        active, settled = low < high, jnp.abs(wanted) <= tolerance
        low, high = jnp.where(wanted > 0, x, low), jnp.where(wanted < 0, x, high)
        reach = jnp.where(settled, tolerance, (high - low) / 2)
        closed = ~settled & ~(reach > tolerance / 2)
        # A bracket that closes on one of its first ends has shown no change of sign.
        lost = closed & ~((low > lower) & (high < upper))
        moved = jnp.where(lost, jnp.nan, x + jnp.clip(wanted, -reach, reach))
        goes_on = active & ~settled & ~closed & ~jnp.isnan(wanted)
        high = jnp.where(goes_on, high, -jnp.inf)
        return count + 1, jnp.any(active), jnp.where(active, moved, x), low, high, results

    inside = (start > lower) & (start < upper)
    high = jnp.where(inside, upper, -jnp.inf)
    first = jnp.where(inside, start, jnp.nan), jnp.broadcast_to(lower, start.shape), high
    _, _, x, low, high, results = lax.while_loop(
        # The results need one more step, in which every element is at its root.
        lambda s: (s[0] < _MAX_STEPS) & (s[1] if blank else jnp.any(s[3] < s[4])),
        step,
        (jnp.int32(0), jnp.array(True), *first, blank),
    )
    root = jnp.where(low < high, jnp.nan, x)
    return root, _where_found(root, results)


def _newton(f: _Evaluated, start: Array, lower: float, upper: float, steps: int) -> _Solution:
    def step(count: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        x = state[0]
        residual, _, slope, _ = _with_slopes(f, x)
        return clamp(x - quotient(residual, slope), lower, upper), x

    x, before = lax.fori_loop(0, steps, step, (start, start))
    longest = float(jnp.finfo(x.dtype).eps) ** _SMOOTH_STEP_EXPONENT * (upper - lower)
    return jnp.where(jnp.abs(x - before) <= longest, x, jnp.nan), []
