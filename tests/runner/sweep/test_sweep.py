import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from runner_support import snapshot, start_command, wait_for
from yearclass import InputError
from yearclass.runner import catalogue
from yearclass.runner.execute import Outcome
from yearclass.runner.sweep import parcels
from yearclass.runner.sweep import rows as sweep_rows


def summary(folder="out"):
    return pd.read_csv(Path(folder, "summary.csv"), index_col="folder")


def rows_of(text, shared=None):
    Path("rows.csv").write_text(text, encoding="utf-8")
    return sweep_rows.read(Path("rows.csv"), catalogue.notebooks()["toy"], shared or {})


def test_rows_fail_alone_and_only_changed_ones_run_again(command):
    Path("tables").mkdir()
    for name, number in {"a": 3, "b": -1, "c": 5}.items():
        Path(f"tables/{name}.txt").write_text(str(number))
    table = "Name;Data file;factor;Notes\n=cod;a.txt;1,5;ask Jo, or Al\n"
    table += "../up;b.txt;\n;c.txt;\nwild;a.txt;99\n"
    Path("tables/rows.csv").write_text(table)
    sweep = ["toy", "--sweep", "tables/rows.csv"]
    status, output = command(*sweep, "--jobs", "2")
    assert status == 1
    assert "2 run, 0 unchanged, 2 failed" in output
    assert summary()["status"].to_dict() == {
        "cod": "ok",
        "up": "failed",
        "c": "ok",
        "wild": "failed",
    }
    assert summary()["fit.value"].dropna().tolist() == [4.5, 10]
    assert summary().loc["cod", "name"] == "'=cod"
    assert summary().loc["cod", "notes"] == "ask Jo, or Al"
    assert summary().loc["up", "error"] == "the number is negative."
    assert "line 5: factor must be" in summary().loc["wild", "error"]

    command(*sweep, "--out", "alone")
    assert snapshot(Path("alone")) == snapshot(Path("out"))

    Path("tables/b.txt").write_text("1")
    Path("tables/c.txt").write_text("6")
    assert "2 run, 1 unchanged, 1 failed" in command(*sweep, "--jobs", "2")[1]
    assert summary()["fit.value"].dropna().tolist() == [4.5, 2, 12]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send one process an interrupt")
def test_an_interrupted_sweep_goes_on_where_it_stopped(command, tmp_path):
    gate = tmp_path / "gate"
    Path("rows.csv").write_text(f"name,gate\nfirst,\nsecond,{gate}\n")
    sweep = start_command(catalogue.FOLDER, "toy", "--sweep", "rows.csv")
    wait_for(tmp_path / "gate.waiting")
    sweep.send_signal(signal.SIGTERM)
    output = sweep.communicate(timeout=60)[0]
    assert sweep.returncode == 130
    assert "Traceback" not in output
    assert summary()["status"].tolist() == ["ok", "not run"]
    gate.touch()
    assert "1 run, 1 unchanged, 0 failed" in command("toy", "--sweep", "rows.csv")[1]


def test_a_misspelt_column_stops_the_sweep(command):
    Path("rows.csv").write_text("name,facter\na,1\n")
    status, output = command("toy", "--sweep", "rows.csv")
    assert (status, Path("out").exists()) == (1, False)
    assert "Did you mean 'factor'?" in output


def test_cells_become_parameters(command):
    rows = rows_of('name,quotas,loud,draws\nCod,"[1,2]",yes,\ncod,1 2,NA,7.0\n', {"draws": 5})
    assert [row.folder for row in rows] == ["Cod", "cod_2"]
    assert rows[0].as_typed == {"draws": 5, "quotas": [1, 2], "loud": True}
    assert rows[1].as_typed == {"draws": 7, "quotas": [1, 2]}


def test_a_table_of_one_column_with_spaces_in_its_names(command):
    Path("my cod.txt").touch()
    (row,) = rows_of("data_file\nmy cod.txt\n")
    assert (row.folder, row.as_typed) == ("my_cod", {"data_file": "my cod.txt"})


def test_unclear_cells_name_the_mend(command):
    assert "--sweep-decimal" in rows_of("name;factor\na;1,234\n")[0].fault
    assert "Write [1, 5] or 1.5" in rows_of("name;quotas\na;1,5\n")[0].fault


def test_a_parcel_needs_no_file_of_the_sender_but_the_same_library(command):
    Path("a.txt").write_text("3")
    parcel = parcels.pack(catalogue.notebooks()["toy"], rows_of("data_file\na.txt\n")[0], None)
    Path("a.txt").unlink()
    assert b'"value": 6.0' in parcels.run(parcel).files["results/toy.json"]
    assert "another version" in parcels.run(replace(parcel, library="other")).failure


def test_a_failure_names_the_users_file_and_not_its_copy(command, monkeypatch):
    monkeypatch.setattr(parcels, "execute", lambda _, v, **__: Outcome(failure=v["data_file"]))
    Path("a.txt").touch()
    parcel = parcels.pack(catalogue.notebooks()["toy"], rows_of("data_file\na.txt\n")[0], None)
    assert parcel.values["data_file"] != parcels.run(parcel).failure == "a.txt"


def notebook_with(parameters):
    cell = {"source": parameters, "metadata": {"tags": ["parameters"]}}
    return catalogue.Notebook("apply/toy.ipynb", json.dumps({"cells": [cell], "metadata": {}}))


def test_a_parcel_carries_folders_with_their_results(command):
    for place in (
        "cod,5.b/cn.dat",
        "fit/results/ages.csv",
        "fit/figures/a.png",
        "fit 2/results/b",
    ):
        Path("tables", place).parent.mkdir(parents=True, exist_ok=True)
        Path("tables", place).write_text(place)
    Path("tables/rows.csv").write_text('data_folder,fit_folders\n"cod,5.b","fit,fit 2"\nno,fit\n')
    notebook = notebook_with("data_folder: str = ''\nfit_folders: list[str] = []")
    present, absent = sweep_rows.read(Path("tables/rows.csv"), notebook, {})
    assert present.label == "cod,5.b"
    parcel = parcels.pack(notebook, present, None)
    first, second = parcel.values["fit_folders"]
    assert parcel.files == {
        f"{parcel.values['data_folder']}/cn.dat": b"cod,5.b/cn.dat",
        f"{first}/results/ages.csv": b"fit/results/ages.csv",
        f"{second}/results/b": b"fit 2/results/b",
    }
    with pytest.raises(InputError, match="there is no folder"):
        parcels.pack(notebook, absent, None)


def test_a_long_table_gives_a_row_for_each_stock(command):
    notebook = notebook_with("data_file: str = ''\nstock: str = ''\nseed: int = 1")
    years = range(2000, 2012)
    lines = [f"{s},{y},{y % 7 + 50},{y % 5 + 1}" for s in ("Cod 5.b", "Ling") for y in years]
    Path("all.csv").write_text("\n".join(["Stock,year,catch,cpue", *lines]))
    cod, ling = sweep_rows.read(Path("all.csv"), notebook, {"seed": 2})
    assert (cod.folder, ling.folder) == ("Cod_5_b", "Ling")
    assert cod.as_typed == {"seed": 2, "data_file": "all.csv", "stock": "Cod 5.b"}
    Path("all.csv").write_text("\n".join(["Stock,season,catch,cpue", *lines]))
    assert len(sweep_rows.read(Path("all.csv"), notebook, {})) == 2
    for text, message in {
        "\n".join(["Stock,year,catch,cpue", *lines[:12]]): "neither parameters nor several stocks",
        "stock,sead\ncod,1\nling,2": "Did you mean 'seed'",
    }.items():
        Path("all.csv").write_text(text)
        with pytest.raises(InputError, match=message):
            sweep_rows.read(Path("all.csv"), notebook, {})


def test_an_edited_summary_or_result_is_kept(command, monkeypatch):
    monkeypatch.setattr(parcels, "run", lambda *_: Outcome({"results/toy.json": b"{}"}))
    Path("rows.csv").write_text("name,draws\na,1\nb,2\n")
    assert command("toy", "--sweep", "rows.csv")[0] == 0
    for place, status in (
        ("a/results/toy.json", "1 unchanged, 1 failed"),
        ("summary.csv", "Error"),
    ):
        Path("out", place).write_text("mine")
        output = command("toy", "--sweep", "rows.csv")[1]
        assert f"{Path('out', place)} has been edited" in output
        assert status in output
        assert Path("out", place).read_text() == "mine"
