"""Put new result files in the place of earlier ones, so that a failure leaves those whole."""

import ctypes
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

UNCHANGED = "The new results are not saved, and earlier ones are unchanged."

_AT_FDCWD = -100  # Linux's fcntl.h: a relative path starts in the working directory
_RENAME_EXCHANGE = 2  # Linux's fs.h; RENAME_SWAP in macOS's stdio.h has the same value


def replace_files(staged: Path, folder: Path, new: Sequence[str], earlier: set[str]) -> None:
    """Move the `new` files from `staged` into `folder`, and remove the `earlier` ones.

    Where the folder holds nothing else, the two folders are swapped in one step.
    """
    if {path.name for path in folder.iterdir()} == earlier and folder != Path.cwd():
        shutil.copymode(folder, staged)
        if _exchange(staged, folder):
            return
    _replace_one_by_one(staged, folder, new, earlier)


def saving_error(error: OSError, path: Path, state: str) -> OSError:
    """Return an error that names the file, and says in what state the folder is."""
    hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
    cause = f"{(error.strerror or str(error)).rstrip('.')}.{hint} {state}"
    return OSError(error.errno, cause, str(path))


def _replace_one_by_one(staged: Path, folder: Path, new: Sequence[str], earlier: set[str]) -> None:
    """Replace each file in turn. If one cannot be replaced, put back those before it."""
    backup, changed, name = staged.with_name("earlier"), [], ""
    try:
        backup.mkdir()
        for name in earlier:
            shutil.copy2(folder / name, backup / name)
        for name in earlier.difference(new):
            (folder / name).unlink()
            changed.append(name)
        # The summary goes first: it lists the files that the next run may replace.
        for name in sorted(new, key=lambda name: name != "summary.json"):
            (staged / name).replace(folder / name)
            changed.append(name)
    except OSError as error:
        mixed = [file for file in reversed(changed) if not _put_back(backup / file, folder / file)]
        state = f"The folder now mixes two runs: only {', '.join(mixed)} changed."
        raise saving_error(error, folder / name, state if mixed else UNCHANGED) from None


def _put_back(backup: Path, path: Path) -> bool:
    """Restore a file, or delete it if it had not existed. Return whether that worked."""
    try:
        if backup.exists():
            backup.replace(path)
        else:
            path.unlink()
    except OSError:
        return False
    return True


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, and return whether the system could do that."""
    if sys.platform not in ("linux", "darwin"):
        return False
    libc, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):
        return libc.renameat2(_AT_FDCWD, one, _AT_FDCWD, other, _RENAME_EXCHANGE) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(one, other, _RENAME_EXCHANGE) == 0
