"""The state of an unfinished run, kept in a hidden folder beside its results."""

import io
import logging
import shutil
import threading
import time
from pathlib import Path

import numpy as np
import xarray as xr

from reliab.errors import Fault, InputError
from reliab.execution import cluster, sealed
from reliab.execution.lock import hidden
from reliab.execution.monitor import State
from reliab.results import store

_INTERVAL = 1.0  # seconds of work that are worth saving


class Checkpoint:
    """Finished analyses, and the totals of each sampling loop in the current one.

    Loops are known by their number, which holds because a run is deterministic.
    """

    def __init__(self, results: Path, fingerprint: str, resume: bool) -> None:
        self.folder, self.fingerprint = hidden(results, "checkpoint"), fingerprint
        saved = cluster.read(self.folder / "fingerprint", "") if resume else b""
        if saved and saved != fingerprint.encode():
            cause = (
                "this checkpoint is from a different study, table, model or version: undo the "
                "change, or run without --resume"
            )
            raise InputError([Fault(cause, file=str(self.folder))])
        if resume and not saved and cluster.is_first():
            logging.getLogger("reliab").warning("There is no checkpoint: starting from the top.")
        self._resuming = self.is_saved = bool(saved)
        self._writes = cluster.is_first()
        self._analysis = self._loop = 0
        self._began = self._due = time.monotonic()
        self._loop_saved = False
        self._unsaved: dict[str, xr.DataTree] = {}
        self._asked, self._answered = threading.Event(), threading.Event()
        self._writing = threading.Lock()

    def begin(self) -> xr.DataTree | None:
        """Go on to the next analysis, and get its results if it had finished."""
        self._analysis, self._loop = self._analysis + 1, 0
        self._began = time.monotonic()
        raw = self._read(f"{self._analysis}.nc")
        return store.from_bytes(raw) if raw else None

    def finish(self, group: xr.DataTree) -> None:
        if time.monotonic() - self._began > _INTERVAL:
            self._write(f"{self._analysis}.nc", store.to_bytes(group))
        else:
            self._unsaved[f"{self._analysis}.nc"] = group

    def save_now(self, patience: float) -> None:
        """From another thread, save what is done, and the current loop if it reports in time."""
        self._asked.set()
        self._answered.wait(patience)
        for name, group in list(self._unsaved.items()):
            self._write(name, store.to_bytes(group))

    @property
    def advice(self) -> str:
        if self.is_saved:
            return (
                f"The work so far is in {self.folder}. Add --resume to the same command to go on."
            )
        return "No work had been saved yet."

    def resume(self) -> State | None:
        self._loop, self._loop_saved = self._loop + 1, False
        self._due = time.monotonic() + _INTERVAL
        raw = self._read(self._loop_file)
        return dict(np.load(io.BytesIO(raw))) if raw else None

    def save(self, state: State, *, final: bool = False) -> None:
        now, is_asked = time.monotonic(), self._asked.is_set()
        if self._writes and (is_asked or now >= self._due or (final and self._loop_saved)):
            np.savez(buffer := io.BytesIO(), allow_pickle=False, **state)
            self._write(self._loop_file, buffer.getvalue())
            self._loop_saved = True
            self._due = now + max(_INTERVAL, 50 * (time.monotonic() - now))
        if is_asked:
            self._answered.set()

    def discard(self) -> None:
        if cluster.is_first():
            shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _loop_file(self) -> str:
        return f"{self._analysis}-{self._loop}.npz"

    def _read(self, name: str) -> bytes:
        return cluster.read(self.folder / name, self.fingerprint) if self._resuming else b""

    def _write(self, name: str, content: bytes) -> None:
        if not self._writes:
            return
        try:
            with self._writing:
                if not self.is_saved:
                    self.discard()
                    sealed.write(self.folder / "fingerprint", self.fingerprint.encode(), "")
                sealed.write(self.folder / name, content, self.fingerprint)
                self.is_saved = True
        except OSError as error:
            self._writes = False
            logging.getLogger("reliab").warning(
                "Going on without further checkpoints. %s: %s.", error.filename, error.strerror
            )
