"""The cores and devices on which kernels run."""

import os

import jax
import numpy as np

_CPU_BATCH_BYTES = 2**20  # A batch on a CPU is sized for a core's second-level cache.
_MEMORY_SHARE = 8  # A batch takes an eighth of an accelerator's memory, which leaves XLA room.
_ASSUMED_MEMORY = 2**32  # This is used for an accelerator that does not state its memory.
_WIDEST = 4096  # This gives up to 17 million samples in a batch, so that 10⁸ take few calls.


def available() -> list[jax.Device]:  # type: ignore[valid-type]
    """Return the devices, in all processes, of the platform that `jax.default_device` selects."""
    default = jax.default_device.value
    return jax.devices(getattr(default, "platform", default))


def cores() -> int:
    """Return the number of processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers() -> int:
    """Return the number of tasks that run at the same time."""
    devices = available()
    return cores() if len(devices) == 1 and devices[0].platform == "cpu" else len(devices)


def batch_factor() -> int:
    """Return how many times wider than on a CPU a batch should be. It is a power of two."""
    device = next(each for each in available() if each.process_index == jax.process_index())
    if device.platform == "cpu":
        return 1
    memory = (device.memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY)
    rounded_down = 2 ** (memory.bit_length() - 1)
    return int(np.clip(rounded_down // (_MEMORY_SHARE * _CPU_BATCH_BYTES), 1, _WIDEST))
