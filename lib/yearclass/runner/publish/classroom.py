"""Notebooks to work in: a student's copy, and JupyterLab."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from yearclass import _files
from yearclass._locations import INSTALLED, ROOT
from yearclass.runner import catalogue, kernels


def copy(folder: Path) -> None:
    """Put the notebooks and example files in `folder`, leaving any edited copy alone."""
    files = {n.place: n.text.encode("utf-8") for n in catalogue.notebooks().values()}
    examples = [path for path in (ROOT / "examples").rglob("*") if path.is_file()]
    files |= {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in examples}
    for place, content in files.items():
        if not (folder / place).exists():
            _files.write(folder / place, content)
        elif (folder / place).read_bytes() != content:
            print(f"Kept your own {place}. Remove it to get a fresh copy.")
    command = "yearclass" if INSTALLED else f'python "{ROOT / "run_all.py"}"'
    print(f"The notebooks are in {folder}. To open them, go there and run: {command} --lab")


def open_lab(out: Path, originals: Path | None) -> int:
    """Start JupyterLab here, with this Python's kernel, and return when it ends."""
    if INSTALLED and not any(Path.cwd().glob("*.ipynb")):
        print("There are no notebooks in this folder. yearclass --copy DIR makes some.")
    variables = kernels.environment(out, originals=originals, sliders="live")
    # Otherwise an old python3 kernel in the user's own folder wins over this environment's.
    search = [str(Path(sys.prefix, "share", "jupyter")), os.environ.get("JUPYTER_PATH", "")]
    variables["JUPYTER_PATH"] = os.pathsep.join(filter(None, search))
    command = [sys.executable, "-m", "jupyterlab"]
    with subprocess.Popen(command, env={**os.environ, **variables}) as lab:
        while True:
            try:
                return lab.wait()
            except KeyboardInterrupt:
                # JupyterLab has the interrupt too, and asks before it stops.
                if not sys.stdin.isatty():
                    lab.terminate()
