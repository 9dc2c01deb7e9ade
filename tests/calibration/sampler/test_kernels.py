"""The choice of the device, with a GPU that is only pretended."""

from types import SimpleNamespace

import equinox as eqx
import jax
import numpy as np
import pytest

from reliab.calibration.sampler import kernels
from reliab.execution import devices


class Density(eqx.Module):
    cost: int = eqx.field(static=True)


@pytest.fixture
def platform_for(monkeypatch):
    """A function that returns the platform on which the kernel of so many tests would run."""
    real, card = devices.available, SimpleNamespace(platform="gpu")
    monkeypatch.setattr(
        devices, "available", lambda: real() if jax.default_device.value else [card]
    )
    monkeypatch.setattr(kernels, "_kernel", lambda *_: lambda _: devices.available()[0].platform)
    return lambda tests: kernels.for_each_row(print, Density(tests), np.zeros(1))


def test_only_a_small_fit_leaves_the_gpu(platform_for):
    assert [platform_for(tests) for tests in (0, 20_000, 20_001)] == ["cpu", "cpu", "gpu"]
    assert devices.available()[0].platform == "gpu"


def test_a_small_fit_stays_on_the_gpu_if_jax_has_no_cpu(platform_for, monkeypatch):
    def no_such_backend(backend):
        raise RuntimeError(f"Unknown backend {backend}")

    monkeypatch.setattr(jax, "local_devices", no_such_backend)
    assert platform_for(100) == "gpu"
