"""Our summaries of the originals: computed where those are in use, else read from the store."""

from __future__ import annotations

import importlib
import io
import pkgutil
from collections.abc import Callable
from functools import cache, wraps

import pandas as pd

from yearclass import _files
from yearclass._locations import PACKAGE, ROOT
from yearclass.data import originals

FOLDER = ROOT / "data" / "derived"

Recipe = Callable[[], pd.DataFrame]
_RECIPES: dict[str, Recipe] = {}


def summary(name: str) -> Callable[[Recipe], Recipe]:
    """Mark a function that derives `data/derived/NAME.csv` from the originals.

    The function returns a flat table. Calling it gives the stored table by default, and a fresh
    one, rounded as the stored one is, where the originals are in use.
    """

    def register(recipe: Recipe) -> Recipe:
        _RECIPES[name] = recipe

        @wraps(recipe)
        def load() -> pd.DataFrame:
            text = _fresh(name) if originals.in_use() else None
            return pd.read_csv(io.StringIO(text) if text else FOLDER / f"{name}.csv")

        return load

    return register


@cache
def _fresh(name: str) -> str | None:
    try:
        return derive(name)
    except originals.AbsentOriginalError as absent:
        print(f"{absent} The stored summary {name} is used in its place.")
        return None


@cache
def derive(name: str) -> str:
    """The text of one summary, computed from the originals."""
    return _files.as_csv(_RECIPES[name]())


def names() -> list[str]:
    """Every summary that a module of `yearclass.data` declares."""
    for module in pkgutil.walk_packages([str(PACKAGE / "data")], "yearclass.data."):
        importlib.import_module(module.name)
    return sorted(_RECIPES)
