"""Units, from a known list only, and their factors to N, mm, MPa and radians."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# An exponent this close to a multiple of 1/360 is that multiple.
# Square, cube and other usual roots all give such multiples.
_EXPONENT_STEPS, _EXPONENT_TOLERANCE = 360, 1e-6


@dataclass(frozen=True)
class Dimension:
    """The exponents of force, length and angle."""

    force: float = 0
    length: float = 0
    angle: float = 0

    def __post_init__(self) -> None:
        # Rounded, so that the cube of a cube root is what it started as.
        for name, power in vars(self).items():
            steps = power * _EXPONENT_STEPS
            if math.isfinite(power) and abs(steps - round(steps, 0)) < _EXPONENT_TOLERANCE:
                # Adding 0.0 turns -0.0 into 0.0.
                object.__setattr__(self, name, round(steps, 0) / _EXPONENT_STEPS + 0.0)

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(
            self.force + other.force, self.length + other.length, self.angle + other.angle
        )

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def __pow__(self, power: float) -> "Dimension":
        return Dimension(self.force * power, self.length * power, self.angle * power)

    @property
    def symbol(self) -> str:
        """The unit of this dimension in N, mm, MPa and radians; "1" for a pure number."""
        if self == STRESS:
            return "MPa"
        powers = {"N": self.force, "mm": self.length, "rad": self.angle}
        above = "·".join(_raised(base, p) for base, p in powers.items() if p > 0) or "1"
        return "/".join([above, *(_raised(base, -p) for base, p in powers.items() if p < 0)])


def _raised(base: str, power: float) -> str:
    return base + {1.0: "", 2.0: "²", 3.0: "³", 4.0: "⁴"}.get(power, f"^{power:.10g}")


NUMBER = Dimension()
FORCE = Dimension(force=1)
LENGTH = Dimension(length=1)
ANGLE = Dimension(angle=1)
STRESS = Dimension(force=1, length=-2)


@dataclass(frozen=True)
class KnownUnit:
    """A value in this unit, times `factor`, is in N, mm, MPa or radians."""

    factor: float
    dimension: Dimension


# The customary units rest on these three definitions, which are exact. A units library would add
# nothing else, since only the spellings below are accepted, and pint takes 0.6 s to import and to
# read its definitions. The tests compare the factors with pint's.
_INCH = 25.4  # mm
_KILOGRAM_FORCE = 9.80665  # N, by the standard acceleration of gravity
_POUND_FORCE = 0.45359237 * _KILOGRAM_FORCE  # a pound is 0.45359237 kg


def _decimal(factor: float) -> float:
    """Return a product without its rounding error, so that a foot is 304.8 and not 304.79…."""
    return float(f"{factor:.15g}")


# The spellings of each unit, with its factor.
_KNOWN: dict[Dimension, dict[str, float]] = {
    FORCE: {
        "N newton newtons": 1.0,
        "daN": 10.0,
        "kN": 1e3,
        "MN": 1e6,
        "kgf kp": _KILOGRAM_FORCE,
        "t tf Mp tonne tonnes": _decimal(1000 * _KILOGRAM_FORCE),
        "lb lbs lbf": _decimal(_POUND_FORCE),
        "kip kips": _decimal(1000 * _POUND_FORCE),
    },
    LENGTH: {
        "μm um micron microns": 1e-3,
        "mm": 1.0,
        "cm": 10.0,
        "dm": 100.0,
        "m metre metres meter meters": 1e3,
        "in inch inches": _INCH,
        "ft foot feet": _decimal(12 * _INCH),
    },
    STRESS: {
        "Pa": 1e-6,
        "kPa": 1e-3,
        "MPa": 1.0,
        "GPa": 1e3,
        "psi": _decimal(_POUND_FORCE / _INCH**2),
        "ksi": _decimal(1000 * _POUND_FORCE / _INCH**2),
        "psf": _decimal(_POUND_FORCE / (12 * _INCH) ** 2),
        "ksf": _decimal(1000 * _POUND_FORCE / (12 * _INCH) ** 2),
    },
    ANGLE: {"rad radian radians": 1.0, "mrad": 1e-3, "° deg degree degrees": math.pi / 180},
    NUMBER: {"% pct percent": 1e-2, "‰ permil permille": 1e-3, "με microstrain": 1e-6},
}
_ATOMS = {
    spelling: (factor, dimension)
    for dimension, units in _KNOWN.items()
    for spellings, factor in units.items()
    for spelling in spellings.split()
}
# In these, another letter case is another unit or a common symbol: mN, Mn, n, T, M, Pa, MP.
_CASE_MATTERS = {"N", "MN", "Mp", "t", "m", "Pa", "daN"}
_ANY_CASE = {spelling.lower(): spelling for spelling in _ATOMS if spelling not in _CASE_MATTERS}
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"\*\*", "^"),
        (r"[−–]", "-"),
        (r"\s*([/^])\s*", r"\1"),
        (r"[ _]per[ _]", "/"),
        (r"(?i)\b(in|ft|lbs?|deg)\.(?![a-z])", r"\1"),
        (r"(?i)^sq\.? ?(in|ft|mm|cm|m)$", r"\g<1>2"),
        # A kilogram on an area is a force; on a volume or alone it is a mass, and not known.
        (r"(?i)^kg(?=/[cm]m\^?2$)", "kgf"),
        (r"^((?i:kn|kgf|tf|kp)|MN|Mp|N|t)((?i:mm|cm)|m)(?![a-zA-Z])", r"\1·\2"),
        (r"(?i)^(kn)(m)(?![a-z])", r"\1·m"),
        (r"(?i)(?<=n/)m(?=\^?[23]$)", "m"),
        (r"(?i)^n(?=/mm\^?[23]?$)", "N"),
        (r"(?i)^(kip|lbf?)(in|ft)$", r"\1·\2"),
    ]
]
_LONGEST_UNIT = 60  # characters; a longer text is a sentence, and is not searched
_MOST_DIVISIONS = 3  # one each for force, length and angle
_MOST_DECADES = 100  # of one term's factor, so that raising it to its power cannot overflow
_TIMES = re.compile(r"\s*[*·⋅∙•×]\s*|\s+|[-.](?!\d)")
_POWER = re.compile(r"([^\d^-]+)(?:(-?[1-6])|\^(-?\d{1,2}(?:\.\d+)?))?")


@lru_cache(maxsize=1024)
def find_unit(text: str) -> KnownUnit | None:
    """Return the unit that `text` spells, such as "kN·m" or "N/mm2"; None if it is unknown."""
    if len(text) > _LONGEST_UNIT:
        return None
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    above, *below = text.split("/")
    if len(below) > _MOST_DIVISIONS or any(_TIMES.search(part) for part in below):
        return None  # kN/m·m can be read in two ways
    terms = [] if above == "1" else [(term, 1) for term in _TIMES.split(above)]
    units = [_power(term, sign) for term, sign in [*terms, *((part, -1) for part in below)]]
    factor, dimension = 1.0, NUMBER
    for unit in units:
        if unit is None or (unit.dimension == NUMBER and len(units) > 1):
            return None
        factor, dimension = factor * unit.factor, dimension * unit.dimension
    return KnownUnit(factor, dimension) if 0 < factor < math.inf else None


def _power(term: str, sign: int) -> KnownUnit | None:
    """Return one known unit raised to its exponent, such as "mm2", or None."""
    match = _POWER.fullmatch(term)
    if not match or match[1] == "mPa":
        return None
    spelling = match[1] if match[1] in _ATOMS else _ANY_CASE.get(match[1].lower())
    if spelling is None:
        return None
    factor, dimension = _ATOMS[spelling]
    power = sign * float(match[2] or match[3] or 1)
    if abs(power * math.log10(factor)) > _MOST_DECADES or (dimension == NUMBER and power != 1):
        return None
    return KnownUnit(factor**power, dimension**power)
