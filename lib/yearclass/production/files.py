"""A user's catches and indices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from yearclass.errors import InputError
from yearclass.production._series import Series
from yearclass.tables import Table, read_table
from yearclass.tables.decoding import FilePath

__all__ = ["read"]

_CATCH_WORDS = ["catch", "catches", "landings", "landing", "yield", "removals", "harvest", "obsC"]
_INDEX_WORDS = [
    "index",
    "indices",
    "idx",
    "cpue",
    "lpue",
    "survey",
    "abundance",
    "catch rate",
    "catch per",
    "obsI",
]
# These describe an index or a catch, and are neither.
_OTHER_WORDS = [
    "cv",
    "se",
    "sd",
    "std",
    "stdev",
    "var",
    "error",
    "low",
    "high",
    "lower",
    "upper",
    "log",
    "ln",
    "time",
    "month",
    "weight",
]
_FEWEST_VALUES = 5


def read(
    source: FilePath | pd.DataFrame,
    *,
    year_column: str | None = None,
    catch_column: str | None = None,
    index_columns: Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Series:
    """Year, catch and one or more indices, from a text table, a workbook or a DataFrame. The
    options settle what the headers or the numbers leave open."""
    expected = [word for word in (year_column, catch_column) if word] + ["year", *_CATCH_WORDS]
    table = read_table(source, decimal, encoding, sheet, expected).by_year(year_column)
    catch, indices = _columns(table, catch_column, index_columns)
    catches = table.numbers(catch, at_least=0)
    values = {name: table.numbers(name, missing=True, above=0) for name in indices}
    for name, index in values.items():
        count, needed = np.isfinite(index).sum(), _FEWEST_VALUES if len(values) == 1 else 3
        if count < needed:
            span = f"{table.years[0]} to {table.years[-1]}"
            raise table.error(
                f"too few points: {count} in {span}, where {needed} are needed.", name
            )
    unused = [c for c in table.columns if c not in (table.year_column, catch, *indices)]
    description = f"{table.description} Catch: {catch}. Indices: {', '.join(indices)}."
    description += f" Not used: {', '.join(unused)}." * bool(unused)
    try:
        return Series(table.years, catches, values, table.unit(catch), description)
    except InputError as error:
        raise table.error(str(error)) from None


def _columns(table: Table, catch: str | None, given: Sequence[str] | None) -> tuple[str, list[str]]:
    neither = [table.year_column, *table.matching(_OTHER_WORDS)]
    index_like = [c for c in table.matching(_INDEX_WORDS) if c not in neither]
    names = [given] if isinstance(given, str) else given or []
    indices = list(dict.fromkeys(table.column(["index"], name, "index_columns") for name in names))
    if catch is None:
        found = [c for c in table.matching(_CATCH_WORDS) if c not in [*index_like, *indices]]
        found = [c for c in found if c not in neither] or found
        if len(found) != 1:
            problem = (
                "more than one column could be the catch" if found else "no column is headed catch"
            )
            raise table.error(
                f"{problem}. Set catch_column to one of: {', '.join(found or table.columns)}."
            )
        catch = found[0]
    catch = table.column(["catch"], catch, "catch_column")
    indices = indices or [c for c in index_like if c != catch]
    if not indices or len({table.year_column, catch, *indices}) < len(indices) + 2:
        rest = ", ".join(c for c in table.columns if c not in (table.year_column, catch))
        mend = f"Set index_columns to one or more of: {rest}." if rest else "Add a column for one."
        raise table.error(f"no column of its own is headed index, CPUE or survey. {mend}")
    return catch, indices
