"""Show what the command is doing: on one line of a terminal, or now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from reliab.cli.output import warn

if TYPE_CHECKING:
    from rich.console import RenderableType

ShowProgress = Callable[[str, float, float | None], None]

_LOG_INTERVAL = 10  # seconds between lines of progress, when nobody is watching a terminal
_REFRESHES_PER_SECOND = 4  # each takes a little time from the work
_BAR_WIDTH = 30  # characters, which leaves room for the text on a line of 80
_SECONDS_BEFORE_ESTIMATE = 1  # an earlier estimate of the time that is left would jump about
_SPINNER = "|/-\\"


@contextmanager
def progress_line(
    activity: str = "", is_compiling: Callable[[], bool] = lambda: False
) -> Iterator[ShowProgress]:
    """Show an activity inside the block, and yield a function that reports how it goes on."""
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich.console import Console
    from rich.live import Live

    line, console = _Line(activity, is_compiling), Console(stderr=True)
    with Live(
        console=console,
        get_renderable=line.render,
        transient=True,
        refresh_per_second=_REFRESHES_PER_SECOND,
        redirect_stdout=sys.stdout.isatty(),
    ):
        console.show_cursor()  # a process that is killed could not bring it back
        yield line.update


@dataclass
class _Line:
    """The present activity. Another thread draws it, so it moves while compiled code runs."""

    activity: str
    is_compiling: Callable[[], bool]
    share: float | None = None
    began: float = field(default_factory=time.monotonic)
    seconds_left: float | None = None
    loop_start: tuple[float, float] = (0.0, 0.0)
    """The time and the share of the current loop's first report of work."""

    def update(self, activity: str, done: float, total: float | None) -> None:
        now, share = time.monotonic(), done / total if total and 0 < done < total else None
        if activity != self.activity:
            self.activity, self.began, self.share = activity, now, None
        if share is None or self.share is None or share < self.share:
            self.loop_start, self.seconds_left = (now, share or 0.0), None
        elif share > self.share and (spent := now - self.loop_start[0]) > _SECONDS_BEFORE_ESTIMATE:
            self.seconds_left = spent * (1 - share) / (share - self.loop_start[1])
        self.share = share

    def render(self) -> "RenderableType":
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        seconds, share, left = time.monotonic() - self.began, self.share, self.seconds_left
        spinner = _SPINNER[int(seconds * _REFRESHES_PER_SECOND) % len(_SPINNER)]
        state = ": compiling" if self.is_compiling() else ""
        cells: list[RenderableType] = [Text(f"{spinner} {self.activity}{state}")]
        if share is not None:
            cells += [ProgressBar(1, share, _BAR_WIDTH), f"{int(100 * share)} %"]
        cells.append(_duration(seconds) + (f", about {_duration(left)} left" if left else ""))
        row = Table.grid(padding=(0, 2))
        row.add_row(*cells)
        return row


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def _log_lines() -> ShowProgress:
    last = time.monotonic()

    def show(name: str, done: float, total: float | None) -> None:
        nonlocal last
        if total and time.monotonic() - last > _LOG_INTERVAL:
            last = time.monotonic()
            warn(f"{name}: {100 * done / total:.0f} %")

    return show
