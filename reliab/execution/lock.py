"""Let one run at a time use a folder. The system frees the lock of a process that is killed."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reliab.errors import Fault, InputError


def hidden_path(folder: Path, suffix: str) -> Path:
    """Return the path `.NAME.suffix` for a folder's lock, checkpoint or unfinished files.

    It lies beside the folder, so that the folder can be replaced as a whole. It lies inside a
    folder that is a mount point, or whose parent cannot be written.
    """
    folder = folder.resolve()
    must_be_inside = folder.is_dir() and (
        os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )
    return (folder if must_be_inside else folder.parent) / f".{folder.name}.{suffix}"


@contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """Lock the folder inside the block, and yield a function that unlocks it early."""
    import filelock  # only a run that saves its results needs it

    path = hidden_path(folder, "lock")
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

    def unlock() -> None:
        if lock.is_locked:
            # It is deleted while still held. filelock lets go of a file that has been deleted.
            with suppress(OSError):
                path.unlink()
            lock.release()

    try:
        yield unlock
    finally:
        unlock()
