import ast

import reliab
from tests.helpers import ROOT

BASE = {"elementwise", "errors", "numerics"}
ALLOWED = {
    "characters": set(),
    "errors": set(),
    "elementwise": {"errors"},
    "workarounds": set(),
    "numerics": {"workarounds"},
    "models": BASE,
    "data": {"characters", "errors"},
    "probability": BASE,
    "reliability": BASE | {"probability"},
    "calibration": BASE | {"models", "probability"},
    "safety": BASE | {"models", "probability", "reliability", "calibration"},
    # plots.py is the public face of report.
    "report": {"characters", "errors", "data", "models", "plots"},
    "plots": {"report"},
}
ALLOWED["study"] = ALLOWED.keys() - {"plots"}
ALLOWED["cli"] = ALLOWED["study"] | {"study"}
ORACLES = ("scipy.stats", "openturns", "pystra", "structuralcodes")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way_and_oracles_stay_in_the_tests():
    wrong = []
    for path in (ROOT / "reliab").rglob("*.py"):
        layer = path.relative_to(ROOT / "reliab").parts[0].removesuffix(".py")
        for name in imports(path) if layer in ALLOWED else ():
            upward = name.startswith("reliab.") and name.split(".")[1] not in {
                layer,
                *ALLOWED[layer],
            }
            if upward or name.startswith(ORACLES):
                wrong.append((path.name, name))
    assert not wrong


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in reliab.__all__:
        assert getattr(reliab, name).__doc__ and f"reliab.{name}" in manual
