"""The manual's links lead somewhere, and its examples run."""

import re
import shlex

import matplotlib
import pytest

from reliab.models.registry import MODELS
from reliab.study.yaml_reader import read_yaml
from tests.helpers import ROOT, analyses, command

PAGES = [ROOT / "README.md", ROOT / "results" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```")


def name(page):
    return str(page.relative_to(ROOT))


def examples(page):
    """Files to write, Python, commands, and those YAML blocks that are whole studies."""
    return [
        (file, language, text)
        for file, language, text in BLOCK.findall(page.read_text())
        if file
        or language == "python"
        or (language == "sh" and text.startswith("reliab "))
        or (language == "yaml" and re.search("(?m)^analyses:", text))
    ]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples(page, tmp_path, monkeypatch, request):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    known, session = set(MODELS), {"__name__": "manual"}
    request.addfinalizer(lambda: [MODELS.pop(each) for each in MODELS.keys() - known])
    for file, language, text in examples(page):
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(text, session)
        elif language == "yaml":
            assert (
                "false"
                not in str([a["converged"] for a in analyses(read_yaml(text)[0]).values()]).lower()
            )
        else:
            for line in text.splitlines():
                finished = command(*shlex.split(line, comments=True)[1:])
                assert finished.returncode == 0, finished.stderr
