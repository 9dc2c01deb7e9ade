"""The classical evaluation of a resistance model by EN 1990:2002, Annex D.8."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

_MANY_TESTS = 100  # from this number on, D.8 uses the fractile factors of an infinite sample


class _Table(NamedTuple):
    """The row "V unknown" of a table of fractile factors.

    Attributes:
        p: The probability of the fractile.
        k_infinite: The factor for an infinite number of tests.
        fewest_tests: The table is blank below this number.
    """

    p: float
    k_infinite: float
    fewest_tests: int

    def factor(self, n: int) -> float:
        """Return the factor for n tests, from the Student-t on which the table rests."""
        if n >= _MANY_TESTS:
            return self.k_infinite
        if n < self.fewest_tests:
            return math.nan
        return float(stdtrit(n - 1, 1 - self.p)) * math.sqrt(1 + 1 / n)


_TABLE_D1 = _Table(p=0.05, k_infinite=1.64, fewest_tests=3)  # the characteristic value
_TABLE_D2 = _Table(p=0.001, k_infinite=3.04, fewest_tests=4)  # the design value


class AnnexD(NamedTuple):
    """The figures of Annex D.8. A figure that cannot be given is NaN.

    Attributes:
        b: The least-squares slope of the observed values over the predicted ones.
        V_delta: The CoV of the error term.
        k_n: The fractile factor of table D1.
        k_dn: The fractile factor of table D2.
        characteristic: The characteristic resistance, as a multiple of the model at mean inputs.
        design: The design resistance, as such a multiple.
        gamma: The characteristic resistance over the design resistance.
    """

    b: float = math.nan
    V_delta: float = math.nan
    k_n: float = math.nan
    k_dn: float = math.nan
    characteristic: float = math.nan
    design: float = math.nan
    gamma: float = math.nan


def annex_d(observed: np.ndarray, predicted: np.ndarray, v_rt: float = 0.0) -> AnnexD:
    """Return the figures of Annex D.8 for these tests.

    Args:
        v_rt: The CoV that the basic variables give to the model's value.
    """
    n = len(observed)
    b = float(observed @ predicted / (predicted @ predicted))
    q_delta = float(np.log(observed / predicted).std(ddof=1)) if n > 1 else math.nan
    q_rt = math.sqrt(math.log1p(v_rt**2))
    q = math.hypot(q_delta, q_rt) or math.nan

    def fractile(table: _Table) -> float:
        reduction = (table.k_infinite * q_rt**2 + table.factor(n) * q_delta**2) / q
        return b * np.exp(-reduction - q**2 / 2)

    with np.errstate(all="ignore"):
        characteristic, design = fractile(_TABLE_D1), fractile(_TABLE_D2)
        return AnnexD(
            b=b,
            V_delta=float(np.sqrt(np.expm1(q_delta**2))),
            k_n=_TABLE_D1.factor(n),
            k_dn=_TABLE_D2.factor(n),
            characteristic=float(characteristic),
            design=float(design),
            gamma=float(characteristic / design),
        )
