"""The studies by which a GPU is checked. Each one uses another of the main kernels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliab.cli.catalogue import examples
from reliab.results.summary import summary
from reliab.runner.run import RunObserver, RunOptions, run_study
from reliab.study.source import read

Entry = Mapping[str, Any]
"""The part of a summary that belongs to one analysis."""

_INTERVAL_IN_ERRORS = 3.92  # A 95 % interval is this many standard errors wide.
# Both devices draw the same samples, so rounding moves only the few that lie on the very edge.
_SAME_SAMPLES = 0.25
# A method that adapts can take another path after one such sample. This is four standard errors
# of the difference between two independent runs.
_OTHER_SAMPLES = 4 * 2**0.5
_FORM_TOLERANCE = 1e-4  # for β, and well above the tolerance of the search
_FACTOR_TOLERANCE = 1e-3  # Each device has its own optimiser, and a code states two decimals.

_MARGIN = "k * VR - theta_E * (G + Q)"
_RELIABILITY = {"kind": "reliability", "limit_state": _MARGIN}
_CRUDE = _RELIABILITY | {"method": "monte-carlo"}
_FRACTILES = {"kind": "fractiles", "of": "VR"}
_RARE = {"k": 1.5}  # This takes Pf from 1.5e-4 to 1.4e-7.
_MCFT = {"define.VR": "theta_R * collins_table_shear(bw, d, As, fc, a=1500)", "k": 0.7}


@dataclass(frozen=True)
class Answers:
    """Where a result holds its answers, and how far those of two devices may differ.

    Attributes:
        interval: The key of their numerical intervals. The tolerance is then in standard errors.
    """

    key: str
    interval: str | None
    tolerance: float

    def values(self, entry: Entry) -> np.ndarray:
        """Return the answers in one flat array, with NaN for those that are unknown."""
        return _flat(entry[self.key])

    def allowed(self, entry: Entry) -> np.ndarray | float:
        """Return the largest difference from each answer that still counts as agreement."""
        if self.interval is None:
            return self.tolerance
        low, high = _flat(entry[self.interval]).reshape(-1, 2).T
        return self.tolerance * (high - low) / _INTERVAL_IN_ERRORS


@dataclass(frozen=True)
class Check:
    """A shipped example, changed so that its last analysis uses one kernel.

    Attributes:
        samples: The number at which answers are compared. With None, the amount of work is fixed.
        analysis: The keys that replace those of the analysis.
        changes: Other values to change, as with `--set`.
        evaluations: The number of evaluations that one sample takes.
    """

    answers: Answers
    samples: int | None
    analysis: Mapping[str, object] | None = None
    changes: Mapping[str, object] = field(default_factory=dict)
    example: str = "benchmark"
    evaluations: int = 1

    def run(self, device: str, samples: int | None) -> Entry:
        """Run the study, and return its analysis's summary. No result comes from the cache."""
        study: Any = read(examples()[self.example]).data
        *_, name = study["analyses"]
        if self.analysis is not None:
            study["variables"]["k"] = 1
            study["analyses"] = {name: dict(self.analysis)}
        if samples is not None:
            study["analyses"][name]["samples"] = samples
        overrides = [f"{key}={value}" for key, value in self.changes.items()]
        options = RunOptions(overrides=overrides, device=device, use_cache=False)
        return summary(run_study(study, options, RunObserver()))["analyses"][name]


def _flat(values: Any) -> np.ndarray:
    return np.array(list(values.values()) if isinstance(values, dict) else values, float).ravel()


def _sweep(count: int) -> dict[str, object]:
    return {"sweep": {"k": {"start": 0.8, "stop": 1.0, "count": count}}}


_SAME_PF = Answers("pf", "pf_interval", _SAME_SAMPLES)
_ADAPTED_PF = Answers("pf", "pf_interval", _OTHER_SAMPLES)
CHECKS = {
    "crude": Check(_SAME_PF, 2**22, _CRUDE),
    "float32": Check(_SAME_PF, 2**22, _CRUDE, {"precision": "float32"}),
    "importance": Check(_ADAPTED_PF, 2**20, _RELIABILITY | {"method": "importance"}, _RARE),
    "auto": Check(_ADAPTED_PF, 2**20, _RELIABILITY, _RARE),
    "subset": Check(_ADAPTED_PF, 2**22, _RELIABILITY | {"method": "subset"}, _RARE),
    "quasi-monte-carlo": Check(_SAME_PF, 2**22, _RELIABILITY | {"method": "quasi-monte-carlo"}),
    "fractiles": Check(
        Answers("values", "intervals", _OTHER_SAMPLES),
        2**22,
        _FRACTILES | {"p": [0.001, 0.05, 0.5], "method": "monte-carlo"},
    ),
    "tail-fractile": Check(
        Answers("values", "intervals", _OTHER_SAMPLES),
        2**20,
        _FRACTILES | {"p": 1e-7, "method": "importance"},
    ),
    "sobol-indices": Check(
        Answers("total", "total_interval", _SAME_SAMPLES),
        2**16,
        {"kind": "sensitivity", "of": _MARGIN},
        evaluations=10,
    ),
    "sweep": Check(_SAME_PF, 2**21, _CRUDE | _sweep(16), evaluations=16),
    "mcft": Check(_SAME_PF, 2**19, _CRUDE, _MCFT),
    "form": Check(
        Answers("beta", None, _FORM_TOLERANCE),
        None,
        _RELIABILITY | {"method": "form"} | _sweep(4096),
    ),
    "code-calibration": Check(Answers("factors", None, _FACTOR_TOLERANCE), None, example="codecal"),
}
