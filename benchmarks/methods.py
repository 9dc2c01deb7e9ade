"""The rate of each method, as a share of the crude sampler's."""

import functools
from typing import Any

from benchmarks.common import BENCHMARK, Figures, analysis, chosen, rare, rate

_SWEEP = {"k": {"start": 0.9, "stop": 1.1, "count": 16}}
_FRACTILES = {"kind": "fractiles", "of": "VR"}
# The keys of each analysis. Pf is 1.4e-7, or about 1.5e-4 where a sweep brings k near 1.
ANALYSES: dict[str, dict[str, Any]] = {
    "importance": {"method": "importance"},
    "auto": {"method": "auto"},
    "subset": {"method": "subset"},
    "quasi-monte-carlo": {"method": "quasi-monte-carlo", "sweep": {"k": [1]}},
    "sobol-indices": {"kind": "sensitivity", "of": "k * VR - theta_E * (G + Q)"},
    "fractiles": _FRACTILES | {"p": [0.001, 0.05, 0.5], "method": "monte-carlo"},
    "tail-fractile": _FRACTILES | {"p": 1e-7, "method": "importance"},
    "crude-sweep": {"method": "monte-carlo", "sweep": _SWEEP},
    "importance-sweep": {"method": "importance", "sweep": _SWEEP},
}
_TARGETS = {"importance": 0.25, "auto": 0.25, "subset": 0.15}


def figures(*names: str) -> Figures:
    selection, crude = chosen(names, ANALYSES), rate(BENCHMARK)
    yield {"monte-carlo: million evaluations a second": crude}
    for name in selection:
        target = f" (target: {_TARGETS[name]})" if name in _TARGETS else ""
        yield {
            f"{name}: million evaluations a second": rate_of(name),
            f"{name} / monte-carlo{target}": rate_of(name) / crude,
        }
        if name == "auto":
            yield {"auto chose": analysis(rare(samples=2**22))["method"]}


@functools.cache
def rate_of(name: str) -> float:
    """Return the rate of one of the analyses. It is measured once in a run."""
    return rate(rare(**ANALYSES[name]))
