"""Set-up shared by the unit tests and by nbval."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from yearclass import _locations
from yearclass.runner import kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Point nbval's kernels at a scratch folder, on the default data route."""
    scratch = tempfile.TemporaryDirectory(prefix="yearclass-")
    config.add_cleanup(scratch.cleanup)
    # The scoreboard notebook reads the stored results, whichever notebook runs first.
    os.environ.update(
        kernels.environment(Path(scratch.name), earlier=_locations.ROOT, sliders="test")
    )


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
