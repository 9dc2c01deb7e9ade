"""What the command prints reaches any terminal."""

import io
import sys

import pytest

from reliab.cli import output


@pytest.mark.parametrize(("is_terminal", "beta"), [(True, b"beta"), (False, "β".encode())])
def test_greek_letters_under_the_code_page_of_windows(monkeypatch, is_terminal, beta):
    stream = io.TextIOWrapper(written := io.BytesIO(), encoding="cp1252")
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    output.prepare_streams()
    output.say("β 3.8")
    assert written.getvalue() == beta + b" 3.8\n"
