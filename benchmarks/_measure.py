"""Timing and memory for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


def measure(work: Callable[[], object]) -> tuple[float, float]:
    """Wall seconds, and the peak of memory allocated in MB.

    The work runs twice, because tracing its memory slows it.
    """
    started = time.perf_counter()
    work()
    seconds = time.perf_counter() - started
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6
