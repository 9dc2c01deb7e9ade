"""Timing by the wall clock. Nothing here imports reliab, so that it serves any version."""

import math
import statistics
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

REPEATS = 3
_ENOUGH_SECONDS = 0.5  # This is far above the scatter of a call's fixed cost.
_LONG_SECONDS = 5.0  # Work that takes this long has averaged its own scatter.
_SHORT_SHARE = 8  # A short run has an eighth of the samples.


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """Return the wall time of some work, and its result."""
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def repeated(work: Callable[[], T]) -> tuple[float, list[T]]:
    """Return the median wall time and all results. Shorter work is repeated more often."""
    times: list[float] = []
    results = []
    while sum(times) < (_LONG_SECONDS if len(times) < REPEATS else _ENOUGH_SECONDS):
        elapsed, result = timed(work)
        times.append(elapsed)
        results.append(result)
    return statistics.median(times), results


def seconds(work: Callable[[], object]) -> float:
    """Return the median wall time."""
    return repeated(work)[0]


def marginal_rate(run: Callable[[int], float], samples: int = 2**15) -> float:
    """Return million evaluations a second, from the difference between a long and a short run.

    `run(samples)` returns its number of evaluations. The samples grow from the given number until
    the difference is long enough. The first pair of each size is left out, in case it compiles.
    """

    def difference() -> tuple[float, float]:
        short, few = timed(lambda: run(samples))
        long, many = timed(lambda: run(_SHORT_SHARE * samples))
        assert many > few, "more samples were asked for, but no more were evaluated"
        return long - short, many - few

    run(samples)  # The first call compiles most, and would make the short run the longer one.
    while True:
        if (elapsed := difference()[0]) > _ENOUGH_SECONDS:
            differences = [difference()]
            if (elapsed := differences[0][0]) > _ENOUGH_SECONDS:
                break
        samples *= 2 ** math.ceil(math.log2(_ENOUGH_SECONDS / max(elapsed, _ENOUGH_SECONDS / 8)))
    differences += [difference() for _ in range(REPEATS - 1)]
    return 1e-6 / statistics.median(elapsed / count for elapsed, count in differences)
