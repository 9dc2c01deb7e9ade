"""`make results`: run the example studies, and keep a small summary and a figure of each.

`python -m scripts.reference_results NAME ...` runs only some. results/README.md is then filled in
from the stored summaries, so that no figure in it is typed.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

import reliab
from reliab.report.figures import key_figure
from reliab.results.summary import summary

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "results" / "reference"
STUDIES = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))

# The analysis that a study's figure shows, where that is not its last.
_SHOWN = {
    "crack-width": "gamma",
    "fibre-beams": "bounded",
    "lap-design": "length",
    "lap-splices": "censored",
    "proof-load": "after",
    "shear-factors": "ec2-2004",
    "shear-gamma-c": "code-2004",
    "shear-models": "ranking",
    "slender-beam": "tests",
}
_LEFT_OUT = {"seconds", "compile_seconds", "predictive_check", "influential"}


def run(name: str, folder: Path) -> xr.DataTree:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* cannot be trusted")  # `converged` is kept
        return reliab.run(ROOT / "configs" / f"{name}.yaml", out=folder / name)


def condensed(value: Any) -> Any:
    """Without timings and long diagnostics, and to five digits."""
    if isinstance(value, dict):
        return {key: condensed(each) for key, each in value.items() if key not in _LEFT_OUT}
    if isinstance(value, list):
        return [condensed(each) for each in value]
    return float(f"{value:.5g}") if isinstance(value, float) else value


def stored(name: str) -> dict[str, Any]:
    return json.loads((REFERENCE / f"{name}.json").read_text(encoding="utf-8"))


def findings() -> str:
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["f"] = lambda value, places=2: f"{value:.{places}f}"
    environment.filters["to"] = lambda pair, places=2: " to ".join(f"{x:.{places}f}" for x in pair)
    template = environment.from_string((ROOT / "scripts" / "findings.md").read_text("utf-8"))
    return template.render(studies={name: stored(name) for name in STUDIES})


def main(names: list[str]) -> None:
    for name in names or STUDIES:
        print(name, flush=True)
        results = run(name, ROOT / "results")
        entries = condensed(summary(results)["analyses"])
        lines = (
            f"{json.dumps(key)}: {{\n"
            + ",\n".join(
                f" {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in a.items()
            )
            + "\n}"
            for key, a in entries.items()
        )
        (REFERENCE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
        figure = key_figure(results.children[_SHOWN.get(name, list(entries)[-1])])
        figure.savefig(REFERENCE / f"{name}.png", dpi=100, metadata={"Software": None})
    (ROOT / "results" / "README.md").write_text(findings(), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
