"""Identify the software and the inputs that gave a result, so that it is reused only for them."""

import hashlib
import importlib.metadata
import os
import platform
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import jax

from reliab.execution import devices
from reliab.version import IMPORTED_AT, __version__

_PACKAGE = Path(__file__).parents[1]
# The libraries whose versions can change a number.
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "numpyro", "arviz-stats", "xarray")
# These can change only how a study or a table is read, or how a result is put together.
_FURTHER_LIBRARIES = ("charset-normalizer", "equinox", "pandas", "pydantic", "python-calamine")


@cache
def versions() -> dict[str, str]:
    """Return the versions of reliab, Python and the numerical libraries."""
    libraries = {name: library_version(name) for name in _LIBRARIES}
    return {"reliab": __version__, "python": platform.python_version(), **libraries}


@cache
def library_version(name: str) -> str:
    """Return the version of an installed library, without importing it."""
    return importlib.metadata.version(name)


def fingerprint(*inputs: object) -> str:
    """Return a hash of the inputs' `repr`, of reliab's own files and of the versions."""
    return hashlib.sha256(repr((inputs, _source_hash(), versions())).encode()).hexdigest()


def environment() -> object:
    """Return what else can change the last digits of a result: the machine and JAX's settings."""
    used = devices.available()
    hardware = [sys.platform, platform.machine(), used[0].client.platform_version]
    hardware += [[device.device_kind for device in used], devices.cores(), devices.batch_factor()]
    settings = {key: value for key, value in jax.config.values.items() if "cache" not in key}
    libraries = [library_version(name) for name in _FURTHER_LIBRARIES]
    return hardware, sorted(settings.items()), os.getenv("XLA_FLAGS"), libraries


def is_own_code(code: Callable[..., object]) -> bool:
    """Return whether a class or a function is written in one of reliab's own files."""
    while isinstance(code, partial):
        code = code.func
    module = sys.modules.get(getattr(code, "__module__", ""))
    return (getattr(module, "__file__", None) or "").startswith(f"{_PACKAGE}{os.sep}")


@cache
def is_source_as_imported() -> bool:
    """Return whether the hash is that of the running code, and not of an upgrade since then."""
    _source_hash()
    now = time.time()
    return not any(IMPORTED_AT < path.stat().st_ctime <= now for path in _source_files())


@cache
def _source_files() -> list[Path]:
    """Return reliab's code and data, without what Python, editors and file managers add."""
    paths = []
    for folder, subfolders, names in os.walk(_PACKAGE):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__")))
        paths += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    return paths


@cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in _source_files():
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()
