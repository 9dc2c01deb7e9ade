"""What one run keeps for the next: compiled code, and the results of calibrations."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import jax
import platformdirs

# JAX has no public way to replace its store of compiled code, which `_CompiledCodeStore` must do.
# If a later JAX drops `get_file_cache`, nothing is cached.
from jax._src import compilation_cache as jax_cache
from jax.experimental.compilation_cache import compilation_cache

from reliab.execution import cluster, files

_MAX_BYTES = 2**30  # a judgement: room for many studies, and a small part of any disk
_ABANDONED_SECONDS = 3600  # no write takes this long, so the run that began it has died


def folder() -> Path:
    """Return the folder of the cache."""
    return Path(os.environ.get("RELIAB_CACHE") or platformdirs.user_cache_dir("reliab"))


def read_result(fingerprint: str) -> bytes | None:
    """Return the result that was stored under a fingerprint, if there is one."""
    return cluster.read_checked(_result_file(fingerprint), fingerprint)


def write_result(fingerprint: str, content: bytes) -> None:
    """Store a result under the fingerprint of its inputs."""
    if cluster.is_first():
        with suppress(OSError):  # a cache that cannot be written only costs time
            files.write_checked(_result_file(fingerprint), content, fingerprint)


def _result_file(fingerprint: str) -> Path:
    return folder() / "results" / f"{fingerprint}.nc"


class _CompiledCodeStore:
    """A replacement for JAX's own store, which neither checks an entry nor replaces a bad one."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)  # JAX reads this attribute
        self._has_warned = False

    def get(self, key: str) -> bytes | None:
        return files.read_checked(self._file(key), key, self._warn_once)

    def put(self, key: str, value: bytes) -> None:
        with suppress(OSError):
            files.write_checked(self._file(key), value, key)

    def _warn_once(self, path: Path) -> None:
        if not self._has_warned:
            files.warn_of_damage(path)
        self._has_warned = True

    def _file(self, key: str) -> Path:
        # A key begins with a function's name, in which Windows may not allow every character.
        return self._path / f"{hashlib.sha256(key.encode()).hexdigest()}-cache"


@contextmanager
def compiled_code(enabled: bool) -> Iterator[None]:
    """Cache compiled code inside the block, unless the caller has set up JAX's own cache."""
    path = folder() / "compiled"
    if not (enabled and _can_replace_jax_store() and _prepare_folder(path)):
        yield
        return
    usual_seconds = jax.config.values["jax_persistent_cache_min_compile_time_secs"]
    usual_store = jax_cache.get_file_cache
    jax_cache.get_file_cache = lambda path: (_CompiledCodeStore(path), path)  # type: ignore[assignment, return-value]
    _configure_jax(str(path), min_compile_seconds=0.0)
    try:
        yield
    finally:
        jax_cache.get_file_cache = usual_store
        _configure_jax(None, usual_seconds)


def _can_replace_jax_store() -> bool:
    return (
        not jax.config.values["jax_compilation_cache_dir"]
        and jax.process_count() == 1
        and hasattr(jax_cache, "get_file_cache")
    )


def _prepare_folder(path: Path) -> bool:
    """Create and prune the folder of compiled code, and return whether it can be written."""
    with suppress(OSError):
        path.mkdir(parents=True, exist_ok=True, mode=0o700)  # it holds machine code
        _prune()
    return os.access(path, os.W_OK)


def _configure_jax(path: str | None, min_compile_seconds: float) -> None:
    jax.config.update("jax_compilation_cache_dir", path)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", min_compile_seconds)
    compilation_cache.reset_cache()


def _prune() -> None:
    """Delete files that a killed run left unfinished, and the oldest entries beyond the limit."""
    for path in folder().glob("*/.*.part"):
        if time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
            path.unlink()
    any_sha256 = "?" * 64
    entries = [*folder().glob("compiled/*-cache"), *folder().glob(f"results/{any_sha256}.nc")]
    status = {path: path.stat() for path in entries}
    total = 0
    for path in sorted(entries, key=lambda path: -status[path].st_mtime):
        total += status[path].st_size
        if total > _MAX_BYTES:
            path.unlink()
