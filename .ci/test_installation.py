"""Install the committed project into new environments outside the clone, and use it there."""

import json
import os
import subprocess
import sys
import venv

import pandas as pd
import pytest

from yearclass import scoreboard
from yearclass._locations import ROOT

CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("YEARCLASS", "PYTHONPATH"))}


def run(folder, *command):
    subprocess.run([str(part) for part in command], cwd=folder, env=CLEAN, check=True)


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """A folder to work in, and a function that runs the new environment's commands there."""
    home = tmp_path_factory.mktemp(request.param) / "Þórunn's café"
    venv.create(home / "env", with_pip=True)
    scripts = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        run(home, sys.executable, "-m", "build", "--outdir", home, ROOT)
        source = f"{next(home.glob('*.whl'))}[site]"
    run(home, scripts / "python", "-m", "pip", "install", "-qc", ROOT / "requirements.txt", source)
    return home, lambda name, *arguments: run(home, scripts / name, *arguments)


def test_the_default_run_gives_the_stored_results(installed):
    home, command = installed
    command("yearclass", "--out", "run")
    fresh, stored = (scoreboard.read(f / "results/scoreboard.csv") for f in (home / "run", ROOT))
    columns = ["paper", "item", "published", "ours", "basis", "status"]
    pd.testing.assert_frame_equal(fresh[columns], stored[columns], rtol=5e-3)
    for path in (home / "run/results").glob("*.json"):
        stored_keys = json.loads((ROOT / "results" / path.name).read_text("utf-8")).keys()
        assert json.loads(path.read_text("utf-8")).keys() == stored_keys


def test_a_students_copy_runs_where_it_lies(installed):
    home, command = installed
    command("yearclass", "--copy", "my course")
    command("python", "-m", "jupyter", "execute", "my course/apply/quota_plan.ipynb")
    assert (home / "my course/apply/out/results/quota_plan.json").is_file()


def test_the_site_builds_with_its_extra_and_asks_for_it_without(installed, capfd):
    home, command = installed
    if any(home.glob("*.whl")):
        command("yearclass", "--site")
        assert (home / "out/site/notebooks/05_halibut.html").is_file()
    else:
        with pytest.raises(subprocess.CalledProcessError):
            command("yearclass", "--site")
        assert "site extra" in capfd.readouterr().err


def test_nothing_is_installed_beside_the_package(installed):
    home, _ = installed
    (record,) = home.glob("env/**/yearclass-*.dist-info/RECORD")
    paths = [line.split(",")[0] for line in record.read_text("utf-8").splitlines()]
    assert [path for path in paths if "yearclass" not in path] == []
