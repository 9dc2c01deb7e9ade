"""JCSS CodeCal's 810 design situations: reliab beside a loop over OpenTURNS' FORM."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot

import reliab
from benchmarks.clock import seconds
from benchmarks.common import CONFIGS, Figures
from benchmarks.usage import usage
from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.problem import Problem
from reliab.probability.specification import distribution
from reliab.reliability.methods import form
from reliab.reliability.settings import MethodSettings

STUDY = CONFIGS / "codecal.yaml"
MANY = "analyses.code.situations.a_Q.count=124"  # 10 044 situations

_LIMIT_STATE = (
    "z * theta_R * R - theta_E * ((1 - a_Q) * (a_G * G + (1 - a_G) * P) + a_Q * theta_Q * Q)"
)


def figures() -> Figures:
    """The whole command for 810 and for 10 044 situations, and one pass of FORM on the 810.

    The command starts with an empty cache. It assesses, optimises and checks by sampling.
    """
    few, columns = _command()
    many = _command("--set", MANY)[0]
    beta = columns.pop("beta_given")
    cases = ProblemBatch.over(columns, lambda point: _problem(point.constants))
    # One search from the origin is what OpenTURNS does.
    own, peer = form.solve(cases, MethodSettings(), starts=1).beta, _openturns(columns)
    own_time = seconds(lambda: form.solve(cases, MethodSettings(), starts=1))
    peer_time = seconds(lambda: _openturns(columns))
    yield {
        **{f"810 situations: {label}": value for label, value in few.items()},
        **{f"10 044 situations: {label}": value for label, value in many.items()},
        "FORM on the 810 by reliab, seconds once compiled": own_time,
        "FORM on the 810 by OpenTURNS, seconds": peer_time,
        "reliab / OpenTURNS": peer_time / own_time,
        "largest difference in β": float(np.abs([own - peer, beta - peer]).max()),
    }


def _command(*options: str) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "results"
        used = usage("run", STUDY, "--out", out, *options)
        summary = json.loads((out / "summary.json").read_bytes())["analyses"]["code"]
        table = reliab.load(out)["code/situations"]
    columns = {str(k): x.values for k, x in table.data_vars.items() if x.dtype.kind == "f"}
    return {
        "seconds for the whole command": used["seconds"],
        "seconds of computing in it": summary["seconds"],
        "megabytes": used["megabytes"],
    }, columns | {"z": columns["z_given"]}


def _variables(row: Mapping[str, Any]) -> dict[str, tuple[str, Any, Any]]:
    """Family, mean and CoV."""
    return {
        "theta_R": ("lognormal", row["m_thR"], row["V_thR"]),
        "R": ("lognormal", 1.0, row["V_R"]),
        "theta_E": ("lognormal", 1.0, 0.1),
        "G": ("normal", 1.0, row["V_G"]),
        "P": ("normal", 1.0, 0.1),
        "theta_Q": ("lognormal", row["m_thQ"], row["V_thQ"]),
        "Q": ("gumbel", 1.0, row["V_Q"]),
    }


def _problem(row: Mapping[str, Any]) -> Problem:
    def margin(x: Mapping[str, Any]) -> Any:
        permanent = row["a_G"] * x["G"] + (1 - row["a_G"]) * x["P"]
        load = (1 - row["a_Q"]) * permanent + row["a_Q"] * x["theta_Q"] * x["Q"]
        return row["z"] * x["theta_R"] * x["R"] - x["theta_E"] * load

    inputs = {n: distribution(f, mean=m, cov=v) for n, (f, m, v) in _variables(row).items()}
    return Problem(margin, Joint.of(inputs))


def _openturns(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    families = {
        "normal": ot.Normal,
        "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    constants = ["z", "a_G", "a_Q"]
    function = ot.SymbolicFunction([*constants, *_variables(rows[0])], [_LIMIT_STATE])
    beta = []
    for row in rows:
        joint = ot.JointDistribution(
            [families[f](mean, mean * cov) for f, mean, cov in _variables(row).values()]
        )
        margin = ot.ParametricFunction(function, [0, 1, 2], [row[name] for name in constants])
        output = ot.CompositeRandomVector(margin, ot.RandomVector(joint))
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        method = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
        method.run()
        beta.append(method.getResult().getHasoferReliabilityIndex())
    return np.array(beta)
