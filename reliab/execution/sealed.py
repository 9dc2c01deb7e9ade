"""Files that are checked before they are used: each has a checksum of its content and origin."""

import hashlib
import logging
import os
import uuid
from contextlib import suppress
from pathlib import Path

_DIGEST = hashlib.sha256().digest_size


def write(path: Path, content: bytes, fingerprint: str) -> None:
    """`fingerprint` stands for the inputs from which the content was computed."""
    write_atomically(path, _digest(path, content, fingerprint) + content)


def read(path: Path, fingerprint: str, *, quietly: bool = False) -> bytes | None:
    """Return the content, or b"" if there is no file.

    A file that is damaged, or comes from other inputs, is deleted, and None is returned.
    """
    try:
        raw = path.read_bytes()
    except OSError:
        return b""
    if raw[:_DIGEST] == _digest(path, raw[_DIGEST:], fingerprint):
        return raw[_DIGEST:]
    if not quietly:
        logging.getLogger("reliab").warning(
            "%s is damaged or from another run, so it is computed again.", path
        )
    with suppress(OSError):
        path.unlink()
    return None


def _digest(path: Path, content: bytes, fingerprint: str) -> bytes:
    return hashlib.sha256(f"{fingerprint}/{path.name}/".encode() + content).digest()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that it is never seen in part. An error names that file."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content)
        flush(temporary)
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def flush(path: Path) -> None:
    with path.open("ab") as file:
        os.fsync(file.fileno())
