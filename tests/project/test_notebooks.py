"""What every stored notebook must be like, and that nbval really checks it."""

import subprocess
import sys

import nbformat
import pytest

from yearclass import scoreboard
from yearclass._locations import ROOT
from yearclass.runner import catalogue

NOTEBOOKS = catalogue.notebooks()
PAPERS = ["herring", "groundfish", "capelin", "capsex", "halibut"]


def code_cells(name):
    return [c for c in nbformat.reads(NOTEBOOKS[name].text, 4).cells if c.cell_type == "code"]


def test_the_default_run_is_the_papers_in_order_and_then_the_scoreboard():
    assert [notebook.name for notebook in catalogue.select([])] == [*PAPERS, "scoreboard"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nbval_can_see_every_cell(name):
    cells = code_cells(name)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for blind_spot in ("NBVAL_", "nbval-", "jupyter.widget", "rows x ", '"stderr"'):
        assert blind_spot not in NOTEBOOKS[name].text


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_parameter_has_a_meaning_and_every_number_a_range(name):
    for parameter in NOTEBOOKS[name].parameters.values():
        assert parameter.meaning
        assert parameter.limits or parameter.kind not in ("int", "float"), parameter.name
        if parameter.default is not None:
            assert parameter.parse(str(parameter.default)) == parameter.default


def test_the_stored_figures_and_results_are_those_that_the_notebooks_write():
    stored = [*(ROOT / "figures").iterdir(), *(ROOT / "results").iterdir()]
    written = {place for notebook in NOTEBOOKS.values() for place in notebook.usual_files[:-1]}
    assert {path.relative_to(ROOT).as_posix() for path in stored} == written


def test_every_row_that_misses_says_why():
    rows = scoreboard.read(ROOT / "results/scoreboard.csv")
    assert rows["paper"].unique().tolist() == PAPERS
    notes = rows["note"][rows["status"].isin(["differs", "no data"]) | (rows["basis"] == "tuned")]
    assert (notes.str.len() > 10).all()
    assert not notes.str.contains(scoreboard.UNEXAMINED, regex=False).any()


def test_a_changed_number_fails_nbval(tmp_path):
    notebook = nbformat.reads(NOTEBOOKS["scoreboard"].text, 4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    table = next(o.data for o in outputs if "Exact" in o.get("data", {}).get("text/plain", ""))
    text = table["text/plain"]
    table["text/plain"] = text[:-1] + str((int(text[-1]) + 1) % 10)
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "changed.ipynb"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert "Cell outputs differ" in result.stdout
    assert " 1 failed, " in result.stdout
