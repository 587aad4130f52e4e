"""Running notebooks one after another."""

from __future__ import annotations

import sys
import time
from concurrent.futures import wait
from pathlib import Path
from typing import Any

from yearclass.errors import InputError
from yearclass.runner.catalogue import Notebook
from yearclass.runner.execute import execute, publish, threads


def run(jobs: list[tuple[Notebook, dict[str, Any]]], out: Path, originals: Path | None) -> None:
    """Run each notebook with its values into `out`, and stop at the first that fails."""
    for number, (notebook, values) in enumerate(jobs, start=1):
        print(f"[{number}/{len(jobs)}] {notebook.name}", flush=True)
        started = time.perf_counter()
        with threads(1) as pool:
            running = pool.submit(
                execute,
                notebook,
                values,
                folder=Path.cwd(),
                earlier=out,
                originals=originals,
                progress=sys.stderr.isatty(),
            )
            # Windows delivers no interrupt during a wait without a timeout.
            while wait([running], timeout=1).not_done:
                pass
        outcome = running.result()
        publish(notebook, outcome, out)
        if outcome.failure:
            raise InputError(f"{notebook.name}: {outcome.failure}")
        to_read = [p for p in outcome.files if p.endswith(".html")] or [
            f"notebooks/{notebook.place}"
        ]
        print(f"      {time.perf_counter() - started:.0f} s, see {out / to_read[0]}", flush=True)
