"""What an analysis returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from reliab.study.failures import Failures


@dataclass
class Result:
    """What an analysis found. The dimension "case" runs over the sweep, or has one entry.

    Attributes:
        values: The answers, with `converged` among them. They make up the analysis's group in
            results.nc, its entry in summary.json (attributes too) and its CSV file. In the
            summary a dimension of text labels becomes a mapping, and a variable "a.b" over
            labels becomes {a: {label: {b: …}}}.
        details: Child groups in results.nc. One with the attribute `table` gets a CSV file.
        warnings: Sentences about the whole analysis.
        case_warnings: Sentences for each case.
        points: The constants at which the models were in fact used, where those are not the
            sweep's. Ranges of validity are checked there.
        failures: The limit states whose failures decide the result. Ranges are checked there too.
    """

    values: xr.Dataset
    details: dict[str, xr.Dataset] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    case_warnings: Sequence[Sequence[str]] = ()
    points: Mapping[str, np.ndarray] | None = None
    failures: Failures | None = None
