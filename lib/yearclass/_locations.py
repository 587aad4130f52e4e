"""Where the notebooks and data lie, and the environment variables that steer a notebook."""

from __future__ import annotations

import os
import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "_bundled").is_dir()
ROOT = PACKAGE / "_bundled" if INSTALLED else PACKAGE.parents[1]

OUT_VARIABLE = "YEARCLASS_OUT"
SCRATCH_VARIABLE = "YEARCLASS_SCRATCH"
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


def is_scratch(folder: Path) -> bool:
    """Whether the runner or the tests made this folder for one run, so that nothing is at risk."""
    return os.environ.get(SCRATCH_VARIABLE) == str(folder)


def notebook_files(folder: Path) -> dict[str, Path]:
    """The notebooks in a folder by name, in running order."""
    files = [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("apply/*.ipynb"))]
    return {notebook_name(file): file for file in files}


def notebook_name(file: Path) -> str:
    return re.sub(r"^\d+_", "", file.stem)
