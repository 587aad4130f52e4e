"""What one cell of a table means: a number, a gap or a name."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

# A workbook or a DataFrame gives numbers ready-made; all else is text.
Cell = str | float

YEAR_WORDS = ("year", "years", "yr", "år", "ár", "aar", "année", "año", "ano", "jahr", "год")

_GAPS = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "..", "-", "--", "–", "—", "−"}
_SPACERS = " \u00a0\u202f\u2009'’"
_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")


def _number_pattern(decimal: str, grouper: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{grouper}{_SPACERS}]\d{{3}})+|\d+"
    body = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?[$€£]?(?:{body})(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", f",$€£{_SPACERS}"),
    ",": str.maketrans("−,", "-.", f".$€£{_SPACERS}"),
}


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value with this decimal mark, or None where it has none."""
    if isinstance(cell, str):
        if not _NUMBERS[decimal].fullmatch(cell):
            return None
        cell = float(cell.translate(_TO_PLAIN[decimal]))
    return cell if math.isfinite(cell) else None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _NUMBERS.values())


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _GAPS


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and not is_gap(cell)


def is_year(cell: Cell) -> bool:
    values = [number(cell, decimal) for decimal in _NUMBERS]
    return any(value and value.is_integer() and 1000 <= value <= 3000 for value in values)


def proven_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    readable = ([mark for mark in _NUMBERS if number(cell, mark) is not None] for cell in cells)
    return {marks[0] for marks in readable if len(marks) == 1}


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def words(header: Cell) -> list[str]:
    """A header's words in lower case, without its unit: "TotalCatch (kt)" gives total, catch."""
    bare = _UNIT.sub(" ", unicodedata.normalize("NFC", as_text(header)))
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", bare)
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def key(header: Cell) -> str:
    """A header reduced so that case, spacing and unit make no difference."""
    return "".join(words(header))


def unit(header: str) -> str:
    found = _UNIT.search(header)
    return found[1].strip() if found else ""
