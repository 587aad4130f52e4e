"""Where a sweep's rows run: here, or on a Dask cluster."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from yearclass.errors import InputError
from yearclass.runner.execute import threads

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    """An executor, and how many rows it can take just now."""

    executor: Executor
    capacity: Callable[[], int]


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        with threads(jobs or 1) as pool:
            yield Workers(pool, lambda: jobs or 1)
        return
    with _connect(scheduler) as client:
        executor = client.get_executor(pure=False)
        try:
            yield Workers(executor, _cluster_capacity(client, scheduler, jobs))
        finally:
            executor.shutdown(wait=False)


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install yearclass's cluster extra.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({type(error).__name__}). "
            "Check the address, or leave --scheduler out to run here."
        ) from None


def _cluster_capacity(client: Any, scheduler: str, jobs: int | None) -> Callable[[], int]:
    """Dask reruns a dead worker's rows by itself, but would wait for ever with no worker."""
    last_seen = time.monotonic()

    def capacity() -> int:
        nonlocal last_seen
        lost = f"The cluster at {scheduler} %s. Run the sweep again to do the remaining rows."
        try:
            count = sum(client.nthreads().values())
        except (OSError, RuntimeError, AttributeError):
            raise InputError(lost.replace("%s", "has stopped answering")) from None
        if count:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _PATIENCE_SECONDS:
            raise InputError(lost.replace("%s", f"has had no worker for {_PATIENCE_SECONDS} s"))
        return jobs or max(count, 1)

    return capacity
