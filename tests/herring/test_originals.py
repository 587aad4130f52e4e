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
    months = pd.read_excel(kola, index_col=0, engine="openpyxl").loc[list(range(1946, 2015))]
    kelvin = months.iloc[:, 6:12].astype(float).mean(axis=1) + 273.15
    slope, _ = np.polyfit(1 / kelvin, np.log(recruits), 1)
    line = stored.cod_recruitment_fit().set_index("spawners").loc[False]
    assert line["gamma"] == pytest.approx(slope, rel=1e-5)


def test_herring_are_paired_with_the_autumn_in_which_they_were_spawned(originals_folder):
    sea = pd.read_csv(next((originals_folder / "cfree14/sst_productivity").rglob("*.csv")))
    sea = sea[(sea["stockid"] == "HERRNS") & sea["year"].between(1960, 2009)]
    ices = pd.read_csv(next(originals_folder.rglob("SAG_summary.csv")), low_memory=False)
    recruits = ices[ices["fishstock"] == "her.27.3a47d"].set_index("Year")["recruitment"]
    # Lassen's table has the strong year classes of 1956 and 1960. ICES lists them a year later.
    assert set(recruits.loc[1955:1963].nlargest(2).index) == {1957, 1961}
    # The scoreboard's note on the year classes of 1963–66.
    later = recruits.loc[1964:1967] / recruits.loc[1947:1963].mean()
    assert later[1964] == later.max() == pytest.approx(1, abs=0.05)
    kelvin = sea.filter(regex="sst_c$").mean(axis=1) + 273.15
    slope, _ = np.polyfit(1 / kelvin, np.log(recruits.loc[1961:2010]), 1)
    line = stored.herring_recruitment_fit().set_index("spawners").loc[False]
    assert line["gamma"] == pytest.approx(slope, rel=1e-4)
