"""FORM over a sweep, beside OpenTURNS and Pystra."""

import numpy as np
import pystra

from benchmarks import openturns_peer as peer
from benchmarks.clock import seconds
from benchmarks.common import VARIABLES, Figures, margin, once_compiled, rare

_PROBLEMS = 10_000
_FOR_PEERS = slice(None, None, 100)


def figures() -> Figures:
    sweep = {"k": {"start": 0.7, "stop": 1.5, "count": _PROBLEMS}}
    times, ours = once_compiled(f"{_PROBLEMS} FORM problems", rare(method="form", sweep=sweep))
    whole, compiled, _ = times.values()
    yield times
    factors, expected = np.linspace(0.7, 1.5, _PROBLEMS)[_FOR_PEERS], ours[0]["beta"][_FOR_PEERS]
    for name, solve in (("OpenTURNS", _openturns), ("Pystra", _pystra)):
        each = seconds(lambda solve=solve: [solve(k) for k in factors]) / len(factors)
        gap = max(abs(solve(k) - beta) for k, beta in zip(factors, expected, strict=True))
        yield {
            f"{name}, milliseconds a problem, on every hundredth": 1e3 * each,
            f"reliab / {name}, once compiled": each * _PROBLEMS / compiled,
            f"reliab / {name}, with compilation": each * _PROBLEMS / whole,
            f"largest difference in β from {name}": gap,
        }


def _openturns(k: float) -> float:
    return peer.form(k).getHasoferReliabilityIndex()


def _pystra(k: float) -> float:
    families = {"normal": pystra.Normal, "lognormal": pystra.Lognormal, "gumbel": pystra.Gumbel}
    model = pystra.StochasticModel()
    renamed = hasattr(pystra, "FORM")  # in Pystra 2, which Python 3.11 cannot install
    for name, (family, mean, std) in VARIABLES.items():
        (model.add_variable if renamed else model.addVariable)(families[family](name, mean, std))
    limit_state = pystra.LimitState(lambda **x: margin(x, k))
    if renamed:
        return float(pystra.FORM(model, limit_state).run().beta)
    form = pystra.Form(model, limit_state)
    form.run()
    return float(form.getBeta())
