"""Set-up shared by the unit tests and by nbval."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from yearclass import _locations
from yearclass.runner.execute import kernel_environment

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Point nbval's kernels at a scratch folder, on the default data route."""
    scratch = tempfile.TemporaryDirectory(prefix="yearclass-")
    config.add_cleanup(scratch.cleanup)
    # The scoreboard notebook reads the papers' results, whichever notebook runs first.
    shutil.copytree(_locations.ROOT / "results", Path(scratch.name) / "results")
    os.environ.update(kernel_environment(Path(scratch.name), sliders="test"))


def _folder(variable, holding):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to a folder of {holding}")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def originals_folder():
    return _folder("YEARCLASS_TEST_ORIGINALS", "the original data files")


@pytest.fixture
def on_originals(originals_folder, monkeypatch):
    """Run the test on the originals route."""
    monkeypatch.setenv(_locations.ORIGINALS_VARIABLE, str(originals_folder))


@pytest.fixture(scope="session")
def test_stocks():
    return _folder("YEARCLASS_TEST_STOCKS", "the MQMF stocks as CSV")
