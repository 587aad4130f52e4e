import numpy as np
import pytest

from yearclass import InputError
from yearclass._locations import ROOT
from yearclass.capelin import LENGTHS
from yearclass.capelin.files import read_catch_weights, read_cod, read_survey


def written(tmp_path, text):
    (tmp_path / "own.csv").write_text(text)
    return tmp_path / "own.csv"


def test_a_survey_by_sex_in_millions(tmp_path):
    rows = ["2001;F;13,0;9;100;;0", "2001;male;13,0;12;50;0;0", "2001;f;13,5;11,5;0;20;30"]
    path = written(
        tmp_path, "Survey\nYear;Sex;Length (cm);Weight (g);Age 2;5;6+\n" + "\n".join(rows)
    )
    survey = read_survey(path, unit="millions")[0]
    assert survey.numbers.sum(axis=-1)[0] == pytest.approx(
        np.array([[0.1, 0, 0, 0.05], [0.05, 0, 0, 0]])
    )
    assert survey.weights[0, LENGTHS == 13.25] == pytest.approx(10)


def test_the_examples_are_read():
    assert 1 < read_survey(ROOT / "examples/capelin_survey.csv")[0].biomass[0] < 10
    assert 0.3 < read_cod(ROOT / "examples/cod_stock.csv")[0] < 2


def test_catch_weights_go_with_the_survey_before(tmp_path):
    grams = read_catch_weights(written(tmp_path, "year,3,4\n1981,15,NA\n"), np.array([1979, 1980]))
    assert np.argwhere(np.isfinite(grams)).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("13,10,1\n14,12,1", "half-centimetre"),
        ("130,10,1\n135,12,1", "at most 20.99"),
        ("13,10,1\n13.5,,1", "line 3: there are fish of this length but no weight"),
        ("13,10,1\n13.5,10,1\n13.5,10,1", "stands twice"),
        ("13,10,90000\n13.5,12,1", "Set survey_unit"),
        ("13,10,0\n13.5,12,0", "no fish"),
    ],
)
def test_a_faulty_survey_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"own.csv.*{message}"):
        read_survey(written(tmp_path, f"length,weight,age2\n{rows}\n"))
