"""Identify the software and the inputs that gave a result, so that it is reused only for them."""

import hashlib
import importlib.metadata
import platform
from functools import cache
from pathlib import Path

from reliab.version import __version__

# The libraries whose versions can change a number.
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "numpyro", "arviz-stats", "xarray")


@cache
def versions() -> dict[str, str]:
    """Return the versions of reliab, Python and the numerical libraries."""
    libraries = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {"reliab": __version__, "python": platform.python_version(), **libraries}


def fingerprint(*inputs: object) -> str:
    """Return a hash of the inputs' `repr`, of reliab's source code and of the versions."""
    return hashlib.sha256(repr((inputs, _source_hash(), versions())).encode()).hexdigest()


@cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
