"""The first-order reliability method, and the derivatives of its β."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import erfcx, ndtr

from reliab.numerics import in_float64
from reliab.probability.joint import Values
from reliab.probability.problem import Cases, Problem, brief
from reliab.reliability.credible import half_width
from reliab.reliability.estimate import Estimate
from reliab.reliability.multistart import OTHERS, STARTS, DesignPoints, continuous, design_points

_CORNER = 0.75  # the share of Φ(−β) that a corner must keep
_ASIDE = 1e-5  # how far from a corner its two sides are looked at
_BETA_GAP = 0.2  # between FORM and sampling: a factor of 2.3 in Pf at β = 3.8
_NO_POINT = (
    "No design point was found: the limit state may never reach zero, or have no useful gradient."
)


@in_float64
def form(cases: Cases, *, starts: int = STARTS) -> Estimate:
    """Φ(−β) at the nearest design point that up to `starts` searches find.

    `starts=1` searches from the origin alone: it is several times faster, and blind to other
    design points. `multistart.design_points` gives the points in standard normal space.
    """
    found = design_points(cases, starts)
    causes = doubts(cases, found)
    for each, several in zip(causes, _several(found), strict=True):
        each.extend([several] if several else [])
    return approximation(cases, found, "form", ndtr(-found.beta[:, 0]), causes)


def doubts(cases: Cases, found: DesignPoints) -> list[list[str]]:
    """For each case, why no approximation at its design points can be trusted."""
    causes = {
        _NO_POINT: np.isnan(found.beta[:, 0]),
        "The limit state changes sign nearer to the median than the design point, where no search "
        "converges.": found.unexplained & (found.hidden_share <= OTHERS),
        "A branch of where, min or max fails in a region that no design point describes, and that "
        "region adds much to Pf.": (found.hidden_share > OTHERS) & np.isfinite(found.beta[:, 0]),
        "The limit state curves so strongly that little lies beyond the design point's plane, and "
        "Φ(−β) is far off.": found.hollow,
        "The design point lies at a corner of the limit state, where Φ(−β) can be several times "
        "the probability beyond it.": ~(_corner_share(cases, found) > _CORNER),
    }
    sentences: list[list[str]] = [[] for _ in range(len(cases))]
    for cause, holds in causes.items():
        for i in np.flatnonzero(holds):
            sentences[i].append(cause)
    return sentences


def _several(found: DesignPoints) -> list[str]:
    """A sentence for each case in which further design points matter, and otherwise ""."""
    sentences, added = [""] * len(found.beta), found.shares()[:, 1:].sum(axis=1)
    for i in np.flatnonzero(added > OTHERS):
        others = ", ".join(f"{b:.3f}" for b in found.beta[i, 1:6] if np.isfinite(b))
        sentences[i] = (
            f"There are further design points, at β = {others}, which add about "
            f"{100 * added[i]:.0f} % to the probability beyond the nearest."
        )
    return sentences


def alpha_doubts(first_order: Estimate, beta: np.ndarray, reach: np.ndarray) -> list[str]:
    """Say for each case why FORM's design point does not describe the failures; "" if it does.

    FORM must agree with another method's `beta`, whose interval has the half-width `reach`.
    """
    own = first_order.alpha_doubt or [_NO_POINT] * len(first_order.pf)
    return [a or b for a, b in zip(own, _disagreement(first_order.beta, beta, reach), strict=True)]


def _disagreement(first_order: np.ndarray, sampled: np.ndarray, reach: np.ndarray) -> list[str]:
    """Return a sentence for each case whose sampled β is far from FORM's, and otherwise ""."""
    sentences = [""] * len(sampled)
    with np.errstate(invalid="ignore"):
        apart = np.abs(first_order - sampled) > np.nan_to_num(reach) + _BETA_GAP
    for i in np.flatnonzero(apart & np.isfinite(sampled)):
        sentences[i] = (
            f"FORM gives β = {first_order[i]:.2f} but sampling gives {sampled[i]:.2f}, so the "
            "design point does not describe the failures."
        )
    return sentences


def approximation(
    cases: Cases, found: DesignPoints, method: str, pf: np.ndarray, causes: list[list[str]]
) -> Estimate:
    """An estimate that has no measure of its error. It is not converged where it has `causes`."""
    unknown = np.full(len(cases), np.nan)
    interval, converged = np.stack([unknown, unknown], 1), np.array([not c for c in causes])
    methods = np.full(len(cases), method)
    warnings = [[f"{cause} Use method: auto." for cause in each] for each in causes]
    result = Estimate(pf, interval, unknown, found.evaluations, converged, methods, warnings)
    return described(cases, found, result, [each[0] if each else "" for each in causes])


def described(
    cases: Cases, found: DesignPoints, result: Estimate, doubt: list[str] | None = None
) -> Estimate:
    """`result`, with the nearest design point and its α; NaN for a case that has none.

    `doubt` is what an approximation has against each case. A sampled result speaks for itself.
    """
    missing = np.isnan(found.beta[:, 0])
    doubt = doubt or _disagreement(found.beta[:, 0], result.beta, half_width(result.beta_interval))
    result = replace(
        result,
        design_u=found.important(),
        alpha_doubt=[
            _NO_POINT if lost else several or other
            for lost, several, other in zip(missing, _several(found), doubt, strict=True)
        ],
    )
    if missing.all():
        return result
    u, direction = np.nan_to_num(found.u[:, 0]), found.direction[:, 0]
    variables, alpha = cases.map(_describe, batch=1024, u=u, direction=direction)
    return replace(
        result,
        design_point={name: np.where(missing, np.nan, x) for name, x in variables.items()},
        alpha=dict(zip(cases.names, alpha.T + 0.0, strict=True)),
    )


@brief
def _describe(problem: Problem, u: Array, direction: Array) -> tuple[Values, Array]:
    variables = problem.physical(problem.inputs.from_normal(u))
    return OrderedDict(variables), problem.inputs.importance(direction)


@in_float64
def beta_gradient(cases: Cases, found: DesignPoints | None = None) -> dict[str, np.ndarray]:
    """The derivative of FORM's β with respect to each floating-point entry of the cases' points.

    By the envelope theorem it is ∂g/∂p over |∇g| at the design point. At a corner, the two sides
    are weighted so that their gradients add up along u. NaN where there is no design point.
    """
    found = found or design_points(cases)
    names = [name for name, x in cases.points.items() if np.issubdtype(x.dtype, np.floating)]
    key = (beta_gradient, *cases.points, *names)
    if key not in cases.kernels:  # cases that hand their kernel the point, not the problem
        build = cases.build
        cases.kernels[key] = Cases(lambda point: (build, point))  # type: ignore[arg-type, return-value]
        cases.kernels[key].kernels["outline", *cases.points] = cases.outline
    unbuilt = replace(cases.kernels[key], points=cases.points)
    sides = np.nan_to_num(_sides(found))
    by_u, by_point = unbuilt.map(_derivatives, tuple(names), batch=256, sides=sides)
    weights = _balance(by_u * continuous(cases), found.direction[:, 0])
    return {name: (weights * by_point[name]).sum(axis=1) for name in names}


@brief
def _derivatives(
    unbuilt: tuple[Callable[[Values], Problem], Values], names: tuple[str, ...], sides: Array
) -> tuple[Array, Values]:
    build, point = unbuilt

    def g(u: Array, varied: Values) -> Array:
        return build({**point, **varied})(u)

    return jax.vmap(jax.grad(g, (0, 1)), (0, None))(sides, {name: point[name] for name in names})


def _tilt(found: DesignPoints) -> np.ndarray:
    """The part of the unit gradient that is across u: zero except at a corner."""
    normal = found.gradient / np.linalg.norm(found.gradient, axis=-1, keepdims=True)
    tilt = normal - (normal * found.direction).sum(axis=-1, keepdims=True) * found.direction
    return np.where(np.linalg.norm(tilt, axis=-1, keepdims=True) > 1e-4, tilt, 0.0)


def _sides(found: DesignPoints) -> np.ndarray:
    """A point on each side of the nearest design point's corner: (cases, 2, inputs)."""
    tilt = _tilt(found)[:, 0]
    offset = _ASIDE * tilt / np.maximum(np.linalg.norm(tilt, axis=1, keepdims=True), 1e-300)
    return found.u[:, :1] + np.stack([offset, -offset], axis=1)


def _balance(gradients: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Weights with which two gradients add up to the unit vector `direction`; else NaN."""
    jump = gradients[:, 0] - gradients[:, 1]
    along = np.einsum("csi,ci->cs", gradients, direction)
    jump_across = jump - (along[:, :1] - along[:, 1:]) * direction
    size = (jump_across**2).sum(axis=1)
    kinked = size > 1e-8 * along[:, 0] ** 2
    with np.errstate(all="ignore"):
        share = np.where(kinked, -(gradients[:, 1] * jump_across).sum(axis=1) / size, 0.5)
        weights = np.stack([share, 1 - share], axis=1)
        weights /= (weights * along).sum(axis=1, keepdims=True)
    miss = np.linalg.norm(np.einsum("cs,csi->ci", weights, gradients) - direction, axis=1)
    return np.where((miss < 0.01)[:, None], weights, np.nan)


def _corner_share(cases: Cases, found: DesignPoints) -> np.ndarray:
    """The probability of the wedge at each nearest design point, over that of its half-space."""
    share = np.ones(len(cases))
    rows = np.flatnonzero(_tilt(found)[:, 0].any(axis=1))
    if rows.size:
        gradients = cases.map(_gradients, rows=rows, sides=_sides(found)[rows]) * continuous(cases)
        direction = found.direction[rows, 0]
        along = np.einsum("csi,ci->cs", gradients, direction)
        across = np.linalg.norm(gradients - along[..., None] * direction[:, None], axis=2)
        with np.errstate(all="ignore"):
            steepness = (np.abs(found.beta[rows, :1]) + 0.3) * across / np.abs(along)
        wedge = erfcx(steepness / np.sqrt(2)).mean(axis=1)
        share[rows] = np.where(np.isnan(_balance(gradients, direction)[:, 0]), np.nan, wedge)
    return share


@brief
def _gradients(problem: Problem, sides: Array) -> Array:
    return jax.grad(lambda u: jnp.sum(problem(u)))(sides)
