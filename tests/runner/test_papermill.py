"""The notebooks under papermill itself."""

import ast

import papermill
import pytest

from yearclass.runner import catalogue

NOTEBOOKS = catalogue.notebooks()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_papermill_sees_every_parameter(name):
    seen = papermill.inspect_notebook(catalogue.FOLDER / NOTEBOOKS[name].place)
    assert list(seen) == list(NOTEBOOKS[name].parameters)
    for parameter in NOTEBOOKS[name].parameters.values():
        assert ast.literal_eval(seen[parameter.name]["default"]) == parameter.default
        assert seen[parameter.name]["help"].startswith(parameter.meaning)
