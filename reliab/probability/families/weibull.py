"""The Weibull distribution of smallest values."""

from reliab.probability.families._power import PowerOfExponential, PowerOfExponentialFamily


class Weibull(PowerOfExponential):
    """The extreme-value distribution of type III: F(x) = 1 − exp(−(x/scale)^shape)."""

    sign = -1


class WeibullFamily(PowerOfExponentialFamily[Weibull]):
    """The keys of `dist: weibull`."""

    name = "weibull"
    member_class = Weibull
    spellings = ("weibullmin",)
    mirror_spellings = ("weibullmax",)


FAMILY = WeibullFamily()
