"""A small notebook, and the command set up to run it, for testing the runner quickly."""

import subprocess
import sys
import time

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from yearclass._locations import PACKAGE

PARAMETERS = """\
data_file: str | None = None  # a file with one number
factor: float = 2.0  # times, where 1 = unchanged [-10 to 10]
draws: int = 3  # how many [1 to 100]
loud: bool = False  # whether to shout
shape: str = "flat"  # the curve {flat, steep}
quotas: list[float] | None = None  # kt [0 to 100]
gate: str = ""  # the run waits until this path exists
"""
BODY = """\
import json, os, pathlib, time
class InputError(ValueError): pass  # spares each kernel the import of the library
out = pathlib.Path(os.environ["YEARCLASS_OUT"], "results")
out.mkdir(parents=True)
(out / f"toy_{shape}.csv").write_text("x")
if gate:
    with open(gate + ".waiting", "a") as note:
        print(os.getppid(), file=note)
    while not os.path.exists(gate):
        time.sleep(0.05)
number = float(pathlib.Path(data_file).read_text()) if data_file else 1.0
if number < 0:
    raise InputError("the number is negative.")
results = {"fit": {"value": number * factor, "inverse": 1 / number}, "quotas": quotas}
print((out / "toy.json").write_text(json.dumps(results)))
"""


def write_toy(folder):
    cells = [
        new_markdown_cell("# A toy"),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell(BODY),
        new_code_cell("assert factor == 2", metadata={"tags": ["solution"]}),
    ]
    folder.mkdir()
    nbformat.write(new_notebook(cells=cells), folder / "01_toy.ipynb")


def start_command(notebooks, *arguments):
    """The command in a process of its own, with `notebooks` in place of the real ones."""
    script = (
        f"import sys, pathlib; sys.path.insert(0, {str(PACKAGE.parent)!r});"
        "from yearclass.runner import catalogue, cli;"
        f"catalogue.FOLDER = pathlib.Path({str(notebooks)!r}); sys.exit(cli.main())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([sys.executable, "-c", script, *arguments], **pipes)


def wait_for(path):
    for _ in range(1200):
        if path.exists() and path.read_text():
            return
        time.sleep(0.1)
    raise TimeoutError(path)


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
