"""Record what a release promises: python tests/release/freeze.py COMMIT

It unpacks that commit, runs it, and writes `tests/release/COMMIT.zip`, which never changes again.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
SWEEP = "name,survey_year,n_draws\ndone,2017,200\nwaiting,2016,200\n"


def freeze(commit, scratch):
    tree, kept = scratch / "tree", scratch / "kept"
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as unpacked:
        unpacked.extractall(tree, filter="data")

    def python(*arguments):
        variables = {**os.environ, "PYTHONPATH": os.pathsep.join([f"{tree}/lib", f"{HERE.parent}"])}
        return subprocess.check_output([sys.executable, *arguments], cwd=kept, env=variables)

    for name in ("examples", "results"):
        shutil.copytree(tree / name, kept / name, ignore=shutil.ignore_patterns("*.html"))
    shutil.copy(tree / "data/sources.csv", kept)
    for path in (tree / "notebooks").rglob("*.ipynb"):
        notebook = json.loads(path.read_text("utf-8"))
        code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        notebook["cells"] = [{**cell, "outputs": [], "execution_count": None} for cell in code]
        (kept / "notebooks").mkdir(exist_ok=True)
        (kept / "notebooks" / path.name).write_text(json.dumps(notebook), "utf-8")
    (kept / "interface.json").write_bytes(python("-m", "release_support"))
    # A sweep that stopped after the first of its two rows.
    (kept / "sweep.csv").write_text(SWEEP.rsplit("waiting")[0])
    python(tree / "run_all.py", "capelin_advice", "--sweep", "sweep.csv", "--out", "sweep")
    (kept / "sweep.csv").write_text(SWEEP)
    python(tree / "run_all.py", "quota_plan", "-p", "n_trials", "50", "--out", "run")
    with zipfile.ZipFile(HERE / f"{commit}.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for path in sorted(kept.rglob("*.*")):
            packed.write(path, path.relative_to(kept))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        freeze(sys.argv[1], Path(folder))
