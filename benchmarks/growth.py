"""Time and peak memory of the whole command, for many variables and for many tests."""

import itertools
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import Figures
from benchmarks.usage import usage


def many_variables(count: int, correlated: bool, method: str = "auto") -> dict[str, Any]:
    """Return a study of a sum of lognormal variables, with β near 4."""
    names, rho = [f"x{i}" for i in range(count)], 0.3 * correlated
    limit = count + 5 * 0.2 * np.sqrt(count * (1 + rho * (count - 1)))
    task = {"kind": "reliability", "limit_state": f"{limit} - ({'+'.join(names)})"}
    return {
        "variables": {name: {"dist": "lognormal", "mean": 1, "cov": 0.2} for name in names},
        "correlation": [[*pair, rho] for pair in itertools.combinations(names, 2) if correlated],
        "analyses": {"a": task | {"method": method}},
    }


def many_tests(count: int, series: int, folder: Path) -> dict[str, Any]:
    random = np.random.default_rng(0)
    lab, d = np.arange(count) % series, random.uniform(150, 1200, count)
    V = d * np.exp(random.normal(0, 0.1, series)[lab] + random.normal(0, 0.15, count))
    pd.DataFrame({"lab": [f"L{i}" for i in lab], "d": d, "V": V}).to_csv(
        folder / "t.csv", index=False
    )
    task = {"kind": "calibration", "data": "t.csv", "observed": "V", "predicted": "d"}
    return {"analyses": {"a": task | {"group": "lab"}}}


def cost(study: dict[str, Any], folder: Path) -> dict[str, float]:
    (folder / "study.yaml").write_text(json.dumps(study, separators=(",", ": ")))
    return usage("run", folder / "study.yaml", "--out", folder / "out")


def figures() -> Figures:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        studies = {
            "200 fully correlated variables, auto": many_variables(200, True),
            "200 fully correlated variables, form": many_variables(200, True, "form"),
            "1000 independent variables, auto": many_variables(1000, False),
            "40 000 tests in 3000 series": many_tests(40_000, 3000, folder),
        }
        for label, study in studies.items():
            yield {f"{label}: {unit}": value for unit, value in cost(study, folder).items()}
