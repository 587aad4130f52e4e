"""Timing and memory for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


def report(name: str, work: Callable[[], object]) -> float:
    """Print the wall seconds and the peak of memory allocated, and return the seconds.

    The work runs twice, because tracing its memory slows it.
    """
    started = time.perf_counter()
    work()
    seconds = time.perf_counter() - started
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{name:55} {seconds:8.3f} s {peak / 1e6:7.0f} MB", flush=True)
    return seconds
