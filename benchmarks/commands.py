"""Whole commands, report included, as shares of the time that an earlier commit needs.

Both versions run the earlier commit's study files, so that they do the same work. A command that
is run again may use all that its version keeps in the cache, as it does for a user.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import earlier
from benchmarks.common import Figures, chosen
from benchmarks.startup import wait

# For each study: the largest share that it should take, and how often it is measured.
_STUDIES = {
    "slender-beam": (0.5, 1),
    "codecal": (0.6, 3),
    "proof-load": (0.35, 1),
    "shear-factors": (0.35, 1),
}
_DEMO, _CHANGED_TARGET = "slender-beam", 0.25
_LOAD, _CHANGED_LOAD = "mean: 20 kN", "mean: 22 kN"


def figures(*names: str) -> Figures:
    with earlier.checkout() as old:
        if old is None:
            yield {"skipped": earlier.MISSING}
            return
        for name in chosen(names, _STUDIES):
            target, repeats = _STUDIES[name]
            text = (old / "configs" / f"{name}.yaml").read_text(encoding="utf-8")
            steps = {"empty cache": (text, target), "again": (text, target)}
            if name == _DEMO:
                assert text.count(_LOAD) == 1
                steps["another mean of Q"] = text.replace(_LOAD, _CHANGED_LOAD), _CHANGED_TARGET
            texts = [each for each, _ in steps.values()]
            runs = [[_in_turn(texts, each) for each in (old, earlier.ROOT)] for _ in range(repeats)]
            for (step, (_, most)), (_, before), (printed, now) in zip(
                steps.items(), *np.median(runs, axis=0), strict=True
            ):
                yield {
                    f"{name}, {step}: seconds at {earlier.COMMIT}": before,
                    f"{name}, {step}: seconds now": now,
                    f"{name}, {step}: seconds now until the first line is printed": printed,
                    f"{name}, {step}: share (target: at most {most})": now / before,
                }


def _in_turn(texts: list[str], version: Path) -> list[tuple[float, float]]:
    """Run one text after another as the same study file, with one cache that starts empty."""
    with tempfile.TemporaryDirectory() as folder:
        waits = []
        for text in texts:
            Path(folder, "study.yaml").write_text(text, encoding="utf-8")
            waits.append(wait(folder, "run", "study.yaml", version=version))
        return waits
