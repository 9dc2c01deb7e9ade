"""The time to a given CoV at Pf = 1.4e-7, beside OpenTURNS's FORM and importance sampling."""

import statistics

from benchmarks import openturns_peer as peer
from benchmarks.clock import repeated
from benchmarks.common import Figures, chosen, once_compiled, rare

# Each CoV, with how many times faster reliab should be.
_TARGETS = {"1%": (0.01, 4), "0.1%": (0.001, 15)}
_SWEEP = {"k": {"start": 1.0, "stop": 1.5, "count": 100}}
_WITHOUT_PEER = {
    "fractiles": ("two tail fractiles", {"kind": "fractiles", "of": "VR", "p": [1e-7, 1e-5]}),
    "sweep": ("a sweep of 100 to a CoV of 1%", {"target_cov": 0.01, "sweep": _SWEEP}),
}
_MOST_SAMPLES = 10**8
_SMALLEST_TRIAL_COV = (
    0.005  # It needs several of the largest blocks, so a smaller one tells no more.
)


def figures(*names: str) -> Figures:
    for name in chosen(names, [*_TARGETS, *_WITHOUT_PEER]):
        if name in _TARGETS:
            yield from _to_cov(f"CoV {name}", *_TARGETS[name])
        else:
            label, keys = _WITHOUT_PEER[name]
            yield once_compiled(f"{label}, auto", rare(**keys))[0]


def _to_cov(label: str, cov: float, target: int) -> Figures:
    times, ours = once_compiled(f"{label}, auto", rare(target_cov=cov))
    assert all(each["converged"] and each["cov"] <= cov for each in ours)
    yield times

    def trial(samples: int, block: int) -> peer.Run:
        return peer.importance(samples, block, max(cov, _SMALLEST_TRIAL_COV))

    with peer.fastest(trial, _MOST_SAMPLES) as (block, setup):
        elapsed, theirs = repeated(lambda: peer.importance(_MOST_SAMPLES, block, cov))
    _, whole, alone = times.values()
    yield {
        f"{label}, OpenTURNS is fastest with": setup,
        f"{label}, OpenTURNS: seconds": elapsed,
        f"{label}, times faster: the whole call (target: {target})": elapsed / whole,
        f"{label}, times faster: the analysis alone": elapsed / alone,
        f"{label}, reliab: Pf": statistics.mean(each["pf"] for each in ours),
        f"{label}, OpenTURNS: Pf": statistics.mean(run.value for run in theirs),
        f"{label}, reliab: evaluations": statistics.median(each["evaluations"] for each in ours),
        f"{label}, OpenTURNS: evaluations": statistics.median(run.evaluations for run in theirs),
    }
