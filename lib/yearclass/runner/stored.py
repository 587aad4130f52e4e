"""An executed notebook as text that is the same on every run."""

from __future__ import annotations

import nbformat
from nbformat import NotebookNode

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_LANGUAGE = {"name": "python", "pygments_lexer": "ipython3"}
# How JupyterLab, and the site, are told to fold a cell's code and still show its output.
_FOLDED = {
    "jupyter": {"source_hidden": True},
    "mystnb": {"code_prompt_show": "Show the bookkeeping", "code_prompt_hide": "Hide it"},
}


def text(notebook: NotebookNode, files: list[str]) -> str:
    """The notebook without timings, versions and random ids, listing the files that it wrote."""
    notebook.nbformat_minor = 5
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": _KERNEL, "language_info": _LANGUAGE, "yearclass": {"files": files}}
    )
    for position, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", [])
        metadata = {"tags": tags} if tags else {}
        if "bookkeeping" in tags:
            metadata = {**_FOLDED, "tags": sorted({*tags, "hide-input"})}
        cell.id, cell.metadata = f"cell-{position}", nbformat.from_dict(metadata)
        if cell.cell_type == "code":
            cell.outputs = _merged(cell.outputs)
    return nbformat.writes(notebook) + "\n"


def _merged(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Printed text arrives in pieces that depend on timing."""
    merged: list[NotebookNode] = []
    for output in outputs:
        if output.output_type == "stream" and merged and merged[-1].get("name") == output.name:
            merged[-1].text += output.text
        else:
            merged.append(output)
    return merged
