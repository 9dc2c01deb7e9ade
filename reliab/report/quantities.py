"""Numbers as an engineer writes them: in kN and kNm, with the digits that their error allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

NO_VALUE = "no value"

_SHOWN_UNITS = {"N": ("kN", 1e-3), "N·mm": ("kNm", 1e-6), "1": ("", 1.0)}
_UNKNOWN = (math.nan, math.nan)


def shown_unit(unit: str | None) -> tuple[str, float]:
    """The unit in which to show a stored one, and the factor that leads there."""
    return _SHOWN_UNITS.get(unit or "1", (unit or "", 1.0))


def with_unit(label: str, unit: str | None) -> str:
    """For the head of a column, or an axis."""
    symbol = shown_unit(unit)[0]
    return f"{label} [{symbol}]" if symbol else label


def counted(count: int, noun: str) -> str:
    digits = f"{count:,}".replace(",", " ") if count >= 10_000 else str(count)
    return f"{digits} {noun}{'s' * (count != 1 and not noun.endswith('s'))}"


@dataclass(frozen=True)
class Quantity:
    """One result, in stored units. Intervals are rounded outwards.

    Attributes:
        digits: The most significant digits to show.
        scale: Digits count from this size at least, so that a β of 1e-13 reads as 0.
        probability: Then exactly 0 or 1 only says that sampling saw nothing else.
        main: Whether it keeps its place where a sweep leaves little room.
        estimated: False for what is known whether or not the analysis converged.
    """

    label: str
    value: float
    interval: Sequence[float] = _UNKNOWN
    credible: Sequence[float] = _UNKNOWN
    credible_error: Sequence[float] = _UNKNOWN
    unit: str | None = None
    method: str = ""
    digits: int = 4
    scale: float = 0.0
    probability: bool = False
    main: bool = True
    estimated: bool = True

    def __str__(self) -> str:
        symbol = shown_unit(self.unit)[0]
        return f"{self.number} {symbol}" if symbol and not math.isnan(self.value) else self.number

    @property
    def number(self) -> str:
        """Without its unit. Where only a bound is known, that bound."""
        if math.isnan(self.value):
            return NO_VALUE
        if not self.is_bound:
            return self._written(self.value * self._factor, self._place, round)
        above = self.value > 0
        bound = self.interval[0 if above else 1] * self._factor
        if not math.isfinite(bound):
            return f"{self.value:g}".replace("inf", "∞")
        place = _exponent(max(abs(bound), self.scale)) - (1 if self.probability else 2)
        if self.probability and above:
            place = _exponent(1 - bound) - 1
        written = self._written(bound, place, math.floor if above else math.ceil)
        return f"{'>' if above else '<'} {written}"

    @property
    def is_bound(self) -> bool:
        return math.isinf(self.value) or (self.probability and self.value in (0, 1))

    @property
    def numerical_range(self) -> str:
        return "" if self.is_bound else self._range(self.interval)

    @property
    def credible_range(self) -> str:
        return self._range(self.credible)

    @property
    def is_outside_credible(self) -> bool:
        lower, upper = self.credible
        slack = max((x for x in self.credible_error if x > 0), default=0.0)
        return not self.is_bound and (self.value < lower - slack or self.value > upper + slack)

    @property
    def error_of_ends(self) -> str:
        """The larger numerical error of the credible interval's ends, rounded up to one digit."""
        error = max((x for x in self.credible_error if 0 < x < math.inf), default=0) * self._factor
        if not (error and self.credible_range):
            return ""
        written = self._written(error, _exponent(error), math.ceil)
        return f"±{written} {shown_unit(self.unit)[0]}".rstrip()

    @property
    def with_error(self) -> str:
        """For a sentence."""
        ranges = {"numerical": self.numerical_range, "credible": self.credible_range}
        known = [f"95 % {name} interval {text}" for name, text in ranges.items() if text]
        return f"{self} ({'; '.join(known)})" if known else str(self)

    @property
    def _factor(self) -> float:
        return shown_unit(self.unit)[1]

    @property
    def _place(self) -> int:
        """The power of ten of the last digit. At least two digits stay, however large the error."""
        ends = [abs(x) for x in self.interval if math.isfinite(x)]
        size = abs(self.value) if 0 < abs(self.value) < math.inf else max(ends, default=0.0)
        first = _exponent(max(size * self._factor, self.scale))
        places = [p for each in (self.interval, self.credible) if (p := self._of(each)) is not None]
        finest = first - self.digits + 1
        return max(min(places[0], first - 1), finest) if places else finest

    def _of(self, interval: Sequence[float]) -> int | None:
        """Two digits of a half-width that begins with 1 or 2, and otherwise one."""
        half = (float(interval[1]) - float(interval[0])) * self._factor / 2
        return _exponent(half / 3) if 0 < half < math.inf else None

    def _range(self, interval: Sequence[float]) -> str:
        if not interval[0] < interval[1] or math.isnan(self.value):
            return ""
        own, texts = self._of(interval), []
        third_digit = (
            _exponent(max(map(abs, interval)) * self._factor) - 2 if own is not None else 0
        )
        place = self._place if own is None else max(self._place, min(own, third_digit))
        for end, rounding in zip(interval, (math.floor, math.ceil), strict=True):
            end *= self._factor
            if math.isinf(end):
                texts.append("∞" if end > 0 else "-∞")
            else:  # an end that is far smaller than the other keeps two digits of its own
                apart = 0 < 10 * interval[0] < interval[1] and not self.scale
                last = min(place, _exponent(end) - 1) if apart else place
                texts.append(self._written(end, max(last, _exponent(end) - 5), rounding))
        return " to ".join(texts)

    def _written(self, x: float, place: int, rounding: Callable[[float], int]) -> str:
        place = max(place, -300)
        count = rounding(round(x / 10.0**place, 6))
        if count == 0 and not self.scale:
            return "0"
        first = len(str(abs(count))) - 1 + place
        if count and not (-2 if self.probability else -4) <= first < 7:
            return f"{count / 10 ** (first - place):.{first - place}f}e{first}"
        return f"{count * 10.0**place:.{max(-place, 0)}f}"


def exactly(value: float, unit: str | None = None) -> str:
    """A number that was given, without its unit and without trailing zeros."""
    return f"{value * shown_unit(unit)[1]:.7g}"


def fixed(value: float, decimals: int) -> str:
    return NO_VALUE if math.isnan(value) else f"{value:z.{decimals}f}"


def _exponent(x: float) -> int:
    return math.floor(math.log10(abs(x)) + 1e-9) if x else 0
