"""The stored summaries are what the code derives, and the papers run on the originals."""

import io
import json

import pandas as pd
import pytest

from yearclass import scoreboard
from yearclass._locations import ROOT
from yearclass.data import derived
from yearclass.runner import cli


def test_every_stored_summary_has_its_recipe():
    stored = [path.relative_to(derived.FOLDER) for path in derived.FOLDER.rglob("*.*")]
    assert sorted(path.with_suffix("").as_posix() for path in stored) == derived.names()


@pytest.mark.parametrize("name", derived.names())
def test_a_stored_summary_is_what_the_originals_give(on_originals, name):
    fresh = pd.read_csv(io.StringIO(derived.derive(name)))
    stored = pd.read_csv(derived.FOLDER / f"{name}.csv")
    pd.testing.assert_frame_equal(fresh, stored, check_dtype=False, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("paper", ["herring", "groundfish", "capelin", "capsex", "halibut"])
def test_a_paper_runs_on_the_originals(originals_folder, tmp_path, paper):
    assert cli.main([paper, "--originals", str(originals_folder), "--out", str(tmp_path)]) == 0
    results = json.loads((tmp_path / f"results/{paper}.json").read_text("utf-8"))
    assert results["data_route"] == "originals"
    fresh, stored = (
        scoreboard.read(f / f"results/{paper}_scoreboard.csv") for f in (tmp_path, ROOT)
    )
    assert fresh["item"].tolist() == stored["item"].tolist()
    assert (fresh["ours"] / stored["ours"] - 1).abs().median() < 0.03
