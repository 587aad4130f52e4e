"""Each column gets its role from evidence, and what stays unclear is asked about."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from reading_support import (
    BIOMASS,
    CATCH,
    CPUE,
    CV,
    DISCARDS,
    LANDINGS,
    LOG_SD,
    SURVEY,
    YEARS,
    having,
    noise,
    table,
)
from yearclass import InputError
from yearclass.production import read

ONES = np.ones(len(YEARS))
LOW, HIGH = (np.round(CPUE * np.exp(z * LOG_SD), 4) for z in (-1.96, 1.96))
LATE = np.where(YEARS > 2000, SURVEY, np.nan)


def named(case):
    return case if isinstance(case, str) else ""


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("yr,Total landings,Catch per unit effort", []),
        ("År,Totalfangst,Toktindeks", []),
        ("Año,Capturas (t),Índice de abundancia", []),
        ("Année,Débarquements,Indice", []),
        ("Год,Вылов,Индекс", []),
        ("season,ct,bt", []),
        ("timeC,obsC,obsI", []),
        ("year,C,I", []),
        ("year,Catch (t/year),Catch (kg/30 min)", []),
        ("year,catch_t,catch_per_day", []),
        ("year,catch weight,Survey quarter 1", []),
        ("year,catch,Std CPUE", []),
        ("year,Catch excl. discards,Depth-stratified survey", []),
        ("Год,Вылов,Улов на усилие", []),
        ("year,landings,cpue,Discards (%),Catch limit", [20 * noise(5), CATCH * 1.1]),
        ("year,catch (t),cpue,catch (numbers)", [400 * CATCH * noise(5)]),
        ("year,catch,cpue,discards", [CATCH / 100]),
        ("year,catch,cpue,cpue ±,Catch/CPUE,Juvenile index", [CV * CPUE, CATCH / CPUE, SURVEY]),
        ("year,catch,cpue,cv", [[f"{cv:.0%}" for cv in CV]]),
        ("year,Catch/1000,Survey (hooks)", []),
        ("year,catch,cpue,C,BT,survey depth", [8 * noise(5), 6 * noise(6), 200 * noise(7)]),
        ("year,catch,cpue,date", [[f"{year}-12-31" for year in YEARS]]),
        ("year,catch,cpue,effort", [CATCH / CPUE]),
        ("year,catch,cpue,Catch value,TAC", [CATCH * 3 * noise(5), CATCH * 1.1]),
        ("year,catch,cpue,NAO index,Recruitment index", [np.log(noise(5)), noise(6, 1)]),
        ("year,catch,cpue,cpue_n,log_cpue", [np.round(40 * noise(5)), np.log(CPUE)]),
        ("year,catch,cpue,catch_cv,catch_lo,catch_hi", [CV, CATCH * 0.9, CATCH * 1.1]),
        ("year,catch,cpue,cohort,end year", [YEARS - 2, YEARS + 1]),
        ("year,catch (t),cpue,catch (kg)", [CATCH * 1000]),
        ("year,catch,cpue,index2", [np.where(YEARS > 2015, SURVEY, np.nan)]),
    ],
    ids=named,
)
def test_catch_and_index_are_found_and_the_rest_is_named(header, columns):
    series = read(table(header, CATCH, CPUE, *columns))
    assert_allclose(series.table(), np.c_[CATCH, CPUE])
    assert not series.errors
    assert not series.timing
    assert all(repr(name) in series.warnings[0] for name in header.split(",")[3:])
    assert len(series.warnings) == bool(columns)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("year,catch,cpue,survey", [CPUE, 1900 + 9 * np.arange(24) * noise(5, 0.02)]),
        ("year,catch,cpue,survey", [CPUE, 1990 + 2.0 * np.arange(24)]),
        ("year,catch,index1,index2,index3", [CPUE, 3 * BIOMASS * noise(5), 9 * BIOMASS * noise(6)]),
        ("year,catch,index1,index2,index3", [BIOMASS, 2 * BIOMASS, 4 * BIOMASS]),
        ("year,catch,Survey,Survey autumn", [CPUE, SURVEY]),
        ("year,catch,CPUE (kg/day),CPUE (kg/1000 hooks)", [CPUE, SURVEY]),
        ("year,catch,cpue_NW,cpue_SE", [CPUE, SURVEY]),
        ("year,catch,Standardised CPUE,Survey", [CPUE, SURVEY]),
        ("year,catch,CPUE (trawl),CPUE (line)", [CPUE, SURVEY]),
    ],
    ids=named,
)
def test_true_indices_are_not_taken_for_dates_limits_or_errors(header, columns):
    series = read(table(header, CATCH, *columns))
    assert list(series.indices) == header.split(",")[2:]
    assert (series.errors, series.timing) == ({}, {})


@pytest.mark.parametrize(
    ("header", "columns", "timing"),
    [
        ("year.cpue", [YEARS + 0.875], 0.875),
        ("index_when_taken", [YEARS + 0.875], 0.875),
        ("V4", [YEARS + 0.25], 0.25),
        ("month", [11 * ONES], 0.875),
        ("Survey month", [["Nov"] * 24], 0.875),
        ("survey week", [46 * ONES], 45.5 / 53),
        ("cpue_timing", [0.5 * ONES], 0.5),
        ("date", [[f"15/11/{year}" for year in YEARS]], 0.873),
        ("survey_date", [YEARS * 10000 + 1115], 0.873),
    ],
    ids=named,
)
def test_dates_are_the_timing(header, columns, timing):
    series = read(table(f"year,catch,cpue,{header}", CATCH, CPUE, *columns))
    assert list(series.indices) == ["cpue"]
    assert_allclose(series.timing["cpue"], timing, atol=0.001)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("CPUE (CV)", [CV]),
        ("cv", [CV]),
        ("cpueCV", [CV]),
        ("C.V. (%)", [100 * CV]),
        ("cpue_se", [CV * CPUE]),
        ("Std. error", [CV * CPUE]),
        ("cpue_std", [CV * CPUE]),
        ("cpue variance", [(CV * CPUE) ** 2]),
        ("se_log", [LOG_SD]),
        ("SE", [LOG_SD]),
        ("Low_cpue,High_cpue", [LOW, HIGH]),
        ("2.5%,97.5%", [LOW, HIGH]),
        ("Lower 95% CI,Upper 95% CI", [LOW, HIGH]),
        ("cpue_a,cpue_b", [HIGH, LOW]),
        ("V4,V5", [LOW, HIGH]),
        ("Borne inf,Borne sup", [LOW, HIGH]),
        ("cpue 95% CI", [1.96 * CV * CPUE]),
        ("cpue-2SE,cpue+2SE", [CPUE * (1 - 1.96 * CV), CPUE * (1 + 1.96 * CV)]),
        ("cpue_P10,cpue_P90", [CPUE * np.exp(z * LOG_SD) for z in (-1.282, 1.282)]),
    ],
    ids=named,
)
def test_errors_and_limits_become_the_sd_of_the_logarithm(header, columns):
    series = read(table(f"year,catch,cpue,{header}", CATCH, CPUE, *columns))
    assert list(series.indices) == ["cpue"]
    assert_allclose(series.errors["cpue"], LOG_SD, rtol=0.002)


@pytest.mark.parametrize(
    "header",
    [
        "year,catch,time,cpue,cv,time,survey,cv",
        "timeC,obsC,timeI1,obsI1,cvI1,timeI2,obsI2,cvI2",
        "year,catch,t1,index1,cv1,t2,index2,cv2",
    ],
)
def test_each_index_gets_its_own_timing_and_errors(header):
    series = read(table(header, CATCH, YEARS + 0.25, CPUE, CV, YEARS + 0.75, SURVEY, 0.3 * ONES))
    assert [when[0] for when in series.timing.values()] == [0.25, 0.75]
    assert_allclose([sd[0] for sd in series.errors.values()], [LOG_SD[0], 0.2936], rtol=1e-3)


def test_errors_may_stand_before_their_indices():
    series = read(table("year,catch,cv,cpue,cv,survey", CATCH, CV, CPUE, 0.3 * ONES, SURVEY))
    assert_allclose([sd[0] for sd in series.errors.values()], [LOG_SD[0], 0.2936], rtol=1e-3)


def test_vectors_side_by_side_are_placed_by_their_own_dates():
    header = "timeC,obsC,timeI1,obsI1,stdevfacI1"
    late = read(table(header, YEARS, CATCH, YEARS[7:] + 0.5, SURVEY[7:], noise(5)[7:]))
    assert_allclose(late.indices["obsI1"], LATE)
    assert "'stdevfacI1' is not used" in " ".join(late.warnings)
    longer = read(table(header, YEARS[:-1], CATCH[:-1], YEARS + 0.5, SURVEY, ONES))
    assert_allclose(longer.indices["obsI1"], SURVEY)
    assert longer.interim_years == 1


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("Landings,Discards,Total", [LANDINGS, DISCARDS, CATCH], {}),
        ("catches,landings,discards", [CATCH, LANDINGS, DISCARDS], {}),
        ("catches,landings,discards", [CATCH, CATCH, np.nan * ONES], {}),
        ("Norway,Russia,Total", [LANDINGS, DISCARDS, CATCH], {}),
        ("catch_trawl,catch_line,V5", [LANDINGS, DISCARDS, CATCH], {}),
        ("landings (t),discards (kg)", [LANDINGS, 1000 * DISCARDS], {}),
        ("landings_kg,discards_t,total_t", [1000 * LANDINGS, DISCARDS, CATCH], {}),
        ("a,b,landings,discards,catch", [LANDINGS - 90, 90 * ONES, LANDINGS, DISCARDS, CATCH], {}),
        ("trawl_t,line_kt", [LANDINGS, DISCARDS / 1000], {"catch_columns": ["trawl_t", "line_kt"]}),
    ],
    ids=named,
)
def test_the_whole_catch_is_found(header, columns, options):
    series = read(table(f"year,cpue,{header}", CPUE, *columns), **options)
    assert_allclose(series.table(), np.c_[CATCH, CPUE])


@pytest.mark.parametrize(
    ("header", "columns", "parameter"),
    [
        ("Std CPUE,Nominal CPUE", [CPUE, SURVEY], "index_columns"),
        ("cpue,cpue_std", [SURVEY, CPUE / CPUE.mean()], "index_columns"),
        ("cpue,index", [SURVEY, np.round(SURVEY / SURVEY.mean(), 3)], "index_columns"),
        ("cpue,cpue_uvissa", [CPUE, CV], "index_columns"),
        (
            "survey N,survey S,survey all",
            [SURVEY, 200 * CPUE, SURVEY + 200 * CPUE],
            "index_columns",
        ),
        ("cpue_lo,cpue_hi", [LOW, HIGH], "index_columns"),
        ("index1,index2,index3", [LOW * noise(5, 0.02), CPUE, HIGH * 1.2], "index_columns"),
        ("cpue,cpue_EE", [CPUE, CV * CPUE], "index_columns"),
        ("cpue,cpue_lag1", [CPUE, np.r_[np.nan, CPUE[:-1]]], "index_columns"),
        ("cpue,cpue 3yr", [CPUE, pd.Series(CPUE).rolling(3).mean()], "index_columns"),
        ("cpue_2019,cpue_2020", [CPUE, CPUE * noise(5, 0.04)], "index_columns"),
        ("Survey index,Survey area", [CPUE, 5e4 * noise(5, 0.02)], "index_columns"),
        ("Survey (kg/tow),Survey (n/tow)", [CPUE, SURVEY], "index_columns"),
        ("Nominal CPUE,delta lognormal", [CPUE, SURVEY], "index_columns"),
        ("index1,index2,Combined index", [CPUE, SURVEY, np.sqrt(CPUE * SURVEY)], "index_columns"),
        ("index,obs", [2 * ONES, CPUE], "index_columns"),
        ("Recreational,cpue", [DISCARDS, CPUE], "catch_columns"),
        ("A,B", [CPUE, SURVEY], "index_columns"),
        ("landings,cpue", [LANDINGS, CPUE], "catch_column"),
        ("discards,cpue", [DISCARDS, CPUE], "catch_columns"),
        ("Total,cpue", [CATCH * 1.3, CPUE], "catch_column"),
        ("effort A,effort B", [CATCH / CPUE, SURVEY], "effort_columns"),
        ("date1,date2,cpue", [YEARS + 0.1, YEARS + 0.9, CPUE], "timing_columns"),
    ],
    ids=named,
)
def test_two_plausible_readings_are_asked_about(header, columns, parameter):
    first = re.escape(header.split(",")[0])
    with pytest.raises(InputError, match=f"(?=.*'{first}').*Set .*{parameter}"):
        read(table(f"year,catch,{header}", CATCH, *columns))


@pytest.mark.parametrize("header", ["Max survey", "High seas CPUE"])
def test_a_limit_of_nothing_is_an_index(header):
    series = read(table(f"year,catch,{header}", CATCH, CPUE))
    assert_allclose(series.indices[header], CPUE)
    assert "bounds nothing" in series.warnings[0]


def test_the_index_of_another_stock_is_asked_about():
    frame = table("year,cod_catch,cod_cpue,ling_catch,ling_cpue", CATCH, CPUE, LANDINGS, SURVEY)
    with pytest.raises(InputError, match="'ling_cpue' may be of another stock"):
        read(frame, catch_column="cod_catch")


def test_an_index_that_follows_no_other_is_named():
    series = read(table("year,catch,cpue,survey", CATCH, CPUE, 100 / SURVEY))
    assert "does not rise and fall with 'cpue'" in series.warnings[0]


def test_units_of_a_column_of_their_own_and_of_an_error_are_converted():
    early = YEARS < 2000
    columns = np.where(early, 1000, 1) * CATCH, np.where(early, "kg", "t"), CPUE, 1000 * CPUE * CV
    series = read(table("year,catch,unit,survey (kt),survey SE (t)", *columns))
    assert series.unit == "t"
    assert_allclose([series.catch, series.errors["survey (kt)"]], [CATCH, LOG_SD])


def test_the_options_settle_each_role():
    frame = table("t,a,b,c,d,e", CATCH, CPUE, CATCH / SURVEY, 0.5 * ONES, CV * CPUE)
    series = read(
        frame,
        catch_column="a",
        index_columns=["b"],
        effort_columns=["c"],
        timing_columns=["d", "-"],
        error_columns=["e", "-"],
        error_kind="se",
    )
    assert_allclose(series.table(), np.c_[CATCH, CPUE, SURVEY])
    assert_allclose([series.timing["b"], series.errors["b"]], [0.5 * ONES, LOG_SD])
    timed = read(table("year,catch,cpue,survey", CATCH, CPUE, SURVEY), index_timing=[0, 1])
    assert [when[0] for when in timed.timing.values()] == [0, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index_timing": [0.1, 0.2]}, "one for each of 'cpue'"),
        ({"index_timing": 11}, "from 0 to 1"),
        ({"error_columns": ["a", "b"]}, "for each of 'cpue'"),
        ({"error_kind": "CV%"}, "Did you mean 'cv'"),
        ({"index_columns": ["date"]}, "holds dates"),
        ({"index_columns": ["catch"], "catch_column": "catch"}, "two roles"),
        ({"catch_columns": ["catch", "a", "b"]}, "'catch' is already the sum"),
        ({"catch_columns": ["a", "d_kg"]}, "units of 'a' and 'd_kg' cannot be added"),
        ({"interim_catch": -1}, "at least 0"),
        ({"stock": "cod"}, "no column names stocks"),
    ],
)
def test_options_that_cannot_be_right_are_refused(options, message):
    columns = CATCH, CPUE, YEARS + 0.5, LANDINGS, DISCARDS, 1000 * CV
    with pytest.raises(InputError, match=message):
        read(table("year,catch,cpue,date,a,b,d_kg", *columns), **options)


def test_effort_gives_catch_over_effort_fleet_by_fleet():
    assert_allclose(
        read(table("year,catch,Days fished", CATCH, CATCH / CPUE)).table().iloc[:, 1], CPUE
    )
    header = "year,catch_trawl,catch_line,total,effort_line,effort_trawl"
    series = read(table(header, LANDINGS, DISCARDS, CATCH, DISCARDS / CPUE, LANDINGS / SURVEY))
    assert_allclose(series.table(), np.c_[CATCH, CPUE, SURVEY])


@pytest.mark.parametrize("code", [-999, -1, 0, 9999])
def test_a_stand_in_in_an_index_is_a_gap(code):
    series = read(table("year,catch,cpue", CATCH, having(CPUE, y2000=code, y2001=code)))
    assert_allclose(series.indices["cpue"], having(CPUE, y2000=np.nan, y2001=np.nan))
    assert f"{code} is read as a gap in 2000 and 2001" in series.warnings[0]


@pytest.mark.parametrize(
    ("catch", "cpue", "warning"),
    [
        (having(CATCH, y2005=13500), CPUE, "'catch': 13500 in 2005 .* decimal point"),
        (CATCH, having(CPUE, y2005=0.095), "'cpue': 0.095 in 2005 .* decimal point"),
        (having(CATCH, y2005=9999), CPUE, "9999 in 2005 .* stand-in"),
        (having(CATCH, y2005=0), CPUE, "0 in 2005 .* gap"),
        (having(CATCH, y2017=0), CPUE, "2017 is 0.* write NA"),
        (np.where(YEARS > 2005, 1000, 1) * CATCH, CPUE, "in 2006 .* unit had changed"),
        (having(CATCH, y1994=np.nan), CPUE, "not used in 1994, before the first catch"),
    ],
    ids=named,
)
def test_doubtful_values_are_named_by_year(catch, cpue, warning):
    assert re.search(warning, " ".join(read(table("year,catch,cpue", catch, cpue)).warnings))


@pytest.mark.parametrize(
    ("catch", "cpue", "message"),
    [
        (having(CATCH, y2005=-999), CPUE, "'catch', year 2005.*at least 0"),
        (having(CATCH, y2005=np.nan), CPUE, "'catch', year 2005.*missing"),
        ([*CATCH[:-1], "6l5"], CPUE, "'catch', year 2017.*not a number"),
        (CATCH, having(CPUE, y2005=-0.4), "'cpue', year 2005.*above 0"),
        (CATCH, 0 * CPUE, "'cpue', year 1994.*above 0"),
        (CATCH, np.where(YEARS > 2013, CPUE, np.nan), "too few points: 4"),
        (np.where(YEARS > 2010, np.nan, CATCH), CPUE, "ends in 2010.*interim_catch"),
    ],
    ids=named,
)
def test_bad_values_are_refused_by_year(catch, cpue, message):
    with pytest.raises(InputError, match=message):
        read(table("year,catch,cpue", catch, cpue))


@pytest.mark.parametrize(("given", "assumed"), [(None, [CATCH[-2]]), (5, [5]), ([5, 6], [5, 6])])
@pytest.mark.parametrize("gap", [np.nan, -99])
def test_a_survey_after_the_last_catch_makes_an_interim_year(gap, given, assumed):
    series = read(table("year,catch,cpue", having(CATCH, y2017=gap), CPUE), interim_catch=given)
    assert series.catch.tolist() == [*CATCH[:-1], *assumed]
    assert series.interim_years == len(assumed)
    assert series.indices["cpue"][23] == CPUE[-1]
    assert f"assumed to be {assumed[0]:g}" in series.warnings[-1]


def test_an_index_with_units_in_its_cells_is_not_dropped():
    with pytest.raises(InputError, match=r"'survey', year 1994.*not a number"):
        read(table("year,catch,cpue,survey", CATCH, CPUE, [f"{value} kg" for value in SURVEY]))


def test_the_row_numbers_of_pandas_are_no_index():
    frame = table("year,catch,cpue", CATCH, CPUE).reset_index()
    assert list(read(frame).indices) == ["cpue"]


def test_every_real_stock_is_read_whole_with_no_options(test_stocks):
    paths = [*test_stocks.glob("*.csv"), *test_stocks.glob("ices/stocks/*.csv")]
    assert paths
    for path in paths:
        assert_allclose(read(path).table().reset_index(), pd.read_csv(path), err_msg=path.name)
