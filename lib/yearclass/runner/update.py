"""Rewriting what the repository stores: summaries, notebooks, figures, results, doc tables."""

from __future__ import annotations

import os
from pathlib import Path

from yearclass import _files
from yearclass._locations import ORIGINALS_VARIABLE, ROOT
from yearclass.data import derived
from yearclass.errors import InputError
from yearclass.runner import batch, catalogue
from yearclass.runner.execute import Outcome


def update(names: list[str], originals: Path | None) -> None:
    """Update the notebooks named, or all. They are always stored on the default data route."""
    chosen = catalogue.select(names or list(catalogue.notebooks()))
    if originals:
        _derive([notebook.name for notebook in chosen] if names else None, originals)
    batch.in_order([(notebook, {}) for notebook in chosen], ROOT, None, _store)
    if not names:
        from yearclass.runner.publish import manual

        for path, text in manual.pages().items():
            _files.write(path, text)


def _store(notebook: catalogue.Notebook, outcome: Outcome) -> list[str]:
    """Replace the stored files, edited or not: here git keeps what was there."""
    contents: dict[str, bytes | None] = {}
    if not outcome.failure:
        earlier = [*notebook.usual_files, f"failed/{notebook.name}.ipynb"]
        contents = {place: None for place in earlier if ".." not in Path(place).parts}
    _files.write_together({ROOT / p: content for p, content in (contents | outcome.files).items()})
    if outcome.failure:
        raise InputError(outcome.failure)
    return []


def _derive(notebooks: list[str] | None, originals: Path) -> None:
    os.environ[ORIGINALS_VARIABLE] = str(originals.resolve())
    texts = {}
    for name in derived.names():
        if notebooks is None or name.split("/")[0] in notebooks:
            print(f"Deriving {name}", flush=True)
            texts[name] = derived.derive(name)
    for name, text in texts.items():
        _files.write(derived.FOLDER / f"{name}.csv", text)
