"""The citation file and the pre-commit hooks stay in step with the project."""

import yaml

import yearclass
from yearclass._locations import ROOT


def load(name):
    return yaml.safe_load((ROOT / name).read_text("utf-8"))


def test_the_citation_names_this_version():
    assert load("CITATION.cff")["version"] == yearclass.__version__


def test_pre_commit_uses_the_pinned_ruff():
    pins = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    (hooks,) = [repository["hooks"] for repository in load(".pre-commit-config.yaml")["repos"]]
    assert all(set(hook["additional_dependencies"]) <= set(pins) for hook in hooks)
