"""The benchmark problem, and how a study of it is timed."""

import itertools
import statistics
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import reliab
from benchmarks.clock import marginal_rate, repeated, timed
from reliab.results.summary import summary
from reliab.study.source import read

# A part yields its figures by label, in groups, as soon as it has measured them.
Figures = Iterator[Mapping[str, float | str]]

CONFIGS = Path(__file__).parents[1] / "configs"
BENCHMARK = CONFIGS / "benchmark.yaml"
RARE = 1.5  # The resistance times this gives Pf = 1.4e-7.

# Family, mean and standard deviation, as in benchmark.yaml.
VARIABLES = {
    "fc": ("lognormal", 38.0, 5.7),
    "d": ("normal", 450.0, 10.0),
    "bw": ("normal", 300.0, 6.0),
    "As": ("normal", 1500.0, 30.0),
    "theta_R": ("lognormal", 1.05, 0.189),
    "G": ("normal", 40e3, 4e3),
    "Q": ("gumbel", 20e3, 6e3),
    "theta_E": ("lognormal", 1.0, 0.1),
}


def margin(x: dict[str, Any], k: float = 1.0) -> Any:
    size = np.minimum(1 + np.sqrt(200 / x["d"]), 2)
    area = x["bw"] * x["d"]
    resistance = x["theta_R"] * 0.18 * size * np.cbrt(100 * x["As"] / area * x["fc"]) * area
    return k * resistance - x["theta_E"] * (x["G"] + x["Q"])


def rare(**keys: Any) -> dict[str, Any]:
    """Return the benchmark with the resistance times k = 1.5, and these keys in its analysis."""
    study = read(BENCHMARK).data
    study["variables"]["k"] = RARE
    limit_state = {"kind": "reliability", "limit_state": "k * VR - theta_E * (G + Q)"}
    return study | {"analyses": {"uls": keys if "kind" in keys else limit_state | keys}}


def chosen(names: Collection[str], known: Collection[str]) -> Collection[str]:
    """Return the names to which a part was narrowed, or else all that it knows."""
    if unknown := set(names) - set(known):
        sys.exit(f"unknown name {unknown.pop()!r}; there are {', '.join(known)}")
    return names or known


def analysis(study: Any, **settings: Any) -> dict[str, Any]:
    """Return the summary of the analysis `uls`."""
    return _summary(_run(study, **settings))


def rate(study: Any, least: int = 2**20, **settings: Any) -> float:
    """Return million evaluations a second, with `samples` as long as the measurement needs.

    Even the shortest run, of `least` samples, must be long enough for reliab to optimise its code.
    """

    def run(samples: int) -> float:
        return np.sum(analysis(study, **settings, **{"uls.samples": samples})["evaluations"])

    return marginal_rate(run, least)


def once_compiled(label: str, study: Any) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """Return the times of the first call and of later ones, and the later ones' summaries.

    Each call has another seed, so that it can reuse nothing but compiled code.
    """
    seeds = itertools.count(1)
    first, _ = timed(lambda: _run(study, seed=next(seeds)))
    later, results = repeated(lambda: _run(study, seed=next(seeds)))
    summaries = [_summary(each) for each in results]
    figures = {
        f"{label}: the first call, seconds": first,
        f"{label}: a later call, seconds": later,
        f"{label}: its analysis alone, seconds": statistics.median(s["seconds"] for s in summaries),
    }
    return figures, summaries


def _run(study: Any, **settings: Any) -> xr.DataTree:
    """Run a study by the ordinary path, but never take its results from the cache."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return reliab.run(study, set=settings, cache=False)


def _summary(results: xr.DataTree) -> dict[str, Any]:
    entry = summary(results)["analyses"]["uls"]
    assert not entry.get("cached")
    return entry
