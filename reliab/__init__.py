"""Monte Carlo reliability and Bayesian model calibration for reinforced concrete, on JAX."""

import importlib
from typing import TYPE_CHECKING, Any

from reliab.version import __version__ as __version__

if TYPE_CHECKING:
    from reliab import models, plots
    from reliab.api.calibration import calibrate
    from reliab.api.functions import failure_probability, fractiles, sensitivity
    from reliab.api.studies import run
    from reliab.errors import InputError
    from reliab.models.registry import Range, model
    from reliab.probability.specification import distribution_with_warnings as distribution
    from reliab.results.store import load

# Each name is imported when first used, so that `reliab --help` need not wait for JAX.
_HOMES = {
    "InputError": "errors",
    "Range": "models.registry",
    "calibrate": "api.calibration",
    "distribution": "probability.specification:distribution_with_warnings",
    "failure_probability": "api.functions",
    "fractiles": "api.functions",
    "load": "results.store",
    "model": "models.registry",
    "run": "api.studies",
    "sensitivity": "api.functions",
}

__all__ = [
    "InputError",
    "Range",
    "calibrate",
    "distribution",
    "failure_probability",
    "fractiles",
    "load",
    "model",
    "models",
    "plots",
    "run",
    "sensitivity",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        module, _, own_name = _HOMES[name].partition(":")
        return getattr(importlib.import_module(f"reliab.{module}"), own_name or name)
    if name in __all__:
        return importlib.import_module(f"reliab.{name}")
    raise AttributeError(f"module 'reliab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
