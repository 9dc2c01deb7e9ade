"""The kinds of analysis. Each is imported when a study first uses it."""

import importlib

from reliab.analyses.base import Analysis

KINDS = {
    "calibration": "calibration.analysis.Calibration",
    "comparison": "comparison.Comparison",
    "fractiles": "fractiles.Fractiles",
    "reliability": "reliability.Reliability",
    "sensitivity": "sensitivity.Sensitivity",
    "safety-factor": "safety_factor.SafetyFactor",
    "design": "design.Design",
    "code-calibration": "code_calibration.analysis.CodeCalibration",
}


def kind(name: str) -> type[Analysis]:
    module, _, member = KINDS[name].rpartition(".")
    return getattr(importlib.import_module(f"{__name__}.{module}"), member)
