"""Time and memory of a sweep of the capelin_advice notebook, at 4 rows and at 40.

Also the time that a table of 10,000 rows takes to read.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from yearclass.runner import catalogue
from yearclass.runner.sweep import rows as sweep_rows

ROOT = Path(__file__).resolve().parents[1]


def sweep(rows: int, folder: Path) -> tuple[float, float, float]:
    """Seconds, and peak resident MB of the command alone and with its kernels."""
    table = folder / "rows.csv"
    table.write_text("name,seed\n" + "".join(f"row{n},{n}\n" for n in range(rows)))
    arguments = ["capelin_advice", "--sweep", table, "--jobs", "2", "--out", folder / "out"]
    started, alone, together = time.perf_counter(), 0, 0
    command = psutil.Popen(
        [sys.executable, ROOT / "run_all.py", *arguments], stdout=subprocess.DEVNULL
    )
    while command.poll() is None:
        with suppress(psutil.Error):
            own = command.memory_info().rss
            kernels = sum(child.memory_info().rss for child in command.children(recursive=True))
            alone, together = max(alone, own), max(together, own + kernels)
        time.sleep(0.5)
    if command.returncode:
        sys.exit("The sweep failed.")
    return time.perf_counter() - started, alone / 1e6, together / 1e6


def reading(rows: int, folder: Path) -> float:
    """CPU seconds to read and check a table with a file, numbers, a list and notes in each row."""
    table = folder / "rows.csv"
    lines = [f'cod,cod_{n}.csv,{n},0.5,"[0.3, 0.5]",run {n}\n' for n in range(rows)]
    table.write_text("name,data_file,seed,depletion,r_prior,notes\n" + "".join(lines))
    started = time.process_time()
    sweep_rows.read(table, catalogue.notebooks()["production"], {})
    return time.process_time() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(f"Reading 10,000 rows takes {reading(10_000, Path(scratch)):.1f} s.")
    print("rows  seconds  s a row  runner MB  with kernels MB")
    for rows in (4, 40):
        with tempfile.TemporaryDirectory() as scratch:
            seconds, alone, together = sweep(rows, Path(scratch))
        print(f"{rows:4} {seconds:8.0f} {seconds / rows:8.2f} {alone:10.0f} {together:16.0f}")
