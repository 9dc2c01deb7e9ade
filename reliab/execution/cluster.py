"""Several processes that run one study together, through `jax.distributed`."""

import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from reliab.errors import InputError
from reliab.execution import devices, files

# A process counts as lost after this time without a heartbeat. A judgement: JAX's default of 100 s
# leaves the others idle for long, and a much shorter time would end runs on a busy network.
_HEARTBEAT_TIMEOUT_SECONDS = 30
# The last 4096 ports lie above those that Linux hands out by itself, which end at 60999.
_PORTS = range(2**16 - 4096, 2**16)


def join(coordinator: str | None, processes: int | None, rank: int | None) -> None:
    """Join the other processes. SLURM and Open MPI supply whatever is not given."""
    if processes is not None and rank is not None and not 0 <= rank < processes:
        raise InputError(f"--rank is from 0 to {processes - 1}, not {rank}")
    is_count_in_flags = "device_count" in os.getenv("XLA_FLAGS", "")
    if jax.config.values["jax_num_cpu_devices"] < 0 and not is_count_in_flags:
        jax.config.update("jax_num_cpu_devices", devices.cores())
    # That service would swallow the SIGTERM which a scheduler sends at the time limit.
    jax.config.update("jax_enable_preemption_service", False)
    if "OMPI_COMM_WORLD_RANK" in os.environ:
        processes = int(os.environ["OMPI_COMM_WORLD_SIZE"]) if processes is None else processes
        rank = int(os.environ["OMPI_COMM_WORLD_RANK"]) if rank is None else rank
        coordinator = coordinator or os.getenv("JAX_COORDINATOR_ADDRESS") or _mpirun_address()
    try:
        jax.distributed.initialize(
            coordinator, processes, rank, heartbeat_timeout_seconds=_HEARTBEAT_TIMEOUT_SECONDS
        )
    except ValueError as error:
        raise InputError(
            "--distributed needs SLURM or Open MPI, or else --coordinator, --processes and "
            f"--rank ({error})"
        ) from None


def _mpirun_address() -> str | None:
    """Return an address on the machine of Open MPI 5's mpirun, which JAX does not know.

    The job's name is like prterun-HOST-PID@1. It also gives a port that all processes agree on.
    """
    job = os.getenv("PMIX_NAMESPACE", "")
    if not (match := re.fullmatch(r"(?:prterun|prte|mpirun|mpiexec)-(.+)-\d+@\d+", job)):
        return None
    is_local = os.getenv("OMPI_COMM_WORLD_LOCAL_SIZE") == os.getenv("OMPI_COMM_WORLD_SIZE")
    host = "127.0.0.1" if is_local else match[1]
    return f"{host}:{_PORTS[zlib.crc32(job.encode()) % len(_PORTS)]}"


def is_first() -> bool:
    """Return whether this is the one process that prints and writes."""
    return jax.process_index() == 0


def read_checked(path: Path, fingerprint: str) -> bytes | None:
    """Return a checked file as the first process sees it, so that all processes act alike."""
    return from_first(lambda: files.read_checked(path, fingerprint))


def from_first(read: Callable[[], bytes | None]) -> bytes | None:
    """Call `read` in the first process alone, and return its bytes in every process."""
    content = read() if is_first() else None
    return _broadcast(content or b"") or None


def _broadcast(raw: bytes) -> bytes:
    """Return the first process's bytes in every process."""
    if jax.process_count() == 1:
        return raw
    own_size = np.frombuffer(len(raw).to_bytes(8), np.uint8)
    size = int.from_bytes(_gathered(own_size)[0].tobytes())
    if size == 0:
        return b""
    own = np.frombuffer(raw, np.uint8) if is_first() else np.zeros(size, np.uint8)
    return _gathered(own)[0].tobytes()


def require_same(fingerprint: str) -> None:
    """Refuse processes whose fingerprints differ, as they would mix the samples of two studies."""
    if jax.process_count() == 1:
        return
    everyone = _gathered(np.frombuffer(fingerprint.encode(), np.uint8))
    if (everyone != everyone[0]).any():
        raise InputError("the processes differ in their study, tables, models or versions")


def _gathered(own: np.ndarray) -> np.ndarray:
    """Return a row from each process. JAX's own helpers need equal numbers of devices."""
    by_process = {device.process_index: device for device in jax.devices()}
    mesh = Mesh(np.array([by_process[rank] for rank in sorted(by_process)]), ("processes",))
    split, whole = (NamedSharding(mesh, PartitionSpec(*axes)) for axes in (["processes"], []))
    rows = jax.make_array_from_callback((mesh.size, len(own)), split, lambda _: own[None])
    return np.array(jax.jit(lambda x: x, out_shardings=whole)(rows).addressable_data(0))
