"""Reliability problems with known answers.

The 18 in `PUBLISHED` are from otbenchmark 0.2.1 (Baudin and others), most of them from the TNO
black-box reliability challenge. test_problems.py calculates their Pf, and the answers for `BEAM`.
"""

from itertools import pairwise

import jax.numpy as jnp
import numpy as np
from scipy import integrate, stats

from reliab.probability.batch import ProblemBatch
from reliab.probability.joint import Joint
from reliab.probability.problem import Problem
from reliab.probability.specification import distribution
from reliab.reliability.methods.registry import method_named
from reliab.reliability.settings import MethodSettings

U = ("normal", 0, 1)
_FUNCTIONS = dict(min=lambda *x: _fold(jnp.minimum, x), max=lambda *x: _fold(jnp.maximum, x))
_FUNCTIONS |= {
    name: getattr(jnp, name) for name in ("sqrt", "sin", "exp", "abs", "floor", "where", "pi")
}


def _fold(function, terms):
    return function(terms[0], _fold(function, terms[1:])) if terms[1:] else terms[0]


def make(g, variables, **points):
    """Return problems from a formula in x1, x2, … (or the list x) and in the constants in `points`.

    A variable is (family, mean, std), or (family, dict of parameters).
    """

    def marginal(family, *given):
        keys = given[0] if len(given) == 1 else dict(mean=given[0], std=given[1])
        return distribution(family, **keys)

    marginals = {f"x{i + 1}": marginal(*each) for i, each in enumerate(variables)}

    def build(point):
        def function(x):
            return eval(g, {**_FUNCTIONS, **point.constants, **x, "x": list(x.values())})

        return Problem(function, Joint.of(marginals))

    return ProblemBatch.over({name: np.asarray(x, float) for name, x in points.items()}, build)


def at(problems, **constants):
    """Return the problems at other constants. They share the kernels that are compiled already."""
    columns = {name: np.array(x, float) for name, x in constants.items()}
    return problems.take([0] * len(next(iter(columns.values())))).with_constants(columns)


def method(name="auto", **settings):
    return method_named(name).using(MethodSettings.checked(**settings))


def estimate(problems, name="auto", **settings):
    return method(name, **settings).estimate(problems)


# name: (g, variables, Pf)
PUBLISHED = {
    "RP8": (
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        [("lognormal", 120, 12)] * 4 + [("lognormal", 50, 10), ("lognormal", 40, 8)],
        0.000789794,
    ),
    "RP22": ("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", [U] * 2, 0.00420731),
    "RP24": (
        "2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4",
        [("normal", 10, 3)] * 2,
        0.00285995,
    ),
    "RP28": (
        "x1*x2 - 146.14",
        [("normal", 78064, 11710), ("normal", 0.0104, 0.00156)],
        1.45329e-07,
    ),
    "RP31": ("2 - x2 + 256*x1**4", [U] * 2, 0.00322668),
    "RP33": ("min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", [U] * 3, 0.0025756),
    "RP38": (
        "155900 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + "
        "2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))",
        [
            ("normal", 350, 35),
            ("normal", 50.8, 5.08),
            ("normal", 3.81, 0.381),
            ("normal", 173, 17.3),
            ("normal", 9.38, 0.938),
            ("normal", 33.1, 3.31),
            ("normal", 0.036, 0.0036),
        ],
        0.00805051,
    ),
    "RP53": (
        "sin(5*x1/2) + 2 - (x1**2 + 4)*(x2 - 1)/20",
        [("normal", 1.5, 1), ("normal", 2.5, 1)],
        0.0313205,
    ),
    "RP54": ("sum(x) - 8.951", [("exponential", 1, 1)] * 20, 0.000990603),
    "RP57": (
        "min(max(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)",
        [U] * 2,
        0.0282375,
    ),
    "RP63": ("0.1*sum(each**2 for each in x[1:]) - 4.5 - x1", [U] * 100, 0.000376944),
    "RP75": ("3 - x1*x2", [U] * 2, 0.0098193),
    "RP89": ("min(8 - x1**2 - x2, 6 - x1/5 - x2)", [U] * 2, 0.00547128),
    "RP107": ("5*sqrt(10) - sum(x)", [U] * 10, 2.86652e-07),
    "RP111": ("12.5 - abs(x1*x2)", [U] * 2, 8.03509e-07),
    "four-branch": (
        "min(3 + 0.1*(x1 - x2)**2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)**2 + (x1 + "
        "x2)/sqrt(2), x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))",
        [U] * 2,
        0.0022228,
    ),
    "R-S": ("x1 - x2", [("normal", 4, 1), ("normal", 2, 1)], 0.0786496),
    "axial-beam": (
        "x1 - x2/(100*pi)",
        [("lognormal", 300, 30), ("normal", 75000, 5000)],
        0.0291982,
    ),
}

BEAM = (
    "x5 * 0.18 * min(1 + sqrt(200 / x2), 2) * (100 * x4 / (x3 * x2) * x1) ** (1 / 3) * x3 * x2"
    " - load * x8 * (x6 + x7)",
    [
        ("lognormal", 38, 5.7),
        ("normal", 450, 10),
        ("normal", 300, 6),
        ("normal", 1500, 30),
        ("lognormal", 1.05, 0.189),
        ("normal", 40000, 4000),
        ("gumbel", 20000, 6000),
        ("lognormal", 1, 0.1),
    ],
)
"""The beam of configs/benchmark.yaml, with a factor on its load."""
BEAM_BETA = {1: 3.65642, 0.7: 4.98558}  # by FORM, for each factor
BEAM_PF = 1.52e-4  # for a factor of 1


def _mean(function, *breaks):
    """The mean of a function of a standard normal number."""
    edges = [-12, *breaks, 12]
    density = lambda u: function(u) * stats.norm.pdf(u)  # noqa: E731
    return sum(integrate.quad(density, a, b, epsabs=0, limit=500)[0] for a, b in pairwise(edges))


Q = stats.norm.sf
T = ("student-t", dict(df=4, loc=0, scale=1))

# Kinds of trouble, each with an answer by closed form or quadrature.
AWKWARD = {
    "intersection": ("max(3 - x1, 3 - x2)", [U] * 2, Q(3) ** 2),
    "five in parallel": ("max(*[1.5 - each for each in x])", [U] * 5, Q(1.5) ** 5),
    "twelve in series": ("min(*[4.5 - abs(each) for each in x])", [U] * 6, 12 * Q(4.5)),
    "narrow wedge": (  # RP25
        "max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)",
        [U] * 2,
        _mean(lambda u: max(Q(u * u / 8 + 2) - Q(16 * u - 32), 0), 2.1615, 2.3),
    ),
    "jump": (  # RP77
        "where(x3 <= 5, x1 - x2 - x3, x3 - x2)",
        [("normal", 10, 0.5), U, ("normal", 4, 1)],
        _mean(lambda u: Q((6 - u) / 1.25**0.5) if u <= 1 else Q(4 + u), 1),
    ),
    "misleading slope": (  # RP110
        "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        [U] * 2,
        Q(4) + Q(5),
    ),
    "unlike scales": ("min(1e9*(4.5 - x1), 1e-9*(4.7 - x2))", [U] * 2, Q(4.5) + Q(4.7)),
    "trapdoor": ("where(sum(x[1:])/3 > 4.6, -1, 4.8 - x1)", [U] * 10, Q(4.6) + Q(4.8)),
    "only a sign": ("where(x1 + x2 + x3 > 9, -1.0, 1.0)", [U] * 3, Q(9 / 3**0.5)),
    "staircase": ("8.5 - floor(2*x1) + 0*x2", [U] * 2, Q(4.5)),
    "noise": (
        "4.5 - x1 + 0.1*sin(100*x2)",
        [U] * 2,
        np.mean(Q(4.5 + 0.1 * np.sin(np.arange(64) * np.pi / 32))),
    ),
    "tiny island": (
        "(x1 - 2)**2 + (x2 + 1)**2 + x3**2 - 0.0025",
        [U] * 3,
        stats.ncx2.cdf(0.0025, 3, 5),
    ),
    "island and plane": (
        "min(5 - x1, 50*((x1 + 3)**2 + (x2 - 2)**2 - 0.09))",
        [U] * 2,
        Q(5) + stats.ncx2.cdf(0.09, 2, 13),
    ),
    "thin slab": ("abs(x1 + x2 - 4) - 0.001", [U] * 2, Q(3.999 / 2**0.5) - Q(4.001 / 2**0.5)),
    "sphere": ("50 - sum(each**2 for each in x)", [U] * 10, stats.chi2.sf(50, 10)),
    "heavy tail": (
        "exp(0.2*x1) - 0.01*exp(0.1*x2)",
        [T, U],
        _mean(lambda u: stats.t.cdf((np.log(0.01) + 0.1 * u) / 0.2, 4)),
    ),
    "bounded": ("x1 + x2 + x3 - 0.02", [("uniform", dict(lower=0, upper=1))] * 3, 0.02**3 / 6),
    "unused": ("5 - x7", [U] * 30, Q(5)),
    "very far": ("12 - x1 + 0*x2", [U] * 2, Q(12)),
    "nearly certain": ("x1 - 3", [U], Q(-3)),
}
