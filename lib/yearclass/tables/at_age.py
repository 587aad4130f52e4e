"""Tables of year by age: in any form that the table reader takes, or in the Lowestoft format."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.errors import MAX_YEARS, InputError
from yearclass.tables import _cells, decoding
from yearclass.tables._reader import read_table
from yearclass.tables._table import Table

__all__ = ["read_at_age"]

_MAX_AGE = 200


def read_at_age(
    path: decoding.FilePath,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: bool = False,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A row for each year and a column for each age, none of them left out.

    With `missing`, an empty or negative cell is NaN and no error.
    """
    table = _lowestoft(path, decimal, encoding) or read_table(path, decimal, encoding, sheet)
    table = table.by_year()
    ages = _ages(table)
    values = {
        age: table.numbers(column, missing=missing, at_least=None if missing else 0)
        for age, column in ages.items()
    }
    frame = pd.DataFrame(values, index=pd.Index(table.years, name="year"))
    frame.attrs["description"] = table.description
    return frame.where(frame >= 0).rename_axis(columns="age")


def _ages(table: Table) -> dict[int, str]:
    ages: dict[int, str] = {}
    for column in table.columns:
        if column == table.year_column or _cells.key(column) in ("total", "sum"):
            continue
        found = re.fullmatch(r"(?:ages?|[a-z])?(\d+)(?:plus)?", "".join(_cells.words(column)))
        if not found or int(found[1]) > _MAX_AGE or re.search(r"\d\W+\d", column):
            raise table.error("the header is not an age. Head it like 3, age3 or 10+.", column)
        if ages.setdefault(int(found[1]), column) != column:
            raise table.error(f"age {found[1]} stands twice.", column)
    if not ages:
        raise table.error("there is no column for any age.")
    for age in range(min(ages), max(ages)):
        if age not in ages:
            raise table.error(f"age {age} is missing. Add its column.")
    return dict(sorted(ages.items()))


def _lowestoft(path: decoding.FilePath, decimal: str | None, encoding: str | None) -> Table | None:
    """The table, if the file opens with a title, two codes, years, ages and a layout code."""
    name, content = Path(path).name, decoding.read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    text = decoding.decode(content, name, encoding)[0]
    lines = [line.strip() for line in text.split("\n")]
    lines = [line for line in lines if line.strip(",;") and not line.startswith("#")]
    start = next((i for i in range(2, -1, -1) if _opens_with_ranges(lines[i : i + 3])), None)
    if start is None:
        return None
    (first_year, last_year), (first_age, last_age), (code,) = (
        _leading_integers(line) for line in lines[start : start + 3]
    )
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    if not (0 < len(years) <= MAX_YEARS and 0 < len(ages) <= _MAX_AGE):
        raise InputError(
            f"{name}: the Lowestoft header gives years {first_year} to {last_year} and ages "
            f"{first_age} to {last_age}. The limits are {MAX_YEARS} years and {_MAX_AGE} ages."
        )
    # Commas or semicolons part the values only where they part the header's years too.
    parting = "".join(mark for mark in ",;" if mark in lines[start])
    rows = [re.split(rf"[\s{parting}]+", line.strip(",;")) for line in lines[start + 3 :]]
    grid = _expanded(rows, code, years, ages, name)
    frame = pd.DataFrame(grid, index=pd.Index(years, name="year"), columns=ages)
    description = f"{name}: {len(years)} years and {len(ages)} ages in the Lowestoft format."
    return read_table(frame, decimal or ("." if "," in parting else None)).named(name, description)


def _leading_integers(line: str) -> list[int]:
    words = re.split(r"[\s,;]+", line)
    count = next((i for i, word in enumerate(words) if not word.isdecimal()), len(words))
    only_remarks_follow = not any(map(_cells.is_number, words[count : count + 1]))
    return [int(word) for word in words[:count]] if only_remarks_follow else []


def _opens_with_ranges(lines: list[str]) -> bool:
    return [len(_leading_integers(line)) for line in lines] == [2, 2, 1]


def _expanded(rows: list[list[str]], code: int, years: range, ages: range, name: str) -> np.ndarray:
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if code not in shapes:
        raise InputError(f"{name}: the Lowestoft layout code is {code}; it must be 1, 2, 3 or 5.")
    while rows and _cells.is_text(rows[-1][0]) and not re.search(r"\d", rows[-1][0]):
        rows = rows[:-1]
    height, width = shapes[code]
    if code == 5:
        rows = [[cell] for row in rows for cell in row]
    if len(rows) != height:
        raise InputError(
            f"{name}: the Lowestoft header calls for {height} rows, but {len(rows)} follow it."
        )
    for year, row in zip(years, rows, strict=False):
        if len(row) != width:
            raise InputError(f"{name}, year {year}: there are {len(row)} values, not {width}.")
    return np.broadcast_to(np.array(rows, dtype=object), (len(years), len(ages)))
