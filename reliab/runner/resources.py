"""What a run holds while it lasts: its results folder, its device and its checkpoint."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import jax

from reliab.errors import InputError, unknown
from reliab.execution import cluster
from reliab.execution.checkpoint import Checkpoint
from reliab.execution.fingerprint import fingerprint
from reliab.execution.lock import locked
from reliab.numerics import in_float64
from reliab.results import store
from reliab.runner.own_models import model_identity, own_calls
from reliab.runner.study import Study
from reliab.study.fields import expressions_in

_DEVICES = ("cpu", "gpu")


@contextmanager
def locked_results_folder(out: Path | None) -> Iterator[Callable[[], None]]:
    """Keep other runs out of the results folder, and yield a function that unlocks it early."""
    if out is None or not cluster.is_first():
        yield lambda: None
        return
    store.check_folder(out, ())
    missing = [path for path in out.absolute().parents if not path.exists()]
    try:
        with locked(out) as unlock:
            store.remove_leftovers(out)
            yield unlock
    finally:
        with suppress(OSError):  # a run that is refused leaves no empty folders
            for path in missing:
                path.rmdir()


@contextmanager
def on_device(device: str | None) -> Iterator[None]:
    """Compute on "cpu" or "gpu" inside the block. With None, JAX chooses."""
    if device is None:
        yield
        return
    if device not in _DEVICES:
        raise InputError(unknown("device", device, _DEVICES))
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
def open_checkpoint(study: Study, out: Path, resume: bool) -> Checkpoint:
    """Check that the results can be written and that all processes agree; return the checkpoint."""
    if cluster.is_first():
        store.check_folder(out, study.analyses)
    written = expressions_in([*study.names.entries.values(), *study.analyses.values()])
    users_models = [model_identity(call) for call in own_calls(e for _, e in written)]
    identity = fingerprint(study.source.as_json(), study.checksums(), users_models)
    cluster.require_same(identity)
    return Checkpoint(out, identity, resume)
