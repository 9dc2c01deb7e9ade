"""The subcommands that compute: run, check and eval."""

import math
import os
import runpy
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from reliab.cli.output import progress_bar, say, warn
from reliab.cli.termination import on_sigterm
from reliab.errors import Fault, InputError
from reliab.numerics import in_float64

if TYPE_CHECKING:
    from xarray import DataTree

    from reliab.execution.checkpoint import Checkpoint
    from reliab.runner.loading import Study

_PATIENCE = 3.0  # seconds that a terminated run waits for its sampling loop to report


def load_models(files: list[Path]) -> None:
    """Run users' files, whose `@reliab.model` functions register themselves."""
    for file in files:
        from reliab.models.registry import MODELS

        before = dict(MODELS)
        try:
            in_float64(runpy.run_path)(str(file), run_name=f"reliab_models_{file.stem}")
        except Exception as error:  # anything at all can go wrong in somebody's file
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(file)]
            line = lines[-1] if lines else getattr(error, "lineno", None)
            cause = f"{type(error).__name__}: {error}"
            raise InputError([Fault(cause, file=str(file), line=line)]) from None
        if before == MODELS:
            cause = "this file registers no model: put @reliab.model() above each function"
            raise InputError([Fault(cause, file=str(file))])


@contextmanager
def joined(
    distributed: bool, coordinator: str | None, processes: int | None, rank: int | None
) -> Iterator[None]:
    if not distributed:
        if (coordinator, processes, rank) != (None, None, None):
            raise InputError("--coordinator, --processes and --rank go with --distributed")
        yield
        return
    from reliab.execution import cluster

    # Gloo greets on the standard output, which must hold nothing but results.
    sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors=sys.stdout.errors)
    os.dup2(2, 1)
    cluster.join(coordinator, processes, rank)
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        # An orderly exit would wait for the other processes, which may be gone or waiting too.
        bad_input = isinstance(error, InputError)
        warn(f"error: {'' if bad_input else 'the distributed run was cut short: '}{error}")
        os._exit(2 if bad_input else 1)


def run(
    file: Path,
    out: Path,
    settings: list[str],
    device: str | None,
    resume: bool,
    reuse: bool,
    as_json: bool,
) -> bool:
    """Whether every result can be trusted."""
    from reliab.api import studies as api
    from reliab.execution import cache, cluster
    from reliab.report import text
    from reliab.results import summary
    from reliab.runner.loading import load_study

    with api.claimed(out) as release:
        with api.on_device(device), cache.compiled_code(reuse):
            study = load_study(file, settings)
            for sentence in study.warnings() if cluster.is_first() else ():
                warn(f"warning: {sentence}")
            checkpoint = api.prepare(study, out, resume)
            results = _execute(study, reuse, checkpoint, release)
        untrusted = api.untrusted(results)
        if not cluster.is_first():
            return not untrusted
        # Printed first, so that the answers survive a disk that is full.
        say(summary.as_json(summary.summary(results)).rstrip() if as_json else text.text(results))
        for name, group in results.children.items():
            for sentence in summary.attributes(group)["warnings"]:
                if sentence not in study.warnings():
                    warn(f"warning: {name}: {sentence}")
        api.publish(results, out, checkpoint)
    warn(f"Results are in {out}; open {out / 'report.html'}")
    if untrusted:
        warn(f"Not to be trusted: {', '.join(untrusted)}")
    return not untrusted


def _execute(
    study: "Study", reuse: bool, checkpoint: "Checkpoint", release: Callable[[], None]
) -> "DataTree":
    import jax

    from reliab.execution import cluster
    from reliab.runner import execute as runner

    is_first, is_alone = cluster.is_first(), jax.process_count() == 1

    def terminate() -> None:
        checkpoint.save_now(_PATIENCE)
        if is_first:
            cursor = "\x1b[?25h\n" if sys.stderr.isatty() else ""  # the progress bar hides it
            print(cursor, end="", file=sys.stderr)
            warn(f"Terminated. {checkpoint.advice}")
        release()
        # The others need the first process until it has saved, and it must outlive them.
        time.sleep(0 if is_alone else 1 + is_first / 2)

    try:
        with on_sigterm(terminate), progress_bar() as show:
            shown = show if is_first else None
            return runner.execute(study, reuse=reuse, checkpoint=checkpoint, progress=shown)
    except KeyboardInterrupt:
        warn(f"Interrupted. {checkpoint.advice}")
        raise


@in_float64
def check(file: Path, settings: list[str]) -> None:
    from reliab.report.layout import columns
    from reliab.runner.loading import load_study

    study = load_study(file, settings)
    for name, context in study.contexts.items():
        analysis = study.analyses[name]
        points = f", {len(context.grid):,} points" if analysis.sweep else ""
        say(f"{name}: {analysis.kind}{points}")
        for table, use in analysis.tables(context).items():
            say("\n".join(f"  {line}" for line in (f"Table {table}", *use.notes)))
            say(columns([("name", "header", "unit", "values"), *use.columns], indent=4))
    for sentence in study.warnings():
        warn(f"warning: {sentence}")
    say(f"{file} is valid{', but read the warnings' if study.cautions else ''}.")


@in_float64
def evaluate(text: str) -> None:
    from reliab.study import limits
    from reliab.study.expressions import check, dimensions
    from reliab.study.expressions.evaluate import Scope
    from reliab.study.expressions.parser import parse

    expression, calls = parse(text), []
    check.check(expression, ())
    dimensions.measure(expression.root, {})
    value = float(Scope({}, observe=lambda *call: calls.append(call)).evaluate(expression))
    for sentence in (*(f"{slip}." for slip in expression.slips), *limits.outside(calls)):
        warn(f"warning: {sentence}")
    if not math.isfinite(value):
        raise InputError(f"the expression is {value}, not a finite number")
    say(f"{value:.15g}")
