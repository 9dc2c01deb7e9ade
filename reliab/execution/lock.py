"""One run to a folder at a time. The system frees the lock of a process that is killed."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reliab.errors import Fault, InputError


def workplace(folder: Path) -> Path:
    """Return where a folder's lock, checkpoint and unfinished files go: beside it, if possible."""
    folder = folder.resolve()
    is_alone = folder.is_dir() and (
        os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )
    return folder if is_alone else folder.parent


def hidden(folder: Path, suffix: str) -> Path:
    return workplace(folder) / f".{folder.resolve().name}.{suffix}"


@contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """Hold the folder inside the block, which gets a function that frees it early."""
    import filelock

    path = hidden(folder, "lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        cause = "another run is using this folder: wait until it ends, or choose another --out"
        raise InputError([Fault(cause, file=str(folder))]) from None
    except (OSError, NotImplementedError) as error:
        logging.getLogger("reliab").warning(
            "%s cannot be locked (%s). Start no other run to this folder.", folder, error
        )

    def release() -> None:
        if lock.is_locked:
            # It is deleted while still held. filelock lets go of a file that has been deleted.
            with suppress(OSError):
                path.unlink()
            lock.release()

    try:
        yield release
    finally:
        release()
