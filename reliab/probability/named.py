"""Variables of the JCSS Probabilistic Model Code, by name, in N, mm and MPa."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np
from jax.typing import ArrayLike

from reliab.errors import InputError, unknown
from reliab.numerics import in_float64
from reliab.probability.derived import Exp, Maximum
from reliab.probability.distribution import Distribution, Parameter
from reliab.probability.families import StudentT
from reliab.probability.given import Given
from reliab.probability.reduced import Reduced
from reliab.probability.specification import distribution

_KN_PER_M2 = 1e-3
_KN_PER_M3 = 1e-6
_M2 = 1e6

_REFERENCE_AREA = 20 * _M2  # A0 of the source, for offices and residences
_MIN_AREA = 0.01 * _M2  # 10 cm by 10 cm: a smaller floor area was probably meant in m²

MAXIMUM_KEYS = ("years", "periods")


@dataclass(frozen=True)
class NamedVariable:
    """A published distribution.

    Attributes:
        unit: The variable's unit, which is "1" for a pure number.
        make: Returns the distribution from the checked arguments.
        arguments: The unit of each argument. All are required, and positive.
        characteristic: Returns the characteristic value from the arguments, if there is one.
        occurrences: For a load at one time, returns how many values it takes in this many years.
    """

    description: str
    source: str
    unit: str
    make: Callable[[Given], Distribution] = field(repr=False)
    arguments: Mapping[str, str] = field(default_factory=dict)
    characteristic: Callable[..., ArrayLike] | None = None
    occurrences: Callable[[Parameter], Parameter] | None = None

    @property
    def keys(self) -> dict[str, str]:
        """The unit of each argument, including those that make a load's maximum."""
        return {**self.arguments, **dict.fromkeys(MAXIMUM_KEYS if self.occurrences else (), "1")}

    @in_float64
    def build(self, **arguments: ArrayLike) -> Distribution:
        """Return the distribution. A wrong argument raises `InputError`, or gives NaN if traced."""
        for key in arguments:
            if key not in self.keys:
                raise InputError(unknown("argument", key, self.keys), key)
        if arguments.keys() >= {*MAXIMUM_KEYS}:
            raise InputError("give either years or periods, not both", "periods")
        if missing := [key for key in self.arguments if key not in arguments]:
            raise InputError(f"this model needs {' and '.join(missing)}")
        given = Given(arguments)
        for key, value in given.items():
            given.require((value > 0) & (value < np.inf), key, "must be positive, not {}", value)
        result = self.make(given)
        if self.occurrences and given.keys() & MAXIMUM_KEYS:
            assert isinstance(result, Reduced)
            periods = self.occurrences(given["years"]) if "years" in given else given["periods"]
            result = Maximum(result, periods)
        return given.guard(result)


def _source(part: int, chapter: str) -> str:
    return f"JCSS Probabilistic Model Code, Part {part}, {chapter}"


def _factor(what: str, source: str, mean: float, cov: float) -> NamedVariable:
    return NamedVariable(
        f"{what}: lognormal, mean {mean}, CoV {cov}",
        source,
        "1",
        lambda _: distribution("lognormal", mean=mean, cov=cov),
    )


def _wind_factor(what: str, mean: float, covs: str) -> NamedVariable:
    return NamedVariable(
        f"{what}, true over computed: lognormal, mean {mean}; the source gives a CoV of {covs}",
        _source(2, "Wind"),
        "1",
        lambda given: distribution("lognormal", mean=mean, cov=given["cov"]),
        {"cov": "1"},
    )


def _about_nominal(
    description: str,
    source: str,
    unit: str,
    moments: Callable[[Parameter, ModuleType], tuple[Parameter, Parameter]],
) -> NamedVariable:
    """Return a normal variable whose mean and std are `moments(nominal, array module)`."""

    def make(given: Given) -> Distribution:
        mean, std = moments(given["nominal"], given.xp)
        return distribution("normal", mean=mean, std=std)

    return NamedVariable(
        description, source, unit, make, {"nominal": unit}, lambda nominal: nominal
    )


def _cylinder_strength(kind: str, priors: Mapping[int, tuple[float, int, float]]) -> NamedVariable:
    """Return f, where ln f = m + s √(1 + 1/n) T, with (m, n, s) by grade and T of 10 df."""
    grades = ", ".join(map(str, priors))

    def make(given: Given) -> Distribution:
        chosen = given["grade"][..., None] == np.array(list(priors))
        cause = f"must be one of {grades}, not {{}}"
        given.require(chosen.any(-1), "grade", cause, given["grade"])
        m, n, s = (chosen @ column for column in np.array(list(priors.values())).T)
        return Exp(StudentT(10.0, m, s * (1 + 1 / n) ** 0.5))

    return NamedVariable(
        f"Cylinder strength of {kind} concrete before any test: log-Student-t; grades {grades}",
        _CONCRETE,
        "MPa",
        make,
        {"grade": "MPa"},
    )


def _sustained_load(
    use: str, mean: float, sigma_v: float, sigma_u: float, years_between: float
) -> NamedVariable:
    def make(given: Given) -> Distribution:
        area = given["area"]
        given.require(area >= _MIN_AREA, "area", "is only {} mm²; did you mean m²?", area)
        variance = sigma_v**2 + sigma_u**2 * given["kappa"] * given.xp.minimum(
            _REFERENCE_AREA / area, 1
        )
        return distribution("gamma", mean=mean * _KN_PER_M2, std=variance**0.5 * _KN_PER_M2)

    return NamedVariable(
        f"Sustained {use} floor load at one time, without years: gamma, mean {mean} kN/m²",
        _source(2, "Live Load"),
        "MPa",
        make,
        {"area": "mm²", "kappa": "1"},
        occurrences=lambda years: 1 + years / years_between,
    )


def _intermittent_load(use: str, mean: float, years_between: float) -> NamedVariable:
    return NamedVariable(
        f"One intermittent {use} floor load, without years: exponential, mean {mean} kN/m²",
        _source(2, "Live Load"),
        "MPa",
        lambda _: distribution("exponential", mean=mean * _KN_PER_M2),
        occurrences=lambda years: years / years_between,
    )


_CONCRETE = _source(3, "Concrete Properties")
_STEEL = _source(3, "Static Properties of Reinforcing Steel")
_DIMENSIONS = _source(3, "Dimensions")
_MODELS = _source(3, "Model Uncertainties")

NAMED: dict[str, NamedVariable] = {
    "jcss-concrete-ready-mixed": _cylinder_strength(
        "ready-mixed",
        {15: (3.40, 3, 0.14), 25: (3.65, 3, 0.12), 35: (3.85, 3, 0.09), 45: (3.98, 3, 0.07)},
    ),
    "jcss-concrete-precast": _cylinder_strength(
        "precast",
        {25: (3.80, 3, 0.09), 35: (3.95, 3, 0.08), 45: (4.08, 4, 0.07), 55: (4.15, 4, 0.05)},
    ),
    "jcss-concrete-in-situ-factor": _factor(
        "Y1 in the in-situ strength α fco^0.96 Y1", _CONCRETE, 1.0, 0.06
    ),
    "jcss-concrete-tensile-factor": _factor(
        "Y2 in the tensile strength 0.3 fc^(2/3) Y2", _CONCRETE, 1.0, 0.30
    ),
    "jcss-concrete-weight-density": NamedVariable(
        "Weight density of ordinary plain concrete: normal, mean 24 kN/m³, CoV 0.04",
        _source(2, "Self Weight"),
        "N/mm³",
        lambda _: distribution("normal", mean=24 * _KN_PER_M3, cov=0.04),
    ),
    "jcss-rebar-yield": _about_nominal(
        "Yield stress of reinforcement: normal, mean nominal + 60 MPa, std 30 MPa",
        _STEEL,
        "MPa",
        lambda nominal, _: (nominal + 60, 30),
    ),
    "jcss-rebar-area": _about_nominal(
        "Area of reinforcement: normal, mean nominal, CoV 0.02",
        _STEEL,
        "mm²",
        lambda nominal, _: (nominal, 0.02 * nominal),
    ),
    "jcss-section-dimension": _about_nominal(
        "Outer dimension of a concrete section: normal, mean nominal + min(0.003 nominal, 3 mm), "
        "std min(4 mm + 0.006 nominal, 10 mm)",
        _DIMENSIONS,
        "mm",
        lambda x, xp: (x + xp.minimum(0.003 * x, 3), xp.minimum(4 + 0.006 * x, 10)),
    ),
    "jcss-effective-depth": _about_nominal(
        "Effective depth: normal, mean nominal + 10 mm, std 10 mm",
        _DIMENSIONS,
        "mm",
        lambda nominal, _: (nominal + 10, 10),
    ),
    "jcss-office-sustained-load": _sustained_load("office", 0.5, 0.3, 0.6, 5),
    "jcss-office-intermittent-load": _intermittent_load("office", 0.2, 0.3),
    "jcss-residence-sustained-load": _sustained_load("residential", 0.3, 0.15, 0.3, 7),
    "jcss-residence-intermittent-load": _intermittent_load("residential", 0.3, 1),
    "jcss-wind-reference-pressure": _wind_factor("Reference wind pressure", 0.8, "0.2 to 0.3"),
    "jcss-wind-roughness": _wind_factor("Roughness factor", 0.8, "0.1 to 0.2"),
    "jcss-wind-pressure-coefficient": _wind_factor("Pressure coefficient", 1.0, "0.1 to 0.3"),
    "jcss-wind-gust": _wind_factor("Gust factor", 1.0, "0.1 to 0.15"),
    "jcss-bending-resistance": _factor("Model factor, concrete in bending", _MODELS, 1.2, 0.15),
    "jcss-shear-resistance": _factor("Model factor, concrete in shear", _MODELS, 1.4, 0.25),
    "jcss-connection-resistance": _factor("Model factor, concrete connections", _MODELS, 1.0, 0.1),
    "jcss-frame-moment": _factor("Model factor, moments in frames", _MODELS, 1.0, 0.1),
    "jcss-frame-axial-force": _factor("Model factor, axial forces in frames", _MODELS, 1.0, 0.05),
    "jcss-frame-shear": _factor("Model factor, shear forces in frames", _MODELS, 1.0, 0.1),
    "jcss-plate-moment": _factor("Model factor, moments in plates", _MODELS, 1.0, 0.2),
    "jcss-plate-force": _factor("Model factor, forces in plates", _MODELS, 1.0, 0.1),
}
