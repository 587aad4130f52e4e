import json
from pathlib import Path

import pytest

from runner_support import snapshot
from yearclass._locations import ROOT
from yearclass.runner import catalogue, kernels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tiy", "no notebook 'tiy'. Did you mean 'toy'?"),
        ("-p facter 1", "no parameter 'facter'. Did you mean 'factor'?"),
        ("-p factor much", "factor must be a number from -10 to 10, not 'much'"),
        ("-p factor nan", "factor must be at least -10 and at most 10"),
        ("-p draws 2.5", "draws must be a whole number"),
        ("-p draws 1000000000", "draws must be at least 1 and at most 100"),
        ("-p loud perhaps", "loud must be true or false"),
        ("-p shape step", "Did you mean 'steep'?"),
        ("-p quotas [1,-2]", "quotas must be at least 0"),
        ("-p quotas 0,5;1,5", "write the list like"),
        ("-p quotas 10,000", "write the list like"),
        ("-p quotas 0,05", "write the list like"),
        ("-f absent.yaml", "There is no file absent.yaml"),
        ("-p data_file absent.csv", "There is no file absent.csv"),
        ("-p draws=2", "a name and a value"),
        ("-p draws 1 -p draws 2", "given twice"),
        ("--orignals", "Did you mean --originals?"),
        ("--originals nowhere", "There is no folder nowhere"),
        ("--originals .", "cap.dat is missing"),
        ("--jobs 2", "--jobs goes with --sweep"),
        ("--update -p draws 2", "-p does not go with --update"),
        ("--no-solutions", "--no-solutions goes with --copy"),
        ("--cell-seconds 0", "--cell-seconds must be at least 1"),
        ("--sweep a.csv", "--sweep runs one notebook"),
    ],
)
def test_a_mistake_stops_the_run_before_it_starts(command, arguments, message):
    status, output = command(*arguments.split())
    assert status == 1
    assert message in output
    assert len(output.splitlines()) == 1
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("facter: 1", "Did you mean 'factor'?"),
        ("quotas: [1, -2]", "quotas must be at least 0"),
        ("data_file: ''", "data_file must be a path, but is empty"),
        ("quotas: [1", "is not YAML"),
        ("draws=2", "a line like 'seed: 2'"),
    ],
)
def test_a_mistake_in_a_file_of_parameters_is_one_line(command, text, message):
    Path("params.yaml").write_text(text)
    (line,) = command("-f", "params.yaml")[1].splitlines()
    assert message in line


def test_the_repository_is_no_output_folder(command):
    assert "would overwrite the stored results" in command("--out", str(ROOT))[1]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("loud", "false", False),
        ("quotas", "[1,2]", [1.0, 2.0]),
        ("quotas", "1 2.5", [1.0, 2.5]),
        ("quotas", "None", None),
        ("quotas", "10,0,0.05", [10.0, 0.0, 0.05]),
        ("quotas", "[]", []),
        ("draws", "1e1", 10),
        ("shape", "Steep", "steep"),
        ("gate", "007", "007"),
    ],
)
def test_values_arrive_with_their_type(command, name, text, value):
    parsed = catalogue.notebooks()["toy"].parameters[name].parse(text)
    assert repr(parsed) == repr(value)


def test_list_shows_defaults_and_units(command):
    assert "factor = 2.0\n      times, where 1 = unchanged (a number" in command("--list")[1]


def test_a_run_repeats_exactly_and_a_failure_leaves_it_whole(command):
    Path("n é.txt").write_text("4")
    Path("json.py").write_text("raise SystemExit")
    Path("params.yaml").write_text("data_file: n é.txt\nfactor: 3", "utf-8")
    arguments = ["toy", "-p", "factor", "-1e-1", "-f", "params.yaml", "--out", "my run"]
    assert command(*arguments)[0] == 0
    first = snapshot(Path("my run"))
    assert json.loads(first["results/toy.json"])["fit"]["value"] == -0.4
    assert command(*arguments)[0] == 0
    assert snapshot(Path("my run")) == first

    Path("n é.txt").write_text("-4")
    assert command(*arguments) == (1, "[1/1] toy\nError: toy: the number is negative.\n")
    assert snapshot(Path("my run")) == first


def test_a_crash_is_one_line_and_a_later_run_clears_only_what_it_outdates(command):
    Path("zero.txt").write_text("0")
    assert command()[0] == 0
    Path("out/results/toy_mine.csv").write_text("the user's own")
    status, output = command("-p", "data_file", "zero.txt")
    assert status == 1
    assert "ZeroDivisionError" in output
    assert "Traceback" not in output
    assert Path("out/failed/toy.ipynb").exists()
    assert command("-p", "shape", "steep")[0] == 0
    assert sorted(snapshot(Path("out"))) == [
        ".yearclass/toy.json",
        "notebooks/01_toy.ipynb",
        "results/toy.json",
        "results/toy_mine.csv",
        "results/toy_steep.csv",
    ]


def test_a_cell_that_hangs_is_stopped_at_the_time_limit(command, monkeypatch):
    monkeypatch.setattr(kernels.AsyncKernelManager.shutdown_wait_time, "default_value", 0.2)
    status, output = command("-p", "gate", "never", "--cell-seconds", "1")
    assert status == 1
    assert "stopped at the time limit of 1 s" in output
    assert not Path("out").exists()
