"""Run the analyses of a checked study in order, and reuse what is cached or checkpointed."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import xarray as xr

from reliab.analyses.base import Analysis, PosteriorSource
from reliab.analyses.ranges.review import with_range_warnings
from reliab.errors import InputError, at
from reliab.execution import cache, monitor
from reliab.execution.checkpoint import Checkpoint
from reliab.execution.fingerprint import fingerprint
from reliab.execution.timing import Timing, timed
from reliab.numerics import in_float64
from reliab.results import store
from reliab.results.groups import analysis_group
from reliab.runner.study import Study
from reliab.study.calibrated import Calibrated
from reliab.study.context import Context

Progress = Callable[[str, float, float | None], None]
"""It receives the name of an analysis, the work done, and the total work if that is known."""


@in_float64
def run_analyses(
    study: Study, use_cache: bool, checkpoint: Checkpoint | None, progress: Progress | None
) -> dict[str, xr.DataTree]:
    """Run every analysis after those that it needs, and return its group of results by name."""
    groups: dict[str, xr.DataTree] = {}
    calibrated: dict[str, Calibrated] = {}
    for name, checked in study.contexts.items():
        analysis = study.analyses[name]
        context = replace(
            checked, results=dict(groups), calibrated=dict(calibrated), memo=checked.memo.copy()
        )
        compute = _compute_or_reuse if use_cache and analysis.reusable else _compute
        try:
            with at("analyses", name), monitor.watching(_RunMonitor(name, checkpoint, progress)):
                monitor.current().progress(0)
                groups[name] = _checkpointed(partial(compute, analysis, context), checkpoint)
        except InputError as error:
            raise study.source.locate(error) from None
        if isinstance(analysis, PosteriorSource) and not analysis.sweep:
            calibrated[name] = analysis.restore(groups[name])
    return groups


def _compute(analysis: Analysis, context: Context) -> xr.DataTree:
    """Run one analysis, and check the ranges of its models and calibrations."""
    result, timing = timed(lambda: analysis.run(context))
    result = with_range_warnings(analysis, context, result).with_converged()
    return analysis_group(result, context.grid, analysis.kind, timing)


def _compute_or_reuse(analysis: Analysis, context: Context) -> xr.DataTree:
    began = time.perf_counter()
    key = fingerprint(
        json.dumps(analysis.model_dump(), default=str),
        context.seed,
        {name: values.tolist() for name, values in context.grid.axes.items()},
        [use.checksum for use in analysis.tables(context).values()],
        analysis.identity(context),
    )
    if stored := cache.read_result(key):
        group = store.from_bytes(stored)
        group.attrs |= Timing(time.perf_counter() - began, 0.0)._asdict()
    else:
        group = _compute(analysis, context)
        cache.write_result(key, store.to_bytes(group))
    return group


def _checkpointed(compute: Callable[[], xr.DataTree], checkpoint: Checkpoint | None) -> xr.DataTree:
    """Return the group that an interrupted run finished, or else compute and save it."""
    if checkpoint is None:
        return compute()
    if saved := checkpoint.start_analysis():
        return store.from_bytes(saved)
    group = compute()
    checkpoint.finish_analysis(lambda: store.to_bytes(group))
    return group


@dataclass(frozen=True)
class _RunMonitor(monitor.Monitor):
    """It connects the sampling loops of one analysis to the progress bar and the checkpoint."""

    analysis: str
    checkpoint: Checkpoint | None
    show: Progress | None

    def progress(self, done: float, total: float | None = None) -> None:
        if self.show:
            self.show(self.analysis, done, total)

    def resume(self) -> monitor.State | None:
        return self.checkpoint.start_loop() if self.checkpoint else None

    def save(self, state: monitor.State, *, final: bool = False) -> None:
        if self.checkpoint:
            self.checkpoint.save_loop(state, final=final)
