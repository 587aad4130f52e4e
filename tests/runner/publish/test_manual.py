"""The README and the manual are true. `.ci/test_installation.py` builds and checks the site."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from yearclass._locations import ROOT
from yearclass.runner import catalogue, cli
from yearclass.runner.publish import manual
from yearclass.runner.sweep import parcels, rows

README = (ROOT / "README.md").read_text("utf-8")
COMMANDS = [
    shlex.split(c, comments=True) for c in re.findall(r"(?m)^python run_all.py(.*)", README)
]
# These start the tests themselves, a server, or the run that nbval and CI's installation repeat.
RUN_ELSEWHERE = [[], ["--test"], ["--lab"]]
# The commands must work, and need not be precise, so these take their lowest allowed value.
EFFORT = ("effective_draws", "n_bootstrap", "n_draws", "n_peels", "n_trials")


def with_least_effort(arguments):
    notebook = catalogue.notebooks().get(arguments[0])
    counts = [p for p in notebook.parameters.values() if p.name in EFFORT] if notebook else []
    least = [("-p", p.name, f"{p.limits[0]:.0f}") for p in counts if p.name not in arguments]
    return [*arguments, *(word for option in least for word in option)]


def keep_the_last_row(table, notebook):
    """Every row must be ready to run. The first stock is run by another of the commands."""
    for row in rows.read(table, notebook, {}):
        assert not row.fault
        assert parcels.pack(notebook, row, None).files
    header, *_, last = table.read_text("utf-8").splitlines()
    table.write_text(f"{header}\n{last}\n", "utf-8")


def test_generated_tables_are_current():
    stale = [path.name for path, text in manual.pages().items() if path.read_text("utf-8") != text]
    assert not stale, "run: python run_all.py --update"


def test_the_readme_gives_the_main_commands():
    assert all(command in COMMANDS for command in [*RUN_ELSEWHERE, ["--site"], ["--list"]])


@pytest.mark.parametrize(
    "arguments", [c for c in COMMANDS if c not in [*RUN_ELSEWHERE, ["--site"]]], ids=" ".join
)
def test_a_readme_command_works(arguments, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if "--sweep" in arguments:
        table = tmp_path / arguments[arguments.index("--sweep") + 1]
        keep_the_last_row(table, catalogue.notebooks()[arguments[0]])
    # One command shows that the script reaches the library; the others are spared its start-up.
    if arguments == ["--list"]:
        subprocess.run([sys.executable, ROOT / "run_all.py", *arguments], check=True)
    else:
        assert cli.main(with_least_effort(arguments)) == 0
    if "--out" in arguments:
        assert list((tmp_path / arguments[arguments.index("--out") + 1]).rglob("results/*.json"))


def test_lab_starts_with_this_environments_kernel(tmp_path, monkeypatch):
    (tmp_path / "jupyterlab.py").write_text("import os; open('seen', 'w').write(str(os.environ))")
    monkeypatch.chdir(tmp_path)
    assert cli.main(["--lab"]) == 0
    seen = (tmp_path / "seen").read_text()
    assert "'YEARCLASS_SLIDERS': 'live'" in seen
    assert "'JUPYTER_PATH'" in seen
