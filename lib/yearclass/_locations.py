"""Where the notebooks and data lie, and the environment variables that steer a notebook."""

from __future__ import annotations

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "_bundled").is_dir()
ROOT = PACKAGE / "_bundled" if INSTALLED else PACKAGE.parents[1]

OUT_VARIABLE = "YEARCLASS_OUT"
EARLIER_VARIABLE = "YEARCLASS_EARLIER"
ORIGINALS_VARIABLE = "YEARCLASS_ORIGINALS"
CHANGED_VARIABLE = "YEARCLASS_CHANGED"
SLIDERS_VARIABLE = "YEARCLASS_SLIDERS"


def out_folder() -> Path:
    """Where a notebook writes."""
    return Path(os.environ.get(OUT_VARIABLE) or "out")


def earlier_folder() -> Path:
    """Where the notebooks that ran before this one have written."""
    return Path(os.environ.get(EARLIER_VARIABLE) or out_folder())
