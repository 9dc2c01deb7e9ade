import numpy as np
import pytest

from reliab import models

pytestmark = pytest.mark.usefixtures("x64")


def test_worked_values_for_either_sign_of_slip():
    crack = dict(w=0.5, slip=np.array([0.5, 0.1, 0, -0.5]), cube=37)
    np.testing.assert_allclose(models.walraven_shear_stress(**crack), [3.7, 0, 0, -3.7], atol=5e-4)
    np.testing.assert_allclose(models.walraven_normal_stress(**crack), [1.6, 0, 0, 1.6], atol=5e-4)


@pytest.mark.parametrize("stress", [models.walraven_shear_stress, models.walraven_normal_stress])
def test_a_wider_crack_carries_less(stress):
    values = stress(w=np.linspace(0.05, 1, 50), slip=2.0, cube=37)
    assert (np.diff(values) < 0).all()
