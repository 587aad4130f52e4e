"""The notebooks that can be run."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from yearclass._locations import ROOT
from yearclass.errors import InputError, nearest
from yearclass.runner.parameters import Parameter, declared

FOLDER = ROOT / "notebooks"


@dataclass(frozen=True)
class Notebook:
    """A notebook's place below the notebooks folder, and its content."""

    place: str
    text: str

    @property
    def name(self) -> str:
        return re.sub(r"^\d+_", "", Path(self.place).stem)

    @property
    def in_default_run(self) -> bool:
        return "/" not in self.place

    @property
    def title(self) -> str:
        return "".join(self._cells[0]["source"]).splitlines()[0].lstrip("# ")

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        tagged = [c for c in self._cells if "parameters" in c["metadata"].get("tags", [])]
        return declared("".join(tagged[0]["source"])) if tagged else {}

    @property
    def _cells(self) -> list[dict[str, Any]]:
        return json.loads(self.text)["cells"]


def notebooks() -> dict[str, Notebook]:
    """Every notebook by name: the papers in order, the scoreboard, then those for own data."""
    files = [*sorted(FOLDER.glob("*.ipynb")), *sorted(FOLDER.glob("apply/*.ipynb"))]
    found = [Notebook(f.relative_to(FOLDER).as_posix(), f.read_text("utf-8")) for f in files]
    return {notebook.name: notebook for notebook in found}


def select(names: list[str]) -> list[Notebook]:
    """The notebooks named, in running order; with no names, the papers and the scoreboard."""
    known = notebooks()
    wanted = [name.removeprefix("apply/") for name in names]
    for name in wanted:
        if name not in known:
            raise InputError(
                f"There is no notebook {name!r}. Did you mean {nearest(name, known)!r}? "
                f"The notebooks are {', '.join(known)}."
            )
    return [n for n in known.values() if n.name in wanted or (not names and n.in_default_run)]


def require_parameter(name: str, chosen: list[Notebook]) -> None:
    """Refuse a parameter that none of these notebooks has."""
    known = [parameter for notebook in chosen for parameter in notebook.parameters]
    if name not in known:
        hint = f" Did you mean {nearest(name, known)!r}?" if known else ""
        where = ", ".join(notebook.name for notebook in chosen)
        raise InputError(f"{where}: there is no parameter {name!r}.{hint} --list shows them all.")


def checked_values(notebook: Notebook, texts: dict[str, str]) -> dict[str, Any]:
    """Those of the user's parameters that this notebook has, as checked values."""
    values = {}
    for name, parameter in notebook.parameters.items():
        if name in texts:
            try:
                values[name] = parameter.parse(texts[name])
                parameter.require_paths(values[name])
            except InputError as error:
                raise InputError(f"{notebook.name}: {error}") from None
    return values


def listing(chosen: list[Notebook]) -> str:
    """Each notebook with its parameters, their defaults, units and ranges."""
    lines = []
    for notebook in chosen:
        lines.append(f"{notebook.name}: {notebook.title}")
        for p in notebook.parameters.values():
            lines += [f"  {p.name} = {p.default!r}", f"      {p.meaning} ({p.accepts})"]
        lines.append("")
    return "\n".join(lines)
