"""Print the table of docs/reliability-methods.md: python -m tests.reliability.table"""

from tests.reliability.problems import PUBLISHED, estimate, make

OTHERS = ["form", "sorm", "importance", "subset"]


def cell(result, pf):
    error = (
        ""
        if result.method[0] in ("form", "sorm")
        else f" ± {result.cov[0] * result.pf[0] / pf:.2f}"
    )
    text = f"{result.pf[0] / pf:.2f}{error}".replace("nan", "none")
    return text if result.converged[0] else f"({text})"


if __name__ == "__main__":
    header = ["Problem", "Inputs", "Pf", "`auto`", "It used", "Evaluations"]
    print("|", " | ".join([*header, *(f"`{method}`" for method in OTHERS)]), "|")
    print("|---" * (len(header) + len(OTHERS)) + "|")
    for name, (g, variables, pf) in PUBLISHED.items():
        cases = make(g, variables)
        auto = estimate(cases)
        row = [name, len(variables), f"{pf:.3e}", cell(auto, pf), auto.method[0]]
        row += [f"{auto.evaluations[0]:,}", *(cell(estimate(cases, m), pf) for m in OTHERS)]
        print("|", " | ".join(map(str, row)), "|", flush=True)
