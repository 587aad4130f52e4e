"""What every notebook does: say which data it runs on, show things whole, write its results."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from yearclass import _files, _locations
from yearclass.data import originals
from yearclass.scoreboard import Scoreboard
from yearclass.text import file_name, markdown_text, significant

__all__ = ["Run", "say", "show", "start"]

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """One run of a notebook: its scoreboard rows, and the folder that it writes to."""

    name: str
    folder: Path
    scoreboard: Scoreboard

    def figure(self, figure: Figure, name: str, description: str) -> None:
        """Show a figure and save it as `figures/NOTEBOOK_name.png`, with a description that is
        its caption."""
        picture = png(figure)
        _files.write(self._figure_path(name), picture)
        display(Image(picture, alt=description))
        say(f"*{markdown_text(description)}*")

    def _figure_path(self, name: str) -> Path:
        return self.folder / "figures" / f"{self.name}_{file_name(name)}.png"

    def save_table(self, table: pd.DataFrame, name: str = "") -> None:
        """Write `results/NOTEBOOK_name.csv`, or with no name `results/NOTEBOOK.csv`."""
        self.save_text(_files.as_csv(table), name, "csv")

    def save_text(self, text: str, name: str, extension: str) -> None:
        """Write `results/NOTEBOOK_name.extension`."""
        stem = f"{self.name}_{file_name(name)}" if name else self.name
        _files.write(self.folder / "results" / f"{stem}.{extension}", text)

    def save(self, results: Mapping[str, Any]) -> None:
        """Write the headline numbers to `results/NOTEBOOK.json`, and the scoreboard rows."""
        rows = self.scoreboard.table()
        if len(rows):
            self.save_table(rows, "scoreboard")
        about = {
            "format_version": FORMAT_VERSION,
            "data_route": "originals" if originals.in_use() else "derived",
            "changed_parameters": json.loads(os.environ.get(_locations.CHANGED_VARIABLE, "{}")),
        }
        path = self.folder / "results" / f"{self.name}.json"
        _files.write(path, _files.as_json({**about, **results}))


def start(name: str) -> Run:
    """Begin a notebook, and say which of the two data routes it runs on."""
    # nbval does not compare what pandas leaves out.
    for option in ("max_rows", "max_columns", "max_colwidth"):
        pd.set_option(f"display.{option}", None)
    pd.set_option("display.width", 200)
    pd.set_option("display.html.use_mathjax", False)
    if originals.in_use():
        print("Data route: the papers' tables and the original public files.")
    else:
        print("Data route: the papers' tables and our stored summaries of the public files.")
    return Run(name, _locations.out_folder(), Scoreboard(name))


def say(markdown: str) -> None:
    """Show prose that quotes computed results. Pass users' text through `text.markdown_text`."""
    display(Markdown(markdown))


def show(
    table: pd.DataFrame | pd.Series,
    digits: int = 3,
    *,
    decimals: int | Mapping[Any, int] | None = None,
) -> None:
    """Show a table whole, to `digits` significant digits or to `decimals` (one, or by column)."""
    _display_table(table.to_frame() if isinstance(table, pd.Series) else table, digits, decimals)


def _display_table(
    frame: pd.DataFrame, digits: int, decimals: int | Mapping[Any, int] | None
) -> str:
    """Display a table, and return its HTML."""
    shown = frame.astype(object)
    for position, column in enumerate(frame.columns):
        places = decimals.get(column) if isinstance(decimals, Mapping) else decimals
        shown.isetitem(position, [_shown(v, digits, places) for v in frame.iloc[:, position]])
    numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    numbered = numbered and frame.index.start == 0
    views = {
        "text/plain": shown.to_string(index=not numbered),
        "text/html": shown.to_html(index=not numbered, border=0),
    }
    display(views, raw=True)
    return views["text/html"]


def png(figure: Figure) -> bytes:
    """A figure as PNG, with nothing in it that changes between runs."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def _shown(value: Any, digits: int, places: int | None) -> str:
    if value is None or value is pd.NA:
        return "–"
    if not isinstance(value, float):
        return str(value)
    if places is None or pd.isna(value):
        return significant(value, digits)
    return f"{value:z.{places}f}"
