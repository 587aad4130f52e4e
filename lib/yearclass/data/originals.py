"""The public data files: where they are, and whether they are the ones we mean."""

from __future__ import annotations

import csv
import hashlib
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from yearclass._locations import ORIGINALS_VARIABLE, ROOT
from yearclass.errors import InputError

__all__ = ["in_use"]

HOST = "https://raw.githubusercontent.com"


class AbsentOriginalError(InputError):
    """An optional original is not in the folder, which may have been made for an older release."""


@dataclass(frozen=True)
class Source:
    """A row of `data/sources.csv`."""

    repository: str
    commit: str
    path: str
    sha256: str
    optional: bool = False

    @property
    def name(self) -> str:
        return f"{self.repository}/{self.path}"


@cache
def sources() -> dict[str, Source]:
    """Every original, by its place in a folder of originals: OWNER/REPO/PATH."""
    with (ROOT / "data" / "sources.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    listed = [
        Source(r["repository"], r["commit"], r["path"], r["sha256"], r["optional"] == "yes")
        for r in rows
    ]
    return {source.name: source for source in listed}


def in_use() -> bool:
    """Whether this run reads the original files and not our summaries.

    Returns
    -------
    bool
    """
    return bool(os.environ.get(ORIGINALS_VARIABLE))


def path(name: str) -> Path:
    """The checked file for OWNER/REPO/PATH."""
    if not in_use():
        raise InputError(f"This step needs the original {name}. Run with --originals.")
    folder = Path(os.environ[ORIGINALS_VARIABLE])
    if sources()[name] not in present(folder):
        raise AbsentOriginalError(f"{name} is not in the folder of originals.")
    _refuse_faults(folder, [sources()[name]])
    return folder / name


def present(folder: Path) -> list[Source]:
    """The originals that this folder must hold, and the optional ones that it does."""
    return [s for s in sources().values() if not s.optional or (folder / s.name).is_file()]


def check(folder: Path) -> None:
    """Refuse a folder in which an original is missing or altered, and name the file."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Give --originals alone to download.")
    _refuse_faults(folder, present(folder))


def download(folder: Path | None = None, host: str = HOST) -> Path:
    """Fetch each original that `folder` lacks from its pinned commit, and return the folder."""
    import pooch

    folder = folder or Path(pooch.os_cache("yearclass"))
    pooch.get_logger().setLevel("WARNING")
    for source in sources().values():
        if not _fault(folder, source):
            continue
        print(f"Downloading {source.name}", flush=True)
        address = f"{host}/{source.repository}/{source.commit}/{source.path}"
        target = folder / source.name
        try:
            pooch.retrieve(address, f"sha256:{source.sha256}", target.name, target.parent)
        except (OSError, ValueError) as error:
            cause = "it is altered" if "SHA256" in str(error) else type(error).__name__
            raise InputError(
                f"Could not download {source.name} ({cause}). Try again, give --originals a "
                "folder that holds the files, or leave it out to use the stored summaries."
            ) from error
    return folder


def _fault(folder: Path, source: Source) -> str:
    file = folder / source.name
    if not file.is_file():
        return f"{source.name} is missing"
    if hashlib.sha256(file.read_bytes()).hexdigest() != source.sha256:
        return f"{source.name} is altered (its SHA-256 differs)"
    return ""


def _refuse_faults(folder: Path, wanted: list[Source]) -> None:
    faults = [fault for source in wanted if (fault := _fault(folder, source))]
    if faults:
        more = f", and {len(faults) - 5} more" if len(faults) > 5 else ""
        raise InputError(
            f"In {folder}: {'; '.join(faults[:5])}{more}. data/sources.csv says where each "
            "original lives; --originals alone downloads them."
        )
