import reliab
from tests.helpers import ROOT


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in reliab.__all__:
        assert getattr(reliab, name).__doc__ and f"reliab.{name}" in manual
