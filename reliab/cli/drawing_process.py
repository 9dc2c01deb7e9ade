"""Draw the report in a second process, so that the command uses a core that would be idle.

That process is a copy of the command, so it needs to import only matplotlib. It does so while the
study is checked, and it draws while the results are saved.
"""

import importlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection

import xarray as xr

from reliab.results.packing import packed, unpacked
from reliab.runner.run import StartReport


@contextmanager
def drawing_process() -> Iterator[StartReport | None]:
    """Yield a function that starts the drawing in a copy of this process, or None if there is none.

    A copy is safe only on Linux, and only before JAX has looked for devices, which starts threads.
    """
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) == 1:
        yield None
        return
    own_end, other_end = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(other_end, own_end))
    try:
        with other_end, suppress(OSError):  # if it cannot start, the pipe is found closed later
            process.start()
        yield partial(_start_report, own_end)
    finally:
        own_end.close()
        if process.is_alive():
            process.kill()  # it may still be importing
            process.join()


def _start_report(pipe: Connection, results: xr.DataTree, use_cache: bool) -> Callable[[], str]:
    def finish() -> str:
        try:
            return pipe.recv_bytes().decode()
        except (EOFError, OSError):  # the other process has failed, so this one draws
            from reliab.report.page import page

            return page(results, use_cache)

    with suppress(OSError):
        pipe.send((packed(results), use_cache))
    return finish


def _serve(pipe: Connection, commands_end: Connection) -> None:
    """Draw one report. If the command ends first, the pipe closes, and this process ends too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command deals with Ctrl-C
    commands_end.close()
    with suppress(Exception):  # the command then draws, and reports any error itself
        from reliab.report.page import page

        for module in ("reliab.report.figures", "reliab.plots"):
            if not pipe.poll():  # once the results are here, all their figures may be in the cache
                importlib.import_module(module)
        results, use_cache = pipe.recv()
        pipe.send_bytes(page(unpacked(results), use_cache).encode())
