"""The commit against which whole commands and the solver models are measured."""

import compileall
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "f1df697"
ROOT = Path(__file__).parents[1]
MISSING = f"this needs git, and the commit {COMMIT} in the history: use a full clone"


@contextmanager
def checkout() -> Iterator[Path | None]:
    """Yield a temporary folder with that commit's package and studies, or None without it."""
    command = ["git", "-C", str(ROOT), "archive", COMMIT, "reliab", "configs"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        archive = None
    if archive is None:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for version in (folder, ROOT):  # Neither should spend its time on making bytecode.
            compileall.compile_dir(Path(version, "reliab"), quiet=1)
        yield Path(folder)
