import pytest

from runner_support import write_toy
from yearclass.runner import catalogue, cli


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command on the toy notebook, from a folder with an awkward name."""
    write_toy(tmp_path / "notebooks")
    monkeypatch.setattr(catalogue, "FOLDER", tmp_path / "notebooks")
    (tmp_path / "my {stocks} é").mkdir()
    monkeypatch.chdir(tmp_path / "my {stocks} é")

    def run(*arguments):
        status = cli.main(list(arguments))
        return status, "".join(capsys.readouterr())

    return run
