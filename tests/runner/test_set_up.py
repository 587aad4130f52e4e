"""run_all.py's own set-up, tried on a copy that needs one small package from a local folder."""

import os
import subprocess
import sys
import zipfile

import pip
import pytest

from yearclass._locations import ROOT


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "a clone é"
    (folder / "lib/yearclass/runner").mkdir(parents=True)
    (folder / "lib/yearclass/__init__.py").touch()
    (folder / "lib/yearclass/runner/cli.py").write_text("def main(): print('ran')")
    script = (ROOT / "run_all.py").read_text("utf-8").replace('ALWAYS = "', 'ALWAYS = "tiny" #')
    # Putting pip into each new environment takes seconds, so it borrows ours.
    script = script.replace('"-m", "venv",', '"-m", "venv", "--without-pip",')
    script = script.replace('[PYTHON, "-m", "pip",', f"[PYTHON, {pip.__path__[0]!r},")
    (folder / "run_all.py").write_text(script, "utf-8")
    (folder / "requirements.txt").write_text("tiny==1")
    return folder


def run(clone):
    variables = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": clone.parent.as_uri(), "PYTHONPATH": ""}
    command = [sys.executable, clone / "run_all.py"]
    return subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)


def offer_package(folder):
    with zipfile.ZipFile(folder / "tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr("tiny-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1")
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.dist-info/RECORD", "")


def test_an_unfinished_set_up_mends_itself_and_is_then_left_alone(clone):
    broken = run(clone)
    assert broken.returncode == 1
    assert "missing here: tiny" in broken.stdout
    assert "The set-up did not finish" in broken.stderr
    (clone / ".venv/half-written").touch()
    offer_package(clone.parent)
    assert run(clone).stdout.endswith("ran\n")
    assert not (clone / ".venv/half-written").exists()
    assert run(clone).stdout == "ran\n"
    # Plain papermill's kernel finds the library as this does.
    python = clone / (".venv/Scripts/python.exe" if os.name == "nt" else ".venv/bin/python")
    found = subprocess.check_output([python, "-Ic", "import yearclass.runner.cli as c; c.main()"])
    assert found.strip() == b"ran"


def test_an_environment_that_has_the_packages_installs_nothing(clone):
    (clone / "tiny.py").touch()
    assert run(clone).stdout == "ran\n"
    assert not (clone / ".venv").exists()


def test_a_users_own_venv_is_never_cleared(clone):
    (clone / ".venv").mkdir()
    (clone / ".venv/mine").touch()
    assert "Your own .venv lacks tiny" in run(clone).stderr
    assert (clone / ".venv/mine").exists()
