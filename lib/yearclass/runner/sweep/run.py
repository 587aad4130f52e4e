"""One notebook, once for each row of a table."""

from __future__ import annotations

import json
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from yearclass import _files
from yearclass.errors import InputError
from yearclass.notebook import FORMAT_VERSION
from yearclass.runner.catalogue import Notebook
from yearclass.runner.execute import Outcome, publish
from yearclass.runner.sweep import parcels
from yearclass.runner.sweep.rows import Row
from yearclass.runner.sweep.workers import Workers, workers

_RECEIPT = "finished.json"


def run(
    notebook: Notebook,
    rows: list[Row],
    out: Path,
    originals: Path | None,
    jobs: int | None,
    scheduler: str | None,
) -> int:
    """Run the rows that are not finished, write the summary, and return an exit status."""
    with workers(jobs, scheduler) as pool, tqdm(total=len(rows), unit="row") as progress:
        sweep = _Sweep(notebook, out, originals, progress)
        try:
            sweep.run(rows, pool)
        finally:
            _files.write(out / "summary.csv", _files.as_csv(sweep.summary(rows)))
    failed = sum(map(bool, sweep.failures.values()))
    ran = len(rows) - failed - sweep.skipped
    print(f"{ran} run, {sweep.skipped} unchanged, {failed} failed. See {out / 'summary.csv'}")
    return int(failed > 0)


class _Sweep:
    def __init__(
        self, notebook: Notebook, out: Path, originals: Path | None, progress: tqdm
    ) -> None:
        self.notebook, self.out, self.originals, self.progress = notebook, out, originals, progress
        # By folder, for every row that has ended; "" where it succeeded.
        self.failures: dict[str, str] = {}
        self.skipped = 0

    def run(self, rows: list[Row], pool: Workers) -> None:
        """Pack a row only when a worker is free for it, so that memory stays flat."""
        waiting = deque(rows)
        running: dict[Future[Outcome], tuple[Row, str]] = {}
        while waiting or running:
            capacity = pool.capacity()
            while waiting and len(running) < capacity:
                row = waiting.popleft()
                if parcel := self._parcel_if_due(row):
                    running[pool.executor.submit(parcels.run, parcel)] = row, parcel.fingerprint()
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                self._receive(*running.pop(future), _outcome(future))

    def summary(self, rows: list[Row]) -> pd.DataFrame:
        """A line for each row. A failed row shows no numbers, even where older ones are kept."""
        lines = []
        for row in rows:
            failure = self.failures.get(row.folder)
            status = "not run" if failure is None else "failed" if failure else "ok"
            line = {"name": row.label, "folder": row.folder, "status": status, "error": failure}
            results = self._results(row) if status == "ok" else {}
            lines.append({**_flat({"parameter": row.as_typed}), **_flat(results), **line})
        first = ["name", "folder", "status", "error"]
        first += sorted({key for line in lines for key in line if key.startswith("parameter.")})
        columns = dict.fromkeys([*first, *(key for line in lines for key in line)])
        return pd.DataFrame(lines, columns=list(columns), dtype=object)

    def _parcel_if_due(self, row: Row) -> parcels.Parcel | None:
        if row.fault:
            self._end(row, row.fault)
            return None
        try:
            parcel = parcels.pack(self.notebook, row, self.originals)
        except InputError as error:
            self._end(row, str(error))
            return None
        if not _finished(self.out / row.folder, parcel.fingerprint()):
            return parcel
        self.skipped += 1
        self._end(row, "")
        return None

    def _receive(self, row: Row, fingerprint: str, outcome: Outcome) -> None:
        folder = self.out / row.folder
        if not outcome.failure:
            (folder / _RECEIPT).unlink(missing_ok=True)
        publish(self.notebook, outcome, folder)
        if not outcome.failure:
            receipt = {"format_version": FORMAT_VERSION, "inputs": fingerprint}
            _files.write(folder / _RECEIPT, _files.as_json({**receipt, "files": [*outcome.files]}))
        self._end(row, outcome.failure)

    def _end(self, row: Row, failure: str) -> None:
        self.failures[row.folder] = failure
        if failure:
            self.progress.write(f"{row.folder} failed: {failure}")
        self.progress.update()

    def _results(self, row: Row) -> dict[str, Any]:
        path = self.out / row.folder / "results" / f"{self.notebook.name}.json"
        results = json.loads(path.read_text("utf-8"))
        return {
            k: v for k, v in results.items() if k not in ("format_version", "changed_parameters")
        }


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # whatever a worker throws must not stop the other rows
        return Outcome(
            failure=f"The worker failed: {type(error).__name__}: {error}".splitlines()[0]
        )


def _finished(folder: Path, fingerprint: str) -> bool:
    with suppress(OSError, ValueError, KeyError):
        receipt = json.loads((folder / _RECEIPT).read_text("utf-8"))
        present = all((folder / place).is_file() for place in receipt["files"])
        return receipt["inputs"] == fingerprint and present
    return False


def _flat(value: Any, prefix: str = "") -> dict[str, Any]:
    """Nested results as columns: schaefer.r, calculated_catch.1 and so on."""
    if isinstance(value, list):
        value = dict(enumerate(value, start=1))
    if not isinstance(value, dict):
        return {prefix.rstrip("."): value}
    return {k: v for key, item in value.items() for k, v in _flat(item, f"{prefix}{key}.").items()}
