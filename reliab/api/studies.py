"""Run a study: what the command and `reliab.run` share."""

import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import jax
import xarray as xr

from reliab.errors import InputError, unknown
from reliab.execution import cluster
from reliab.execution.checkpoint import Checkpoint
from reliab.execution.lock import locked
from reliab.numerics import in_float64
from reliab.results import store
from reliab.results.summary import attributes
from reliab.runner import execute as runner
from reliab.runner.loading import Study, load_study


def run(
    study: str | Path | Mapping[str, Any],
    *,
    out: str | Path | None = None,
    set: Mapping[str, Any] | None = None,
    device: Literal["cpu", "gpu"] | None = None,
    resume: bool = False,
    cache: bool = True,
) -> xr.DataTree:
    """Run a study, and return its results with a group for each analysis.

    A result that cannot be trusted has `converged` false, and raises a `RuntimeWarning`.

    Args:
        study: A study file, or a mapping with the same keys, whose `data` may be a DataFrame.
        out: A folder for the results, the tables and the report. By default nothing is written.
        set: Values to change, as with `--set`: `{"bw": 350, "uls.samples": 1e6}`.
        device: By default a GPU where there is one.
        resume: Go on from the checkpoint of an interrupted run with the same `out`.
        cache: Reuse compiled code and calibrations from earlier runs.

    Raises:
        InputError: With every fault found in the study and its tables.
    """
    if resume and out is None:
        raise InputError("resume needs the `out` of the interrupted run")
    settings = [
        f"{key}={json.dumps(value, ensure_ascii=False, default=lambda v: v.tolist())}"
        for key, value in (set or {}).items()
    ]
    with claimed(None if out is None else Path(out)):
        with on_device(device):
            checked = load_study(study, settings)
            checkpoint = None if out is None else prepare(checked, Path(out), resume)
            results = runner.execute(checked, reuse=cache, checkpoint=checkpoint)
        if out is not None and checkpoint:
            publish(results, Path(out), checkpoint)
    for name in untrusted(results):
        reasons = " ".join(attributes(results.children[name])["warnings"])
        warnings.warn(f"{name} cannot be trusted. {reasons}", RuntimeWarning, stacklevel=2)
    return results


@contextmanager
def claimed(out: Path | None) -> Iterator[Callable[[], None]]:
    """Keep other runs out of the results folder. The block gets a function that frees it early."""
    if out is None or not cluster.is_first():
        yield lambda: None
        return
    store.check_folder(out, ())
    missing = [path for path in out.absolute().parents if not path.exists()]
    try:
        with locked(out) as release:
            store.remove_leftovers(out)
            yield release
    finally:
        with suppress(OSError):  # a run that is refused leaves no empty folders
            for path in missing:
                path.rmdir()


@contextmanager
def on_device(device: str | None) -> Iterator[None]:
    if device is None:
        yield
        return
    if device not in ("cpu", "gpu"):
        raise InputError(unknown("device", device, ["cpu", "gpu"]))
    try:
        first = jax.local_devices(backend=device)[0]
    except RuntimeError:
        raise InputError(
            "device gpu: JAX finds no GPU. For an NVIDIA card, install reliab with its [cuda] "
            "extra; otherwise use cpu"
        ) from None
    with jax.default_device(first):
        yield


@in_float64
def prepare(study: Study, out: Path, resume: bool) -> Checkpoint:
    """See that the results can be written, and open the checkpoint."""
    if cluster.is_first():
        store.check_folder(out, study.analyses)
    fingerprint = runner.fingerprint(study)
    cluster.require_same(fingerprint)
    return Checkpoint(out, fingerprint, resume)


def publish(results: xr.DataTree, out: Path, checkpoint: Checkpoint) -> None:
    if cluster.is_first():
        store.save(results, out)
        checkpoint.discard()


def untrusted(results: xr.DataTree) -> list[str]:
    """The analyses with a result that has not converged."""
    return [
        name for name, group in results.children.items() if not group.dataset["converged"].all()
    ]
