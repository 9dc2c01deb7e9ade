"""Results on disk. Earlier results stay whole until the new ones are, and other files stay."""

import ctypes
import glob
import io
import json
import os
import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from reliab.data.export import write_csv
from reliab.errors import Fault, InputError
from reliab.execution.lock import hidden
from reliab.execution.sealed import flush
from reliab.results import summary

FORMAT_VERSION = 1

_UNCHANGED = "The new results are not saved, and earlier ones are unchanged."


def load(folder: str | Path) -> xr.DataTree:
    """The results in a folder that `run` wrote, or in its results.nc. The file is closed again."""
    path = Path(folder) / "results.nc" if Path(folder).is_dir() else Path(folder)
    try:
        results = from_bytes(path.read_bytes())
        version = results.attrs["format_version"]
    except FileNotFoundError:
        raise InputError([Fault("there are no results here", file=str(path))]) from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        cause = f"this is not a reliab results file, or it is damaged ({error})"
        raise InputError([Fault(cause, file=str(path))]) from None
    if version > FORMAT_VERSION:
        cause = f"these results have format {version}, from a later release: upgrade reliab"
        raise InputError([Fault(cause, file=str(path))])
    return results


def to_bytes(tree: xr.DataTree) -> bytes:
    """In memory, because HDF5 does not recover from a full disk."""
    return bytes(tree.to_netcdf(engine="h5netcdf"))


def from_bytes(raw: bytes) -> xr.DataTree:
    with xr.open_datatree(io.BytesIO(raw), engine="h5netcdf", decode_timedelta=False) as tree:
        for node in tree.subtree:  # DataTree.load skips a variable that is named like a group
            node.to_dataset().load()
        return tree


def check_folder(folder: Path, analyses: Iterable[str]) -> None:
    """Refuse, before anything is computed, a folder in which writing would fail or do harm."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError([Fault("this is not a folder that can be written", file=str(existing))])
    fixed = ["results.nc", "summary.json", "report.html"]
    _refuse_clashes(folder, [*fixed, *(f"{name}.csv" for name in analyses)])


def save(results: xr.DataTree, folder: Path) -> None:
    """Raises `OSError` with the file's name, and with what has become of the earlier results."""
    from reliab.report.page import page  # matplotlib is slow to import

    brief = summary.summary(results)
    _refuse_clashes(folder, brief["files"])
    tables = {name: summary.table(group) for name, group in summary.table_groups(results)}
    contents = {
        "results.nc": to_bytes(results),
        "summary.json": summary.as_json(brief).encode(),
        "report.html": page(results).encode(),
    }
    folder, name = folder.resolve(), ""
    temporary = hidden(folder, f"new-{os.getpid()}")
    try:
        try:
            (fresh := temporary / "results").mkdir(parents=True, exist_ok=True)
            for name in brief["files"]:
                if name in tables:
                    write_csv(tables[name], fresh / name)
                else:
                    (fresh / name).write_bytes(contents[name])
                flush(fresh / name)
            name = ""
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise _not_saved(error, folder / name, _UNCHANGED) from None
        _publish(fresh, folder, brief["files"])
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def remove_leftovers(folder: Path) -> None:
    """Delete what a run that was killed while saving has left. The folder must be locked."""
    pattern = hidden(folder, "new-")
    for path in pattern.parent.glob(f"{glob.escape(pattern.name)}*"):
        if re.fullmatch(r"\w+", path.name.removeprefix(pattern.name)):
            shutil.rmtree(path, ignore_errors=True)


def _not_saved(error: OSError, path: Path, state: str) -> OSError:
    hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
    cause = f"{(error.strerror or str(error)).rstrip('.')}.{hint} {state}"
    return OSError(error.errno, cause, str(path))


def _ours(folder: Path) -> set[str]:
    """The files that an earlier run wrote here."""
    try:
        listed = json.loads((folder / "summary.json").read_bytes())["files"]
        return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _refuse_clashes(folder: Path, names: Iterable[str]) -> None:
    ours = _ours(folder)
    for name in names:
        # Windows and macOS take names that differ only in case for one file.
        twins = (folder / each for each in ours if each.casefold() == name.casefold())
        path = folder / name
        if os.path.lexists(path) and not (path.exists() and any(map(path.samefile, twins))):
            cause = "the results would replace this file, which is not from an earlier run"
            raise InputError([Fault(f"{cause}; choose another --out", file=str(folder / name))])


def _publish(fresh: Path, folder: Path, names: list[str]) -> None:
    ours = _ours(folder)
    if {path.name for path in folder.iterdir()} == ours and folder != Path.cwd():
        shutil.copymode(folder, fresh)
        if _exchange(fresh, folder):
            return
    # The folder itself must stay. Each file is whole, and they follow each other at once.
    earlier, done, name = fresh.with_name("earlier"), [], ""
    try:
        earlier.mkdir()
        for name in ours:
            shutil.copy2(folder / name, earlier / name)
        for name in [*(ours - set(names)), *sorted(names, key=lambda name: name != "summary.json")]:
            if name in names:
                (fresh / name).replace(folder / name)
            else:
                (folder / name).unlink()
            done.append(name)
    except OSError as error:
        mixed = [each for each in reversed(done) if not _put_back(earlier / each, folder / each)]
        state = f"The folder now mixes two runs: only {', '.join(mixed)} changed."
        raise _not_saved(error, folder / name, state if mixed else _UNCHANGED) from None


def _put_back(copy: Path, path: Path) -> bool:
    try:
        if copy.exists():
            copy.replace(path)
        else:
            path.unlink()
    except OSError:
        return False
    return True


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    library = ctypes.CDLL(None) if sys.platform in ("linux", "darwin") else None
    a, b, here, swap = os.fsencode(first), os.fsencode(second), -100, 2
    if hasattr(library, "renameat2"):
        return bool(library and library.renameat2(here, a, here, b, swap) == 0)
    return bool(library and hasattr(library, "renamex_np") and library.renamex_np(a, b, swap) == 0)
