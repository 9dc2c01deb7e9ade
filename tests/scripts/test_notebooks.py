import nbformat
import pytest

from scripts.notebooks import NOTEBOOKS, executed


def outputs(notebook):
    return [[o.output_type for o in c.outputs] for c in notebook.cells if c.cell_type == "code"]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_outputs(path):
    stored, fresh = outputs(nbformat.read(path, as_version=4)), outputs(executed(path))
    assert any(stored) and path.stat().st_size < 300_000
    assert [c.count("display_data") for c in fresh] == [c.count("display_data") for c in stored]
