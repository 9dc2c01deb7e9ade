"""Measure how much of a computation's time JAX spends on compiling."""

import threading
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import jax

Value = TypeVar("Value")


class Timing(NamedTuple):
    """The time of a computation without compiling, and the time of tracing and compiling."""

    seconds: float
    compile_seconds: float


def timed(compute: Callable[[], Value]) -> tuple[Value, Timing]:
    """Return the value of `compute()`, and the time that it took."""
    spans, thread = [], threading.get_ident()

    def record(event: str, start_time: float, end_time: float, **_: str | int) -> None:
        if event.startswith("/jax/core/compile/") and threading.get_ident() == thread:
            spans.append((start_time, end_time))

    began = time.perf_counter()
    jax.monitoring.register_event_time_span_listener(record)
    try:
        value = compute()
    finally:
        jax.monitoring.unregister_event_time_span_listener(record)
    total, compiling = time.perf_counter() - began, _length_of_union(spans)
    return value, Timing(max(total - compiling, 0.0), compiling)


def _length_of_union(spans: Iterable[tuple[float, float]]) -> float:
    """Return the time that the spans cover. They overlap where one trace holds another."""
    total = reached = 0.0
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total
