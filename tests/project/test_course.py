"""The notebooks as a course: how each opens, its links, and that each exercise can be solved."""

import re

import nbformat
import pytest

from notebook_support import run_cells
from yearclass import exercises
from yearclass._locations import ROOT
from yearclass.runner import catalogue

CELLS = {name: nbformat.reads(n.text, 4).cells for name, n in catalogue.notebooks().items()}
PAPERS = ["herring", "groundfish", "capelin", "capsex", "halibut"]
LONGEST_CELL = 30


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


WITH_EXERCISES = [name for name, cells in CELLS.items() if any(tagged(c, "answer") for c in cells)]


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_opens_with_a_picture_and_has_sliders_and_exercises(name):
    assert re.search(rf"!\[.+\]\(\.\./figures/{name}_\w+\.png\)", CELLS[name][0].source)
    assert any(tagged(cell, "sliders") for cell in CELLS[name])
    assert sum(tagged(cell, "answer") for cell in CELLS[name]) >= 3


@pytest.mark.parametrize("name", CELLS)
def test_no_cell_is_too_long_to_follow(name):
    code = [c for c in CELLS[name] if c.cell_type == "code" and not tagged(c, "parameters")]
    assert max(len(cell.source.splitlines()) for cell in code) <= LONGEST_CELL


@pytest.mark.parametrize("name", CELLS)
def test_every_link_to_the_glossary_finds_its_term(name):
    terms = re.findall(r"(?m)^### (.+)", (ROOT / "docs/glossary.md").read_text("utf-8"))
    anchors = {term.lower().replace(" ", "-") for term in terms}
    text = "\n".join(cell.source for cell in CELLS[name])
    assert set(re.findall(r"glossary\.md#([^)]+)\)", text)) <= anchors


@pytest.mark.parametrize("name", WITH_EXERCISES)
def test_running_every_cell_reveals_no_answer(name):
    cells = CELLS[name]
    for position in [p for p, cell in enumerate(cells) if tagged(cell, "answer")]:
        check, solution = cells[position + 1 : position + 3]
        assert tagged(check, "check")
        assert check.outputs[0].text.startswith("Not answered yet")
        assert tagged(solution, "solution")
        assert solution.cell_type == "markdown"
        assert solution.source.startswith("<details>")


@pytest.mark.parametrize("name", WITH_EXERCISES)
def test_each_solution_passes_its_check(name, tmp_path):
    cells, sources = CELLS[name], []
    for position, cell in enumerate(cells):
        if tagged(cell, "answer"):
            sources += re.findall(r"(?s)```python\n(.*?)```", cells[position + 2].source)
        elif cell.cell_type == "code":
            sources.append(cell.source)
    result = run_cells(sources, tmp_path)
    assert result.returncode == 0, result.stderr
    verdicts = re.findall(r"(?m)^(?:Right\.$|Not yet.*|Not answered.*)", result.stdout)
    assert verdicts == [exercises.RIGHT] * sum(tagged(cell, "check") for cell in cells)
