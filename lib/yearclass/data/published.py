"""The papers' tables, from `data/published/`."""

from __future__ import annotations

import pandas as pd

from yearclass._locations import ROOT
from yearclass.errors import require_choice

__all__ = ["as_printed", "table"]

_FOLDER = ROOT / "data" / "published"


def table(name: str) -> pd.DataFrame:
    """A table as numbers, indexed by its first column."""
    require_choice("the table", name, sorted(path.stem for path in _FOLDER.glob("*.csv")))
    return pd.read_csv(_FOLDER / f"{name}.csv", index_col=0, comment="#")


def as_printed(name: str) -> pd.DataFrame:
    """A table as text, which keeps the printed precision. An empty cell is ""."""
    index = table(name).index
    text = pd.read_csv(_FOLDER / f"{name}.csv", index_col=0, comment="#", dtype=str)
    return text.fillna("").set_axis(index)
