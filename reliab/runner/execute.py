"""Run a checked study's analyses in order."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import jax
import xarray as xr

from reliab.analyses.base import Analysis, PosteriorSource
from reliab.analyses.ranges import review as validity
from reliab.errors import InputError, at
from reliab.execution import cache, monitor
from reliab.execution.checkpoint import Checkpoint
from reliab.numerics import in_float64
from reliab.results import groups as results
from reliab.runner.loading import Study
from reliab.study.context import Context
from reliab.study.expressions.check import own_code
from reliab.study.fields import expressions_in

Progress = Callable[[str, float, float | None], None]
"""Told the analysis, the work done and the work in all, where that is known."""


@in_float64
def execute(
    study: Study,
    *,
    reuse: bool = True,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> xr.DataTree:
    """`reuse` turns on the caches of compiled code and of calibrations."""
    with cache.compiled_code(reuse):
        for name, context in study.contexts.items():
            analysis = study.analyses[name]
            watcher = _Watcher(name, checkpoint, progress)
            watcher.progress(0)
            group = checkpoint.begin() if checkpoint else None
            if group is None:
                try:
                    with at("analyses", name), monitor.watching(watcher):
                        group = (_reused if reuse and analysis.reusable else _run)(
                            analysis, context
                        )
                except InputError as error:
                    raise study.source.locate(error) from None
                if checkpoint:
                    checkpoint.finish(group)
            study.results[name] = group
            if isinstance(analysis, PosteriorSource) and not analysis.sweep:
                study.calibrated[name] = analysis.restore(group)
    return results.assemble(study, checksums(study))


def checksums(study: Study) -> dict[str, str]:
    """The SHA-256 of every table."""
    return {
        table: use.checksum
        for name, context in study.contexts.items()
        for table, use in study.analyses[name].tables(context).items()
    }


@in_float64
def fingerprint(study: Study) -> str:
    """Equal only for runs that give the same results."""
    written = expressions_in([*study.names.entries.values(), *study.analyses.values()])
    code = own_code(expression for _, expression in written)
    return cache.fingerprint(study.source.as_json(), checksums(study), code)


def _run(analysis: Analysis, context: Context) -> xr.DataTree:
    began = time.perf_counter()
    with _compilations() as spans:
        result = analysis.run(context)
    seconds, compiling = time.perf_counter() - began, _covered(spans)
    validity.review(analysis, context, result)
    return results.group(
        result,
        context.grid,
        kind=analysis.kind,
        seconds=max(seconds - compiling, 0.0),
        compile_seconds=compiling,
    )


def _reused(analysis: Analysis, context: Context) -> xr.DataTree:
    began = time.perf_counter()
    key = cache.fingerprint(
        json.dumps(analysis.model_dump(), default=str),
        context.seed,
        {name: values.tolist() for name, values in context.grid.axes.items()},
        [use.checksum for use in analysis.tables(context).values()],
        analysis.identity(context),
    )
    if (group := cache.fetch(key)) is None:
        cache.keep(key, group := _run(analysis, context))
    else:
        group.attrs |= {"seconds": time.perf_counter() - began, "compile_seconds": 0.0}
    return group


@contextmanager
def _compilations() -> Iterator[list[tuple[float, float]]]:
    """The spans of time in which JAX traces, lowers and compiles."""
    spans = []

    def listen(event: str, start_time: float, end_time: float, **_: str | int) -> None:
        if event.startswith("/jax/core/compile/"):
            spans.append((start_time, end_time))

    jax.monitoring.register_event_time_span_listener(listen)
    try:
        yield spans
    finally:
        jax.monitoring.unregister_event_time_span_listener(listen)


def _covered(spans: list[tuple[float, float]]) -> float:
    """The length of their union; a trace can hold other traces."""
    total = reached = 0.0
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


class _Watcher(monitor.Monitor):
    def __init__(self, name: str, checkpoint: Checkpoint | None, show: Progress | None) -> None:
        self.name, self.checkpoint, self.show = name, checkpoint, show

    def progress(self, done: float, total: float | None = None) -> None:
        if self.show:
            self.show(self.name, done, total)

    def resume(self) -> monitor.State | None:
        return self.checkpoint.resume() if self.checkpoint else None

    def save(self, state: monitor.State, *, final: bool = False) -> None:
        if self.checkpoint:
            self.checkpoint.save(state, final=final)
