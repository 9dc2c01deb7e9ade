"""Crude Monte Carlo."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.numerics import in_float64
from reliab.probability.problem import Cases, Problem
from reliab.probability.streams import Seed
from reliab.reliability import streaming, undefined
from reliab.reliability.estimate import DEFAULT_COV, Estimate, clopper_pearson
from reliab.reliability.precision import adequate

SAMPLE_LIMIT = 10**9
"""Where a run to `target_cov` gives up, unless `samples` says otherwise."""


@in_float64
def monte_carlo(
    cases: Cases,
    *,
    seed: Seed = 0,
    samples: int | None = None,
    target_cov: float | None = None,
    precision: str = "float64",
) -> Estimate:
    """Count failures in `samples` samples, or until `target_cov`; with both, `samples` is a cap.

    Where the limit state is NaN for some samples, `pf` counts them as failures, the interval
    spans both readings, and the result is not converged.
    """
    if samples is None and target_cov is None:
        target_cov = DEFAULT_COV

    def needed(totals: streaming.Totals) -> np.ndarray:
        assert target_cov is not None
        n, failures = totals["samples"], totals["failures"]
        # More samples cannot mend a NaN, so such a case ends at once.
        share = np.where(totals["undefined"] > 0, 0, (n - failures) / np.maximum(failures, 1e-9))
        return share / target_cov**2

    precision, changed = adequate(cases, seed, precision)
    zeros = np.zeros(len(cases), np.int64)
    totals = streaming.stream(
        cases,
        _count,
        {"failures": zeros, "undefined": zeros},
        seed=seed,
        limit=samples or SAMPLE_LIMIT,
        dtype=precision,
        needed=needed if target_cov else None,
        recorded="failures",
    )
    n, certain, unknown = totals["samples"], totals["failures"], totals["undefined"]
    failures = certain + unknown
    interval = np.stack([clopper_pearson(certain, n)[:, 0], clopper_pearson(failures, n)[:, 1]], 1)
    with np.errstate(divide="ignore"):
        cov = np.sqrt((n - failures) / n / failures)

    warnings = undefined.warnings(cases, totals, seed, precision, "pf counts them as failures")
    for i in np.flatnonzero(failures == 0):
        warnings[i].append(
            f"No failure in {n[i]:,} samples: Pf is below {interval[i, 1]:.2e} and β is unbounded. "
            "Take more samples, or use method: auto."
        )
    for i in np.flatnonzero(certain == n):
        warnings[i].append(f"All {n[i]:,} samples fail. Check the limit state's sign and units.")
    if target_cov:
        for i in np.flatnonzero((cov > target_cov) & (failures > 0) & (unknown == 0)):
            warnings[i].append(
                f"Stopped at {n[i]:,} samples with a CoV of {cov[i]:.3g}, above the target "
                f"{target_cov:g}."
            )
    converged = np.array([not each for each in warnings])
    for i in np.flatnonzero(converged & (failures < 10)):
        warnings[i].append(f"Only {failures[i]} samples failed: read the interval, not Pf.")
    warnings = [each + changed for each in warnings]
    method = np.full(len(cases), "monte-carlo")
    stops = np.array(list(streaming.stops(samples or SAMPLE_LIMIT)))
    history = stops[stops <= n.max()], totals["history"][:, stops <= n.max()]
    return Estimate(failures / n, interval, cov, n, converged, method, warnings, history=history)


def _count(
    problem: Problem, size: int, dtype: str, span: tuple[Array, Array, Array]
) -> dict[str, Array]:
    # A tally for each position in the chunk, summed once: a reduction in the loop is slow. The
    # high half of a tally counts NaN; a task has too few chunks for either half to overflow.
    def step(tally: Array, g: Array, counted: Array) -> Array:
        outcome = jnp.where(jnp.isnan(g), jnp.uint32(1 << 16), (g <= 0).astype(jnp.uint32))
        return tally + jnp.where(counted, outcome, 0)

    start = jnp.zeros((2, size // 2), jnp.uint32)
    tally = streaming.fold_chunks(problem, size, dtype, span, step, start).astype(jnp.int64)
    return {"failures": (tally & 0xFFFF).sum(), "undefined": (tally >> 16).sum()}
