"""How families get their native parameters from moments or from a characteristic value."""

import abc
import functools
from collections.abc import Callable
from types import ModuleType

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from reliab.probability.distribution import Distribution, Parameter
from reliab.probability.family import FRACTILE_KEY_SETS, MOMENT_KEY_SETS, Family, KeySets, Member
from reliab.probability.given import Given
from reliab.probability.incomplete import MAX_SHAPE
from reliab.roots import increasing_root

LOC_SCALE_KEY_SETS: KeySets = (*MOMENT_KEY_SETS, *FRACTILE_KEY_SETS, ("loc", "scale"))
SHAPE_SCALE_KEY_SETS: KeySets = (
    *MOMENT_KEY_SETS,
    *FRACTILE_KEY_SETS,
    ("shape", "scale"),
    ("shape", "scale", "loc"),
)

# A fractile and a std may fit two members, so a scan brackets the one with the smaller CoV. Its
# range is a judgement of what engineers use, and its steps of 12 % tell the two members apart.
_SCANNED_COVS = np.geomspace(1e-4, 5, 100)


def given_std(given: Given, mean: Parameter) -> Parameter:
    """Return the standard deviation, whether it was given as `std` or as `cov`."""
    if "std" in given:
        return given["std"]
    given.require(mean != 0, "cov", "gives no scatter where the mean is 0: give std")
    return given["cov"] * given.xp.abs(mean)


def spread_key(given: Given) -> str:
    """Return the key by which the scatter was given, for a message."""
    return "std" if "std" in given else "cov"


def normal_fractile(given: Given) -> Parameter:
    """Return Φ⁻¹ of the key `fractile`."""
    if given.traced:
        return jax.scipy.special.ndtri(given["fractile"])
    from scipy.special import ndtri

    return ndtri(given["fractile"])


def above_shift(family: str, given: Given) -> Parameter:
    """Return the mean or the characteristic value, measured from where the distribution starts."""
    key = "mean" if "mean" in given else "characteristic"
    shift = given.get("shift", 0.0)
    cause = f"must be above {{}}, where this {family} distribution starts, not {{}}"
    given.require(given[key] > shift, key, cause, shift, given[key])
    return given[key] - shift


def check_shape(name: str, shape: Parameter, given: Given) -> None:
    """Refuse a shape that is too large for the incomplete gamma and beta functions."""
    key = name if name in given else spread_key(given)
    cause = f"gives a shape of {{}}, above {MAX_SHAPE:g}: use a normal distribution"
    given.require(shape <= MAX_SHAPE, key, cause, shape)


class LocationScaleFamily(Family[Member], abc.ABC):
    """A family in which a fractile lies a fixed number of standard deviations from the mean."""

    @abc.abstractmethod
    def with_moments(self, mean: Parameter, std: Parameter, given: Given) -> Member:
        """Return the member that has this mean and standard deviation."""

    def fractile_factor(self, given: Given) -> Parameter:
        """Return k in: characteristic value = mean + k std."""
        return given.array(self.with_moments(0.0, 1.0, given).quantile(given["fractile"]))

    def fit(self, given: Given) -> Member:
        if "mean" in given:
            return self.with_moments(given["mean"], given_std(given, given["mean"]), given)
        value, k = given["characteristic"], self.fractile_factor(given)
        if "std" in given:
            return self.with_moments(value - k * given["std"], given["std"], given)
        ratio = 1 + given.xp.sign(value) * k * given["cov"]
        cause = "of {} is too large: the fractile and the mean would differ in sign"
        given.require(ratio > 0, "cov", cause, given["cov"])
        return self.with_moments(value / ratio, given_std(given, value / ratio), given)


class PositiveFamily(Family[Member], abc.ABC):
    """A family that starts at 0, or at its shift, and whose shape follows from its CoV."""

    shift_keys: tuple[str, ...] = ("shift", "loc")

    @abc.abstractmethod
    def with_moments(self, mean: Parameter, cov: Parameter, xp: ModuleType) -> Member:
        """Return the member that has this mean and CoV. `xp` is NumPy or `jax.numpy`."""

    def with_fractile(self, value: Parameter, cov: Parameter, given: Given) -> Member:
        """Return the member that has this CoV, and this value at the given `fractile`."""
        unit = self.with_moments(1.0, cov, given.xp)
        mean = value / given.array(unit.from_normal(normal_fractile(given)))
        return self.with_moments(mean, cov, given.xp)

    def check_cov(self, cov: Parameter, given: Given) -> None:
        """Refuse a CoV for which `with_moments` does not work."""

    def fit(self, given: Given) -> Member:
        value = above_shift(self.name, given)
        if "mean" in given:
            cov = given_std(given, given["mean"]) / value
        elif "cov" in given and "shift" not in given:
            cov = given["cov"]
        else:
            cov = self._cov_from_fractile(value, given)
        self.check_cov(cov, given)
        if "mean" in given:
            return self.with_moments(value, cov, given.xp)
        return self.with_fractile(value, cov, given)

    def _cov_from_fractile(self, value: Parameter, given: Given) -> Parameter:
        """Return the CoV of X − shift, from a std or from the CoV of X itself."""
        fixed: Parameter
        share: Parameter
        if "std" in given:
            fixed, share = given["std"], 0.0
        else:
            fixed, share = given["cov"] * given["shift"], given["cov"]
        u = normal_fractile(given)
        cov = given.array(_search_cov(self.with_moments, value, u, fixed, share))
        cause = f"and this characteristic value fit no {self.name} distribution"
        given.require(cov > 0, spread_key(given), cause)
        return cov


@functools.partial(jax.jit, static_argnums=0)
def _search_cov(
    with_moments: Callable[[Parameter, Parameter, ModuleType], Distribution],
    value: Array,
    u: Array,
    fixed: Array,
    share: Array,
) -> Array:
    """Return the least CoV at which X is `value` at u, and its std is |fixed + share × mean|."""

    def excess(cov: Array) -> Array:
        mean = value / with_moments(1.0, cov, jnp).from_normal(u)
        return cov - jnp.abs(fixed / mean + share)

    rank = len(jnp.broadcast_shapes(*map(jnp.shape, (value, u, fixed, share))))
    grid = jnp.asarray(_SCANNED_COVS)
    first = jnp.argmax(excess(grid.reshape((-1,) + (1,) * rank)) >= 0, axis=0)
    return jnp.where(first > 0, increasing_root(excess, grid[first - 1], grid[first]), jnp.nan)
