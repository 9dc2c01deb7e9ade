"""Importance sampling, subset simulation and Sobol indices, beside those of OpenTURNS."""

from collections.abc import Callable

from benchmarks import openturns_peer as peer
from benchmarks.clock import marginal_rate
from benchmarks.common import Figures, analysis, chosen, rare
from benchmarks.methods import ANALYSES, rate_of

# Each method of OpenTURNS, with the samples that it needs for about 200 000 evaluations.
_PEERS = {
    "importance": (peer.importance, 200_000),
    "subset": (peer.subset, 30_000),
    "sobol-indices": (peer.sobol_indices, 20_000),
}


def figures(*names: str) -> Figures:
    for name in chosen(names, _PEERS):
        yield _compared(name, *_PEERS[name])


def _compared(
    name: str, method: Callable[[int, int], peer.Run], samples: int
) -> dict[str, float | str]:
    with peer.fastest(method, samples) as (block, setup):
        theirs = marginal_rate(lambda count: method(count, block).evaluations, block)
        value = method(samples, block).value
    ours = analysis(rare(**ANALYSES[name], samples=200_000))
    what = "Pf" if "pf" in ours else "first-order index of theta_R"
    return {
        f"{name}: OpenTURNS is fastest with": setup,
        f"{name}: OpenTURNS, million evaluations a second": theirs,
        f"{name}: reliab, million evaluations a second": rate_of(name),
        f"{name}: reliab / OpenTURNS": rate_of(name) / theirs,
        f"{name}: {what} from reliab": ours.get("pf") or ours["first_order"]["theta_R"],
        f"{name}: {what} from OpenTURNS": value,
    }
