"""EN 1992-1-1:2004 against worked values."""

import math

import pytest

from reliab import models

pytestmark = pytest.mark.usefixtures("x64")

BAR = dict(phi=20, sigma_s=500 / 1.15, fct=2.0, gamma_c=1.5)
BASIC_LENGTH = 20 * (500 / 1.15) / (4 * 3.0)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, 3.0), ({"bond": "other"}, 2.1), ({"phi": 40}, 2.76), ({"fct": 3.5}, 4.65)],
)
def test_bond_strength(changes, expected):
    strength = models.ec2_2004_bond_strength(**dict(phi=20, fct=2.0, gamma_c=1.5) | changes)
    assert strength == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("changes", "anchorage", "lap"),
    [
        ({"cd": 40}, 0.85, 0.85 * 1.5),
        ({"cd": 10, "lapped": 0.2}, 1, 1),
        ({"cd": 20, "lapped": 0.5}, 1, math.sqrt(2)),
        ({"cd": 20, "K": 0.1, "Ast": 200 * math.pi}, 0.825, 0.9 * 1.5),
        ({"cd": 20, "pressure": 5}, 0.8, 0.8 * 1.5),
        ({"cd": 40, "pressure": 5}, 0.7, 0.7 * 1.5),
        ({"cd": 400, "pressure": 50}, 0.7, 0.7 * 1.5),
        ({"cd": 40, "pressure": 5, "action": "compression"}, 1, 1.5),
    ],
)
def test_anchorage_and_lap_factors(changes, anchorage, lap):
    assert models.ec2_2004_lap_length(**BAR, **changes) == pytest.approx(lap * BASIC_LENGTH)
    changes = {name: value for name, value in changes.items() if name != "lapped"}
    length = models.ec2_2004_anchorage_length(**BAR, **changes)
    assert length == pytest.approx(anchorage * BASIC_LENGTH)


@pytest.mark.parametrize(("phi", "anchorage", "lap"), [(20, 200, 300), (8, 100, 200)])
def test_least_lengths(phi, anchorage, lap):
    bar = dict(phi=phi, sigma_s=10, fct=2.0, cd=40)
    assert models.ec2_2004_anchorage_length(**bar) == anchorage
    assert models.ec2_2004_lap_length(**bar) == lap
