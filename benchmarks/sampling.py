"""Crude Monte Carlo on the benchmark problem, beside OpenTURNS and NumPy."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from benchmarks import openturns_peer as peer
from benchmarks.clock import marginal_rate, seconds
from benchmarks.common import BENCHMARK, VARIABLES, Figures, analysis, margin, rate
from reliab.execution import devices
from reliab.execution.kernel import Kernel
from reliab.numerics import in_float64
from reliab.probability import streams

_WORDS = 4.5  # for a sample: half for each of seven normal numbers, and one for the Gumbel


def figures() -> Figures:
    fixed = marginal_rate(lambda samples: peer.crude(samples, 50_000).evaluations, 50_000)
    with peer.fastest(peer.crude, 200_000) as (block, setup):
        tuned = marginal_rate(lambda samples: peer.crude(samples, block).evaluations, block)
        peer_pf = peer.crude(2_000_000, block).value
    plain = 2**24 / 1e6 / seconds(lambda: _numpy(1024))
    double, single = (rate(BENCHMARK, precision=each) for each in ("float64", "float32"))
    bits = _bits()
    yield {
        "OpenTURNS is fastest with": setup,
        "OpenTURNS at its fastest, million samples a second": tuned,
        "OpenTURNS with blocks of 50 000 and its default threads": fixed,
        "NumPy on one core, million samples a second": plain,
        "reliab in float64, million samples a second": double,
        "reliab in float32, million samples a second": single,
        "float64 / OpenTURNS at its fastest": double / tuned,
        "float32 / OpenTURNS at its fastest": single / tuned,
        "float64 / OpenTURNS with blocks of 50 000 (target: 30 or more)": double / fixed,
        "float64 / NumPy": double / plain,
        "the random bits alone, million samples a second": bits,
        "float64 / the bits alone": double / bits,
        "float32 / the bits alone": single / bits,
        "Pf from OpenTURNS": peer_pf,
        "Pf from NumPy": _numpy(1024),
        "Pf from reliab": analysis(BENCHMARK)["pf"],
    }


def _numpy(chunks: int, size: int = 16_384) -> float:
    rng = np.random.default_rng(1)

    def draw(family: str, mean: float, std: float) -> np.ndarray:
        if family == "gumbel":
            scale = std * np.sqrt(6) / np.pi
            return mean - scale * (np.euler_gamma + np.log(rng.standard_exponential(size)))
        if family == "normal":
            return mean + std * rng.standard_normal(size)
        variance = np.log1p((std / mean) ** 2)
        return mean * np.exp(np.sqrt(variance) * rng.standard_normal(size) - variance / 2)

    samples = ({name: draw(*each) for name, each in VARIABLES.items()} for _ in range(chunks))
    return sum(int((margin(x) <= 0).sum()) for x in samples) / (chunks * size)


@in_float64
def _bits(chunks: int = 512, tasks: int = 256) -> float:
    size = 4096 * devices.batch_factor()

    def task(key: Any) -> Any:
        def chunk(index: Any, mixed: Any) -> Any:
            return mixed ^ streams.words(key, index * size + lax.iota(jnp.int64, size))

        return lax.fori_loop(0, chunks, chunk, jnp.zeros(size, jnp.uint64)).sum()

    kernel, keys = Kernel(task), np.array([streams.key(i) for i in range(tasks)])
    kernel(keys)
    return tasks * chunks * size / _WORDS / 1e6 / seconds(lambda: kernel(keys))
