"""Write files so that none is seen half-written, and check stored files before they are used."""

import hashlib
import logging
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def warn_of_damage(path: Path) -> None:
    """Tell the user that a stored file is not used."""
    logging.getLogger("reliab").warning(
        "%s is damaged or from another run, so it is computed again.", path
    )


def write_checked(path: Path, content: bytes, fingerprint: str, *, durable: bool = True) -> None:
    """Write a file with a checksum of its content, its name and the fingerprint of its inputs."""
    write_atomically(path, _checksum(path, content, fingerprint) + content, durable=durable)


def read_checked(
    path: Path, fingerprint: str, on_damage: Callable[[Path], None] = warn_of_damage
) -> bytes | None:
    """Return the content that `write_checked` wrote, or None if there is no sound file.

    A file that is damaged, or comes from other inputs, is passed to `on_damage` and deleted.
    """
    try:
        raw = path.read_bytes()
    except OSError:
        return None
    checksum, content = raw[:_CHECKSUM_BYTES], raw[_CHECKSUM_BYTES:]
    if checksum == _checksum(path, content, fingerprint):
        return content
    on_damage(path)
    with suppress(OSError):
        path.unlink()
    return None


def _checksum(path: Path, content: bytes, fingerprint: str) -> bytes:
    return hashlib.sha256(f"{fingerprint}/{path.name}/".encode() + content).digest()


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write a file under a temporary name, and then rename it. An error names the final file.

    Without `durable` it does not wait for the disk, so a crash of the machine may damage the file.
    """
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content)
        if durable:
            flush(temporary)
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that a crash after renaming it cannot leave it empty."""
    with path.open("ab") as file:
        os.fsync(file.fileno())
