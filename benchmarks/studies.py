"""What users really run, beside the benchmark problem."""

from benchmarks.common import BENCHMARK, CONFIGS, Figures, rate
from reliab.study.source import read


def figures() -> Figures:
    demo = read(CONFIGS / "slender-beam.yaml").data
    tests, uls = demo["analyses"]["tests"], demo["analyses"]["uls"]
    mcft = "theta_R * collins_table_shear(bw, d, As, fc, a=1500{})"
    stirrups = {"define.VR": mcft.format(", Asw=100, s=200, fyw=500")}
    base = rate(BENCHMARK)
    own = rate(demo | {"analyses": {"tests": tests, "uls": uls}})
    yield {
        "the benchmark problem, million samples a second": base,
        "the demo's limit state, with posterior, correlation and credible interval": own,
        "the benchmark problem / the demo's limit state": base / own,
        "MCFT by tables, without stirrups": rate(BENCHMARK, **{"define.VR": mcft.format("")}),
        "MCFT by tables, with stirrups": rate(BENCHMARK, **stirrups),
    }
