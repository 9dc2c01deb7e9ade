"""What there is to say about each kind of analysis, in words and tables."""

import xarray as xr

from reliab.report.readings.base import Reading
from reliab.report.readings.calibration import Calibration, Comparison
from reliab.report.readings.code_calibration import CodeCalibration
from reliab.report.readings.design import Design
from reliab.report.readings.distribution import Fractiles, Sensitivity
from reliab.report.readings.reliability import Reliability
from reliab.report.readings.safety_factor import SafetyFactor

_KINDS: dict[str, type[Reading]] = {
    "calibration": Calibration,
    "comparison": Comparison,
    "fractiles": Fractiles,
    "reliability": Reliability,
    "sensitivity": Sensitivity,
    "safety-factor": SafetyFactor,
    "design": Design,
    "code-calibration": CodeCalibration,
}


def reading(group: xr.DataTree) -> Reading:
    return _KINDS.get(group.attrs["kind"], Reading)(group)


def mishap(error: Exception) -> str:
    """A fault in showing results must neither cost the run nor pass in silence."""
    return (
        f"This could not be shown ({type(error).__name__}: {error}). "
        "The results themselves are in summary.json and results.nc."
    )
