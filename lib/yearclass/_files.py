"""Writing files whole or not at all, with the same bytes on every system."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from yearclass.text import spreadsheet_text

# More than any paper prints, and few enough to hide most rounding differences between processors.
STORED_DIGITS = 6


def write(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that an interrupt leaves the old one whole."""
    data = content.encode("utf-8") if isinstance(content, str) else content
    if path.is_file() and path.read_bytes() == data:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def as_json(value: Any) -> str:
    """Strict JSON: numbers to `STORED_DIGITS` digits, and null for NaN and infinity."""
    return json.dumps(_plain(value), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def as_csv(frame: pd.DataFrame) -> str:
    """CSV in which no text is a formula. A named index becomes the first columns."""
    flat = frame.reset_index() if any(frame.index.names) else frame
    cells = flat.astype(object).map(_cell).rename(columns=_cell)
    return cells.to_csv(index=False, lineterminator="\n")


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{_rounded(value):.15g}"
    return str(value)


def _rounded(value: float | np.floating) -> float:
    return float(f"{value:.{STORED_DIGITS}g}") + 0.0


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return _rounded(value) if math.isfinite(value) else None
    return value
