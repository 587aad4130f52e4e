#!/usr/bin/env python3
"""Run yearclass from a clone, first building .venv if packages are missing. Try --help."""

import hashlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
REQUIREMENTS = ROOT / "requirements.txt"
# Present only in a .venv that this script made. Empty until its set-up has finished.
STAMP = VENV / "yearclass-requirements.sha256"

ALWAYS = "clarabel iminuit ipykernel jinja2 matplotlib openpyxl pandas papermill scipy tqdm"
SITE = "furo myst_nb sphinx sphinx-mathjax-offline"
BY_FLAG = {
    "--lab": "ipywidgets jupyterlab",
    "--originals": "pooch",
    "--scheduler": "distributed",
    "--site": SITE,
    "--test": f"distributed hypothesis ipywidgets nbval pooch pytest xdist {SITE}",
}


def missing_packages() -> list[str]:
    flags = [argument.split("=")[0] for argument in sys.argv[1:]]
    needed = " ".join([ALWAYS, *(BY_FLAG.get(flag, "") for flag in flags)]).split()
    return [name for name in needed if importlib.util.find_spec(name) is None]


def wanted_stamp() -> str:
    return hashlib.sha256(REQUIREMENTS.read_bytes()).hexdigest()


def set_up() -> None:
    """Build .venv from nothing, so that no trace of an interrupted set-up survives."""
    base_python = os.path.realpath(getattr(sys, "_base_executable", sys.executable))
    VENV.mkdir(exist_ok=True)
    STAMP.write_text("")
    for entry in VENV.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        elif entry != STAMP:
            entry.unlink()
    subprocess.run([base_python, "-m", "venv", VENV], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "-r", REQUIREMENTS], check=True)
    # With this, any Jupyter started from .venv finds the library.
    for packages in [*VENV.glob("lib/*/site-packages"), *VENV.glob("Lib/site-packages")]:
        (packages / "yearclass.pth").write_text(os.path.relpath(ROOT / "lib", packages) + "\n")
    STAMP.write_text(wanted_stamp())


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must explain itself to an old Python)
        sys.exit("yearclass needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    inside = Path(sys.prefix).resolve() == VENV.resolve()
    ours = STAMP.exists() or not (VENV.is_dir() and any(VENV.iterdir()))
    ready = STAMP.exists() and STAMP.read_text() == wanted_stamp() and PYTHON.exists()
    missing = missing_packages()
    if not missing and (ready or not (inside and ours)):
        sys.path.insert(0, str(ROOT / "lib"))
        from yearclass.runner.cli import main as run

        return run()
    if not ours and (inside or not PYTHON.exists()):
        sys.exit(
            f"Your own .venv lacks {', '.join(missing)}. Install requirements.txt into it, "
            "or remove it to have a new one built."
        )
    if inside and ready:
        sys.exit(f"{VENV} has lost {', '.join(missing)}. Remove it to have a new one built.")
    if ours and not ready:
        cause = "is unfinished or out of date" if STAMP.exists() else "is needed"
        lacks = f" (missing here: {', '.join(missing)})" if missing else ""
        print(f".venv {cause}{lacks}.\nBuilding it from requirements.txt takes a few minutes.")
        sys.stdout.flush()
        try:
            set_up()
        except (subprocess.CalledProcessError, OSError, KeyboardInterrupt):
            sys.exit("The set-up did not finish. Mend any cause shown above, and run this again.")
    command = [str(PYTHON), str(ROOT / "run_all.py"), *sys.argv[1:]]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows cannot replace a process. The child gets the interrupt too, and answers it.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
