"""`make notebooks`: run each notebook, and store it with its outputs."""

import sysconfig
import tempfile
from pathlib import Path

import nbclient
import nbformat

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def executed(path: Path) -> nbformat.NotebookNode:
    """Return a notebook after running it in an empty folder, away from the checkout."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        return nbclient.execute(notebook, cwd=folder, timeout=900, record_timing=False)


if __name__ == "__main__":
    for path in NOTEBOOKS:
        print(path.name, flush=True)
        # A library's warning names its file, whose folder is of no interest to a reader.
        text = nbformat.writes(executed(path)).replace(sysconfig.get_path("purelib") + "/", "")
        path.write_text(text + "\n", "utf-8")
