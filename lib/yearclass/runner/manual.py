"""The parts of the manual that are written from the code and the results."""

import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import Any

from yearclass import scoreboard
from yearclass._locations import ROOT
from yearclass.runner import catalogue

_BLOCK = re.compile(r"(<!-- generated: ([\w. ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_PROPERTIES = (property, cached_property)


def pages() -> dict[Path, str]:
    """Every page, with each `<!-- generated: ... -->` block brought up to date."""
    paths = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    return {path: _BLOCK.sub(_refreshed, path.read_text("utf-8")) for path in paths}


def _refreshed(block: re.Match[str]) -> str:
    kind, *arguments = block[2].split()
    writers: dict[str, Any] = {"totals": _totals, "parameters": _parameters, "api": _api}
    return f"{block[1]}\n{writers[kind](*arguments)}\n\n{block[3]}"


def _table(header: list[str], rows: list[list[Any]]) -> str:
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in [header, *rows]]
    cells.insert(1, ["---"] * len(header))
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _totals() -> str:
    totals = scoreboard.totals(scoreboard.read(ROOT / "results" / "scoreboard.csv"))
    totals.loc["all"] = totals.sum()
    return _table(["paper", *totals.columns], totals.reset_index().to_numpy().tolist())


def _parameters() -> str:
    sections = []
    for notebook in catalogue.notebooks().values():
        rows = [
            [f"`{p.name}`", f"`{p.default!r}`", p.meaning, p.accepts]
            for p in notebook.parameters.values()
        ]
        if rows:
            table = _table(["Parameter", "Default", "Meaning", "Accepts"], rows)
            sections.append(f"## {notebook.name}\n\n{table}")
    return "\n\n".join(sections)


def _api(*modules: str) -> str:
    rows = []
    for module_name in modules:
        module = importlib.import_module(f"yearclass.{module_name}")
        for name in module.__all__:
            rows += _entries(f"{module_name}.{name}", getattr(module, name))
    return _table(["Name", "What it is"], rows)


def _entries(name: str, thing: Any) -> list[list[str]]:
    if isinstance(thing, _PROPERTIES):
        return [[f"`{name}`", _summary(thing)]]
    if not callable(thing):
        return [[f"`{name}`", _listed(thing)]]
    rows = [[f"`{name}({_arguments(thing)})`", _summary(thing)]]
    if inspect.isclass(thing):
        for member, value in vars(thing).items():
            is_member = isinstance(value, _PROPERTIES) or inspect.isroutine(value)
            if is_member and not member.startswith("_") and inspect.getdoc(value):
                shown = value if isinstance(value, _PROPERTIES) else getattr(thing, member)
                rows += _entries(f"{thing.__name__}.{member}", shown)
    return rows


def _listed(constant: Any) -> str:
    values = [f"`{value}`" for value in constant]
    return ", ".join(values if len(values) < 8 else [*values[:2], "…", values[-1]])


def _arguments(function: Any) -> str:
    signature = inspect.signature(function, follow_wrapped=True)
    public = [p for p in signature.parameters.values() if p.name != "self" and p.name[0] != "_"]
    plain = int | float | str | tuple | None
    shown = [
        p.replace(
            annotation=p.empty,
            default=p.default if p.default is p.empty or isinstance(p.default, plain) else ...,
        )
        for p in public
    ]
    return str(inspect.Signature(shown))[1:-1].replace("Ellipsis", "...")


def _summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())
