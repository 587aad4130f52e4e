"""The one reader of users' tables. docs/formats.md lists the forms that it accepts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from yearclass.errors import InputError
from yearclass.tables import _cells, _grids, decoding
from yearclass.tables._cells import YEAR_WORDS
from yearclass.tables._layout import Layout, Row, locate
from yearclass.tables._table import ROW_NAMES, Table, listed


def read_table(
    source: decoding.FilePath | pd.DataFrame,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    expected: Collection[str] = YEAR_WORDS,
) -> Table:
    """Read a text table, an xlsx workbook or a DataFrame, however it is laid out.

    `decimal`, `encoding` and `sheet` settle what the file leaves open. `expected` holds headers
    that tell the header row from a title above it.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    if isinstance(source, pd.DataFrame):
        return _table("the DataFrame", "a DataFrame", _from_frame(source), decimal, "", "row")
    name, content = Path(source).name, decoding.read_bytes(source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        layout, sheet = _from_workbook(content, name, sheet, expected)
        return _table(name, f"sheet {sheet!r}", layout, decimal, "", "row")
    text, encoding = decoding.decode(content, name, encoding)
    layout, parted_by = _from_text(text, name, expected)
    guess = " (set encoding if names look wrong)" if encoding == "cp1252" else ""
    how = f"{encoding} text{guess}, columns parted by {parted_by}"
    return _table(name, how, layout, decimal, _grids.SEPARATORS[parted_by], "line")


def _from_frame(frame: pd.DataFrame) -> Layout:
    _grids.require_few_cells(frame.size, "the DataFrame")
    if any(frame.index.names) or all(_cells.is_year(_grids.cell_of(v)) for v in frame.index):
        names = [name or ROW_NAMES for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [Row(n, [_grids.cell_of(v) for v in row]) for n, row in enumerate(values, start=1)]
    return Layout(
        [str(c).strip() for c in frame.columns], 0, [r for r in rows if r.filled], [], True
    )


def _from_workbook(
    content: bytes, name: str, sheet: str | None, expected: Collection[str]
) -> tuple[Layout, str]:
    grids = _grids.sheets(content, name)
    if sheet is not None and sheet not in grids:
        raise InputError(f"{name} has no sheet {sheet!r}. Set sheet to {listed(grids, 'or')}.")
    wanted = grids if sheet is None else [sheet]
    found = {title: layout for title in wanted if (layout := locate(grids[title], expected))}
    found = {title: layout for title, layout in found.items() if layout.recognised} or found
    if not found:
        raise _no_header(name)
    if len(found) > 1:
        raise InputError(f"{name} has several tables. Set sheet to {listed(found, 'or')}.")
    title, layout = found.popitem()
    return layout, title


def _from_text(text: str, name: str, expected: Collection[str]) -> tuple[Layout, str]:
    if not text.strip():
        raise InputError(f"{name} is empty.")
    counts = [text.count(separator) for separator in "\t;,|"]
    _grids.require_few_cells(text.count("\n") + (max(counts) or len(text.split())), name)
    opening = "\n".join(text.split("\n", 300)[:300])
    trials = {
        parted_by: trial.merit()
        for parted_by, separator in _grids.SEPARATORS.items()
        if separator in opening or separator == ","
        if (trial := locate(_grids.split(opening, separator), expected))
    }
    if not trials:
        raise _no_header(name)
    parted_by = max(trials, key=trials.__getitem__)
    layout = locate(_grids.split(text, _grids.SEPARATORS[parted_by]), expected)
    if layout is None:
        raise InputError(f"{name} cannot be split into cells. Look for an unclosed quotation mark.")
    if parted_by == "spaces":
        layout = _grids.place_short_rows(layout, text, name)
    return layout, parted_by


def _table(
    name: str, how: str, layout: Layout, decimal: str | None, separator: str, row_word: str
) -> Table:
    if not layout.rows:
        raise InputError(f"{name} has a header but no rows.")
    header = _with_row_names(layout)
    for row in layout.rows:
        if row.width > len(header):
            raise InputError(
                f"{name}, {row_word} {row.line}: {row.width} values stand under {len(header)} "
                "headers. Give each column a header, and quote a number that holds the separator."
            )
        if any("\n" in str(cell) for cell in row.cells) and separator and row is layout.rows[-1]:
            raise InputError(f"{name}, line {row.line}: a quotation mark is not closed.")
    columns = [(title, [row.at(i) for row in layout.rows]) for i, title in enumerate(header)]
    columns = [(title, cells) for title, cells in columns if title or any(c != "" for c in cells)]
    first_title, first_cells = columns[0]
    counted = list(map(_cells.as_text, first_cells)) == [
        str(n + 1) for n in range(len(first_cells))
    ]
    if first_title in ("", "Unnamed: 0", "...1") or (first_title == "X" and counted):
        columns[0] = (ROW_NAMES, first_cells)
    for title, count in Counter(title for title, _ in columns).items():
        if not title or count > 1:
            fault = f"{count} columns are headed {title!r}" if title else "a column has no header"
            raise InputError(f"{name}: {fault}. Give each column its own.")
    description = f"{name}: {len(layout.rows)} rows from {how}"
    if layout.skipped:
        description += f"; left out as title or notes: {row_word} {listed(layout.skipped, 'and')}"
    places = [f"{row_word} {row.line}" for row in layout.rows]
    return Table(name, f"{description}.", dict(columns), places, decimal, separator)


def _with_row_names(layout: Layout) -> list[str]:
    """The header, with a blank in front where R's write.table left its row names unheaded."""
    header, rows = layout.header, layout.rows
    if not any(row.width == len(header) + 1 for row in rows):
        return header
    years = [i for i, title in enumerate(header) if _cells.key(title) in YEAR_WORDS]
    if years:
        shifted = all(_cells.is_year(row.at(years[0] + 1)) for row in rows)
    else:
        shifted = all(len(row.cells) == len(header) + 1 for row in rows)
    return ["", *header] if shifted and len({row.at(0) for row in rows}) == len(rows) else header


def _no_header(name: str) -> InputError:
    return InputError(f"{name} has no header row. Name the columns on a line above the numbers.")
