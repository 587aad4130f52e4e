"""The papers' tables, from `data/published/`."""

from __future__ import annotations

import pandas as pd

from yearclass._locations import ROOT
from yearclass.errors import require_choice

__all__ = ["as_printed", "table"]

_FOLDER = ROOT / "data" / "published"


def table(name: str) -> pd.DataFrame:
    """One of the papers' tables, as numbers.

    Parameters
    ----------
    name : str
        A file of `data/published/` without its ending. That file's first lines give its source
        and units.

    Returns
    -------
    DataFrame
        Indexed by the table's first column.

    Examples
    --------
    >>> table("herring_catches").index.tolist()
    [1963, 1964, 1965, 1966, 1967]
    """
    require_choice("the table", name, sorted(path.stem for path in _FOLDER.glob("*.csv")))
    return pd.read_csv(_FOLDER / f"{name}.csv", index_col=0, comment="#")


def as_printed(name: str) -> pd.DataFrame:
    """One of the papers' tables as text, which keeps the printed precision.

    Parameters
    ----------
    name : str
        As `table` takes it.

    Returns
    -------
    DataFrame
        Of strings, with "" in an empty cell.
    """
    index = table(name).index
    text = pd.read_csv(_FOLDER / f"{name}.csv", index_col=0, comment="#", dtype=str)
    return text.fillna("").set_axis(index)
