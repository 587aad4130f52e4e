"""A released call gives back what it did: the same types, shapes, columns and keys, or more."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

from yearclass import notebook
from yearclass.runner import kernels

HERE = Path(__file__).parent


def lost(release, instead=""):
    program = (HERE / "ad7f4bf_program.txt").read_text("utf-8")
    (release / "program.txt").write_text(instead or program, "utf-8")
    variables = {**os.environ, **kernels.environment(release / "out"), "PYTHONUTF8": "1"}
    command = [sys.executable, HERE / "returns.py", "program.txt", "now.json"]
    subprocess.run(command, env=variables, check=True)
    now = set(json.loads((release / "now.json").read_text("utf-8")))
    promised = json.loads((HERE / "ad7f4bf_returns.json").read_text("utf-8"))
    return [fact for fact in promised if fact not in now]


def test_each_call_returns_what_it_did(release):
    assert lost(release) == []


def test_a_lost_key_is_caught(release):
    fewer = 'production.read("examples/my_stock.csv", index_columns=["CPUE"])'
    missing = lost(release, f"\n{fewer}")
    assert "line 2.indices[Survey] is ndarray" in missing
    assert "line 2.indices[CPUE] is ndarray" not in missing


def test_a_run_can_be_sent_to_another_process(release, monkeypatch):
    monkeypatch.setenv("YEARCLASS_OUT", str(release / "mine"))
    sent = pickle.loads(pickle.dumps(notebook.start("mine")))
    sent.save_text("kept", "note", "txt")
    assert (release / "mine/results/mine_note.txt").read_text("utf-8") == "kept"
