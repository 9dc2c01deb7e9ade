"""What one run keeps for the next: compiled code, and calibrations."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import jax
import platformdirs
import xarray as xr
from jax._src import compilation_cache as jax_cache
from jax.experimental.compilation_cache import compilation_cache

from reliab.execution import cluster, sealed
from reliab.results import store
from reliab.results.groups import versions

_MOST_BYTES = 2**30


def folder() -> Path:
    return Path(os.environ.get("RELIAB_CACHE") or platformdirs.user_cache_dir("reliab"))


def fingerprint(*parts: object) -> str:
    """Of the parts, of reliab's own source and of the libraries' versions."""
    return hashlib.sha256(repr((parts, _own_source(), versions())).encode()).hexdigest()


@cache
def _own_source() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def fetch(key: str) -> xr.DataTree | None:
    raw = cluster.read(folder() / "results" / f"{key}.nc", key)
    return store.from_bytes(raw) if raw else None


def keep(key: str, group: xr.DataTree) -> None:
    if cluster.is_first():
        with suppress(OSError):  # a cache that cannot be written only costs time
            sealed.write(folder() / "results" / f"{key}.nc", store.to_bytes(group), key)


class _CompiledCode:
    """Takes the place of JAX's own store, which neither checks an entry nor replaces it."""

    def __init__(self, place: str) -> None:
        self._path, self._has_warned = Path(place), False

    def get(self, key: str) -> bytes | None:
        raw = sealed.read(self._file(key), key, quietly=self._has_warned)
        self._has_warned |= raw is None
        return raw or None

    def put(self, key: str, value: bytes) -> None:
        with suppress(OSError):
            sealed.write(self._file(key), value, key)

    def _file(self, key: str) -> Path:
        # A key begins with a function's name, in which Windows may not allow every character.
        return self._path / f"{hashlib.sha256(key.encode()).hexdigest()}-cache"


@contextmanager
def compiled_code(wanted: bool) -> Iterator[None]:
    """Use JAX's compilation cache inside the block, unless the caller has set up their own."""
    place = folder() / "compiled"
    wanted = (
        wanted and not jax.config.values["jax_compilation_cache_dir"] and jax.process_count() == 1
    )
    # JAX has no public way to choose the store. If this one goes, nothing is cached.
    wanted = wanted and hasattr(jax_cache, "get_file_cache")
    with suppress(OSError):
        if wanted:
            place.mkdir(parents=True, exist_ok=True, mode=0o700)
            _prune()
    if not (wanted and os.access(place, os.W_OK)):
        yield
        return
    threshold = jax.config.values["jax_persistent_cache_min_compile_time_secs"]
    usual = jax_cache.get_file_cache
    jax_cache.get_file_cache = lambda path: (_CompiledCode(path), path)  # type: ignore[assignment, return-value]
    _configure(str(place), 0.0)
    try:
        yield
    finally:
        jax_cache.get_file_cache = usual
        _configure(None, threshold)


def _configure(place: str | None, threshold: float) -> None:
    jax.config.update("jax_compilation_cache_dir", place)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", threshold)
    compilation_cache.reset_cache()


def _prune() -> None:
    """Drop the oldest entries beyond the limit, and files that a killed run left unfinished."""
    for path in folder().glob("*/.*.part"):
        if time.time() - path.stat().st_mtime > 3600:
            path.unlink()
    entries = [*folder().glob("compiled/*-cache"), *folder().glob(f"results/{'?' * 64}.nc")]
    total = 0
    for status, path in sorted(((p.stat(), p) for p in entries), key=lambda e: -e[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES:
            path.unlink()
