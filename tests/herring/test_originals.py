"""The stored herring results, against the original files read another way."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass.data import herring as stored


def test_the_totals_are_those_of_1963_to_1967(originals_folder):
    file = originals_folder / "fishfollower/SAM/testmore/nsher/cn.dat"
    thousands = np.loadtxt(file, skiprows=5 + 1963 - 1947, max_rows=5)
    assert_allclose(stored.catch_at_age_totals()["total"], thousands.sum(axis=1) / 1e6, rtol=1e-5)


def test_cod_are_paired_with_the_temperature_of_their_birth_year(originals_folder):
    cod = originals_folder / "ices-eg/wg_MGWG/selectivity/data/ne_arctic/natage.csv"
    kola = originals_folder / "janohlberger/EcolAppl2021Ohlberger/data_Kola_temp_months.xlsx"
    recruits = pd.read_csv(cod, index_col=0).loc[1949:2017, "3"]
    months = pd.read_excel(kola, index_col=0).loc[list(range(1946, 2015))]
    kelvin = months.iloc[:, 6:12].astype(float).mean(axis=1) + 273.15
    slope, _ = np.polyfit(1 / kelvin, np.log(recruits), 1)
    line = stored.cod_recruitment_fit().set_index("spawners").loc[False]
    assert line["gamma"] == pytest.approx(slope, rel=1e-5)
