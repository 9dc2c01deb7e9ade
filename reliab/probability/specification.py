"""Distributions as engineers give them: by mean, CoV, characteristic value and bounds."""

import math
import unicodedata
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from jax.typing import ArrayLike

from reliab.errors import InputError, unknown
from reliab.numerics import in_float64
from reliab.probability.derived import Maximum, Shifted, Truncated
from reliab.probability.distribution import Distribution, traced
from reliab.probability.families import Beta, Frechet, Gamma, Gumbel, StudentT
from reliab.probability.given import Given
from reliab.probability.incomplete import MAX_SHAPE
from reliab.probability.parameters import POSITIVE, fit
from reliab.probability.reduced import Reduced

_MOMENTS = (("mean", "std"), ("mean", "cov"))
_FRACTILES = (("characteristic", "fractile", "cov"), ("characteristic", "fractile", "std"))
_LOC_SCALE = (*_MOMENTS, *_FRACTILES, ("loc", "scale"))
_SHAPE_SCALE = (*_MOMENTS, *_FRACTILES, ("shape", "scale"), ("shape", "scale", "loc"))

# The sets of keys that each fix a member of the family.
_FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "normal": _LOC_SCALE,
    "lognormal": _LOC_SCALE,
    "gumbel": _LOC_SCALE,
    "uniform": (("lower", "upper"), *_MOMENTS, *_FRACTILES),
    "exponential": (
        ("mean",),
        *_MOMENTS,
        ("characteristic", "fractile"),
        ("scale",),
        ("scale", "loc"),
    ),
    "weibull": _SHAPE_SCALE,
    "frechet": _SHAPE_SCALE,
    "gamma": _SHAPE_SCALE,
    "beta": (*_MOMENTS, ("alpha", "beta")),
    "student-t": tuple(("df", *form) for form in _LOC_SCALE),
}

FAMILIES = tuple(_FORMS)

DIMENSIONAL = frozenset(
    {"mean", "std", "characteristic", "loc", "scale", "lower", "upper", "shift"}
)
"""The keys that carry the variable's unit, but for the exception in `dimensional`."""

_SPELLINGS = {family.replace("-", ""): family for family in FAMILIES} | {
    "gauss": "normal",
    "gaussian": "normal",
    "gumbelmax": "gumbel",
    "weibullmin": "weibull",
    "frechetmax": "frechet",
    "student": "student-t",
    "studentst": "student-t",
    "t": "student-t",
}
_MIRRORED = {
    "gumbelmin": "gumbel",
    "gumbell": "gumbel",
    "frechetmin": "frechet",
    "weibullmax": "weibull",
}
_FAR_TAIL = 37.0  # a probability of 1e-300


def canonical(family: str) -> str:
    """The name in `FAMILIES` that `family` spells, whatever its case, accents and hyphens."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", family))).casefold()
    if letters in _MIRRORED:
        raise InputError(
            f"{family!r} is the mirror image of {_MIRRORED[letters]!r}, and is not on offer: "
            "give the distribution of -X, and negate it in an expression"
        )
    if letters not in _SPELLINGS:
        raise InputError(unknown("distribution", family, FAMILIES))
    return _SPELLINGS[letters]


def dimensional(family: str) -> frozenset[str]:
    """The keys that carry the variable's unit. A lognormal's `loc` and `scale` are of ln X."""
    return DIMENSIONAL - {"loc", "scale"} if canonical(family) == "lognormal" else DIMENSIONAL


@in_float64
def distribution(family: str, **given: ArrayLike) -> Distribution:
    """The member of `family` that `given` describes, such as `mean=30, cov=0.15`.

    Moments and fractiles include any `shift`. They hold before truncation by `lower` and `upper`,
    and for one period: the maximum over `periods` is taken last.

    Raises:
        InputError: For a wrong set of keys, or a wrong value. Under `jit`, `vmap` or `grad` a
            wrong value that is traced gives NaN instead.
    """
    family = canonical(family)
    _check_keys(family, list(given))
    values = Given(given)
    with values.evaluation():
        return values.guard(_build(family, values))


def slips(family: str, given: Mapping[str, Any]) -> dict[str, str]:
    """Return a warning, by key, for values that are valid but probably meant otherwise."""
    if traced(dict(given)):
        return {}
    values, found = {key: float(np.max(x)) for key, x in given.items()}, {}
    if canonical(family) == "lognormal" and "loc" in values:
        loc, scale = values["loc"], values["scale"]
        if loc > 23 or scale >= 2 or (loc > 3 and scale >= 1):  # e²³ is 1e10
            found["loc"] = (
                "the loc and scale of a lognormal variable are the mean and standard deviation of "
                f"ln X, so its median is {math.exp(min(loc, 700)):.3g}. For those of X itself, "
                "write mean and std"
            )
    if values.get("cov", 0) >= 4:
        cov = values["cov"]
        found["cov"] = f"a cov of {cov:g} is {100 * cov:g} %. For {cov:g} %, write {cov / 100:g}"
    return found


def distribution_with_warnings(family: str, **given: ArrayLike) -> Distribution:
    """Return the member of `family` that `given` describes, such as `mean=30, cov=0.15`.

    The keys are those of a study. A wrong one raises `InputError`, and a doubtful value gives a
    `RuntimeWarning`. Under `jit`, `vmap` or `grad`, a wrong value that is traced gives NaN.
    """
    result = distribution(family, **given)
    for sentence in slips(family, given).values():
        warnings.warn(f"{sentence[0].upper()}{sentence[1:]}.", RuntimeWarning, stacklevel=2)
    return result


def check(family: str, given: Mapping[str, ArrayLike]) -> None:
    """Raise what `distribution` would. The values may be arrays over a sweep."""
    distribution(family, **given)


def _check_keys(family: str, keys: list[str]) -> None:
    forms = _FORMS[family]
    optional = ["fractile", "periods"]
    optional += ["lower", "upper"] * (family != "uniform") + ["shift"] * (family in POSITIVE)
    known = [*(key for form in forms for key in form), *optional]
    ways = "; or ".join(", ".join(form) for form in forms)
    for key in keys:
        if key in ("sd", "sigma", "stdev", "stddev"):
            raise InputError(f"unknown key {key!r}; did you mean 'std'?", key)
        if key not in known:
            elsewhere = key == "shift" or any(key in f for fs in _FORMS.values() for f in fs)
            cause = f"{family} takes no {key}; give {ways}"
            raise InputError(cause if elsewhere else unknown("key", key, known), key)
    if "shift" in keys and "loc" in keys and family != "lognormal":
        raise InputError(f"loc is the shift of a {family} variable: give only one", "shift")

    def misfit(form: tuple[str, ...]) -> tuple[list[str], list[str]]:
        extra = [key for key in keys if key not in form and key not in optional]
        return extra, [key for key in form if key not in keys]

    extra, missing = min(map(misfit, forms), key=lambda found: (len(found[0]), len(found[1])))
    if extra:
        others = ", ".join(key for key in keys if key not in extra and key not in optional)
        cause = f"{extra[0]} cannot be combined with {others}; for {family} give {ways}"
        raise InputError(cause, extra[0])
    if missing:
        raise InputError(f"{' and '.join(missing)} missing; for {family} give {ways}")


def _build(family: str, given: Given) -> Reduced:
    _check_ranges(family, given)
    result: Reduced = fit(family, given)
    _check_shapes(result, given)
    shifted = "shift" in given or ("loc" in given and family in POSITIVE - {"lognormal"})
    start = given.get("shift", given.get("loc", 0.0)) if shifted else 0.0
    truncated = family not in ("uniform", "beta") and ("lower" in given or "upper" in given)
    if "periods" in given and not truncated:
        result = _maximum(result, given)
    if shifted:
        result = Shifted(result, start)
    if truncated:
        if family in POSITIVE and "upper" in given:
            cause = "leaves nothing: the distribution starts at {}"
            given.require(given["upper"] > start, "upper", cause, start)
        result = _truncate(result, given)
        if "periods" in given:
            result = _maximum(result, given)
    return result


def _check_ranges(family: str, given: Given) -> None:
    for key, value in given.items():
        if key in ("lower", "upper") and family not in ("uniform", "beta"):
            given.require(value == value, key, "must be a number, not {}", value)
        else:
            given.require(abs(value) < np.inf, key, "must be a finite number, not {}", value)
        if key in ("std", "cov", "scale"):
            cause = "must be positive, not {} (a value without scatter is written as a number)"
            given.require(value != 0, key, cause, value)
        if key in ("std", "cov", "scale", "shape", "df", "alpha", "beta", "periods"):
            given.require(value > 0, key, "must be positive, not {}", value)
    if "fractile" in given:
        p = given["fractile"]
        given.require((p > 0) & (p < 1), "fractile", "must lie between 0 and 1, not at {}", p)
    if "lower" in given or "upper" in given:
        low, high = (0.0, 1.0) if family == "beta" else (-np.inf, np.inf)
        low, high = given.get("lower", low), given.get("upper", high)
        key = "upper" if "upper" in given else "lower"
        given.require(low < high, key, "leaves nothing between {} and {}", low, high)


def _check_shapes(member: Reduced, given: Given) -> None:
    if isinstance(member, Gamma | Beta | StudentT):
        cause = f"gives a shape of {{}}, above {MAX_SHAPE:g}: use a normal distribution"
        for name in ("shape", "alpha", "beta", "df"):
            if (shape := getattr(member, name, None)) is not None:
                key = next(key for key in (name, "std", "cov") if key in given)
                given.require(shape <= MAX_SHAPE, key, cause, shape)


def _maximum(base: Reduced, given: Given) -> Reduced:
    """Gumbel's and Fréchet's families hold their own maxima."""
    periods = given["periods"]
    if isinstance(base, Gumbel):
        return Gumbel(base.loc + base.scale * given.xp.log(periods), base.scale)
    if isinstance(base, Frechet):
        return Frechet(base.shape, base.scale * periods ** (1 / base.shape))
    return Maximum(base, periods)


def _truncate(base: Reduced, given: Given) -> Reduced:
    cause = "of {} leaves next to nothing of the distribution; are the units right?"
    for key, side in (("lower", 1), ("upper", -1)):
        if key in given:
            u = given.array(base.to_normal(given[key]))
            given.require(side * u < _FAR_TAIL, key, cause, given[key])
    return Truncated(base, given.get("lower", -np.inf), given.get("upper", np.inf))
