"""The benchmark problem, for reliab and for its peers, and how things are timed."""

import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot

import reliab
from reliab.results.summary import summary

CONFIGS = Path(__file__).parents[1] / "configs"
BENCHMARK = CONFIGS / "benchmark.yaml"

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


def openturns_event(k: float = 1.0, size: str = "min(1 + sqrt(200/d), 2)") -> Any:
    families = {
        "normal": ot.Normal,
        "lognormal": lambda m, s: ot.LogNormalMuSigma(m, s).getDistribution(),
        "gumbel": lambda m, s: ot.GumbelMuSigma(m, s).getDistribution(),
    }
    joint = ot.JointDistribution([families[f](m, s) for f, m, s in VARIABLES.values()])
    resistance = f"theta_R * 0.18 * {size} * (100*As/(bw*d)*fc)^(1/3) * bw * d"
    g = ot.SymbolicFunction(list(VARIABLES), [f"{k} * {resistance} - theta_E * (G + Q)"])
    return ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0.0)


def analysis(study: Any, name: str, **settings: Any) -> dict[str, Any]:
    """One analysis's summary, through the ordinary study path and with nothing cached."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return summary(reliab.run(study, set=settings, cache=False))["analyses"][name]


def rate(study: Any, name: str, **settings: Any) -> float:
    """Million evaluations a second without compilation: the median of three runs."""
    runs = [analysis(study, name, **settings) for _ in range(3)]
    return statistics.median(np.sum(r["evaluations"]) / r["seconds"] / 1e6 for r in runs)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median wall time."""

    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(repeats))
