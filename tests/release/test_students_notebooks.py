"""Students hold copies of a release's notebooks, which must run on today's library."""

import os
import subprocess
import sys

import pytest

from yearclass.runner import kernels

NAMES = "herring groundfish capelin capsex halibut scoreboard production quota_plan capelin_advice"
# The cells share one namespace as in a kernel, but without the seconds that a kernel takes.
SCRIPT = """
import json, sys
names = {"__name__": "__main__"}
exec(sys.argv[2])
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    exec("".join(cell["source"]), names)
"""


def run(release, name, sabotage=""):
    (path,) = (release / "notebooks").glob(f"*{name}.ipynb")
    variables = {**os.environ, **kernels.environment(release / "out"), "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", SCRIPT, path, sabotage]
    return subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("name", NAMES.split())
def test_a_released_notebook_runs(release, name):
    result = run(release, name)
    assert result.returncode == 0, result.stderr
    assert (release / f"out/results/{name}.json").is_file()


def test_a_lost_import_is_caught(release):
    result = run(release, "quota_plan", "import yearclass; yearclass._released.MOVED.clear()")
    assert "cannot import name 'groundfish_files'" in result.stderr
