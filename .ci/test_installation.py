"""Install the committed project into new environments outside the clone, and use it there."""

import json
import os
import re
import subprocess
import sys
import venv

import pandas as pd
import pytest

from yearclass import scoreboard
from yearclass._locations import ROOT
from yearclass.runner import catalogue

SCRIPTS = "Scripts" if os.name == "nt" else "bin"
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("YEARCLASS", "PYTHONPATH"))}


def run(folder, *command):
    subprocess.run([str(part) for part in command], cwd=folder, env=CLEAN, check=True)


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """A folder to work in, and a function that runs the new environment's commands there."""
    home = tmp_path_factory.mktemp(request.param) / "Þórunn's café"
    venv.create(home / "env", with_pip=True)
    scripts = home / "env" / SCRIPTS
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


def check_papermill(folder, scripts, notebook):
    """The route as docs/running.md gives it, with nothing set but the output folder."""
    (folder / "params.yaml").write_text("n_trials: 50\nquotas: [1, 2]\n")
    command = [scripts / "papermill", notebook, "done.ipynb", "-f", "params.yaml"]
    command += ["-p", "exact_catch_equation", "false", "-p", "stock_name", "GOM_cod"]
    subprocess.run(command, cwd=folder, env={**CLEAN, "YEARCLASS_OUT": "by papermill"}, check=True)
    results = json.loads((folder / "by papermill/results/groundfish.json").read_text("utf-8"))
    changed = {"stock_name": "gom_cod", "quotas": [1, 2], "n_trials": 50}
    assert results["changed_parameters"] == changed
    assert "jupyter.widget" not in (folder / "done.ipynb").read_text("utf-8")


def test_plain_papermill_runs_a_copy(installed):
    home, command = installed
    command("yearclass", "--copy", "plain")
    check_papermill(home, home / "env" / SCRIPTS, "plain/02_groundfish.ipynb")


@pytest.mark.skipif(not (ROOT / ".venv").is_dir(), reason="run_all.py has needed no .venv")
def test_plain_papermill_runs_from_the_clones_environment(tmp_path):
    check_papermill(tmp_path, ROOT / ".venv" / SCRIPTS, ROOT / "notebooks/02_groundfish.ipynb")


def test_a_copy_without_solutions_passes_nbval(installed):
    home, command = installed
    if not any(home.glob("*.whl")):
        pytest.skip("once is enough")
    command("python", "-m", "pip", "install", "-qc", ROOT / "requirements.txt", "nbval")
    command("yearclass", "--copy", "exam", "--no-solutions")
    run(home / "exam", home / "env" / SCRIPTS / "pytest", "-q", "--nbval")


def check_site(site):
    """It has search, equations, help and pictures, and loads nothing from elsewhere."""
    assert "halibut" in (site / "searchindex.js").read_text("utf-8")
    assert "tex-chtml.js" in (site / "notebooks/05_halibut.html").read_text("utf-8")
    assert "default_priors" in (site / "docs/api/yearclass.production.html").read_text("utf-8")
    assert (site / "index.html").read_text("utf-8").count("<img") > len(catalogue.notebooks())
    for page in site.rglob("*.html"):
        html = page.read_text("utf-8")
        for address in re.findall(r'<(?:script|img|link)\b[^>]*?(?:src|href)="([^"?#]+)', html):
            assert (page.parent / address).is_file(), f"{page.name} loads {address}"


def test_the_site_builds_with_its_extra_and_asks_for_it_without(installed, capfd):
    home, command = installed
    if any(home.glob("*.whl")):
        command("yearclass", "--site")
        check_site(home / "out/site")
    else:
        with pytest.raises(subprocess.CalledProcessError):
            command("yearclass", "--site")
        assert "site extra" in capfd.readouterr().err


def test_nothing_is_installed_beside_the_package(installed):
    home, _ = installed
    (record,) = home.glob("env/**/yearclass-*.dist-info/RECORD")
    paths = [line.split(",")[0] for line in record.read_text("utf-8").splitlines()]
    assert [path for path in paths if "yearclass" not in path] == []
