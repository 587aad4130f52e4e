"""Finding the table in a grid of cells: its header, its rows, and the lines around it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from yearclass.tables import _cells
from yearclass.tables._cells import Cell

_LINES_SEARCHED = 100
_RULE = re.compile(r"[-=_:+]{3,}")
_UNIT = re.compile(r"[(\[].*[)\]]|(k?[gt]|tonnes|[cm]m|thousands|[mb]illions)(/\w+)?")
_NOTE_START = re.compile(r"[#*†]|(notes?|sources?)\b[: ]", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """A row of cells and its line in the file, counted from 1."""

    line: int
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def width(self) -> int:
        return max((i + 1 for i, cell in enumerate(self.cells) if cell != ""), default=0)

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class Layout:
    """A table's header and rows, and the lines of text left out."""

    header: list[str]
    header_line: int
    rows: list[Row]
    skipped: list[int]
    recognised: bool

    def merit(self) -> tuple[bool, float, float]:
        """How much like a table this is, to choose between separators or sheets."""
        sample = self.rows[:_LINES_SEARCHED]
        fitting = [min(2, len(self.header)) <= r.width <= len(self.header) + 1 for r in sample]
        numeric = [not _cells.is_text(cell) for row in sample for cell in row.filled]
        return self.recognised, round(_share(fitting)), _share(numeric)


def locate(grid: list[Row], expected: Collection[str]) -> Layout | None:
    """The table in the grid, or None. A header that holds an `expected` word is preferred."""
    rows = [row for row in grid if row.filled and not _is_rule(row)]
    keys = {_cells.key(word) for word in expected}
    choices = []
    for position, row in enumerate(rows[:_LINES_SEARCHED]):
        recognised = any(_cells.key(cell) in keys for cell in row.filled)
        if recognised or _could_be_header(row):
            below = [r for r in rows[position + 1 : position + 3] if not _is_units(r)][:1]
            numbers_follow = any(_cells.is_number(cell) for r in below for cell in r.cells)
            choices.append((recognised, numbers_follow, len(row.filled) > 1, -position))
    if not choices:
        return None
    recognised, *_, negated = max(choices)
    head, body = rows[-negated], rows[1 - negated :]
    header = [" ".join(_cells.as_text(cell).split()) for cell in head.cells[: head.width]]
    header = _without_comment_mark(header)
    if body and _is_units(body[0]):
        header = [_with_unit(name, str(body[0].at(i))) for i, name in enumerate(header)]
        body = body[1:]
    data = _without_notes(body, len(header))
    kept = {row.line for row in data}
    skipped = [row.line for row in [*rows[:-negated], *body] if row.line not in kept]
    return Layout(header, head.line, data, skipped, recognised)


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else 0.0


def _is_rule(row: Row) -> bool:
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in row.filled)


def _is_units(row: Row) -> bool:
    return all(isinstance(cell, str) and _UNIT.fullmatch(cell) for cell in row.filled)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit else name


def _could_be_header(row: Row) -> bool:
    """Names only, or a corner cell and then ages."""
    names_only = not any(_cells.is_number(cell) for cell in row.filled)
    ages = [_cells.as_text(cell).rstrip("+") for cell in row.cells[1 : row.width]]
    counted = len(ages) > 2 and all(age.isdecimal() for age in ages)
    counted = counted and all(int(age) == int(ages[0]) + i for i, age in enumerate(ages))
    return len(row.filled) > 1 and (names_only or (counted and not _cells.is_number(row.at(0))))


def _without_comment_mark(header: list[str]) -> list[str]:
    return [header[0].lstrip("# "), *header[1:]]


def _without_notes(body: list[Row], width: int) -> list[Row]:
    """Drop comment lines anywhere, and notes or totals below the last row."""
    rows = [row for row in body if not re.match(r"#(?![A-Z/]{3})", _cells.as_text(row.at(0)))]
    leads = Counter(_cells.is_number(row.filled[0]) for row in rows)
    led_by_numbers = leads[True] >= max(leads[False], 1)
    while rows and _is_note(rows[-1], led_by_numbers, width):
        rows.pop()
    return rows


def _is_note(row: Row, led_by_numbers: bool, width: int) -> bool:
    first = _cells.as_text(row.filled[0])
    if not _cells.is_text(first):
        return False
    if _NOTE_START.match(first) or (len(row.cells) == 1 < width and " " in first):
        return True
    # "2013*" or "2O13" is a damaged year, which must be reported and not dropped.
    damaged_year = len(row.filled) > 1 and bool(re.match(r"\S*\d", first))
    return led_by_numbers and not damaged_year
