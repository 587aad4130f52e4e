"""Seven New England stocks and their prices, as our estimates from the originals."""

from __future__ import annotations

import re
from functools import cache

import numpy as np
import pandas as pd

from yearclass import groundfish
from yearclass.data import derived, originals
from yearclass.groundfish.files import stock_from_values, stock_values
from yearclass.tables import read_at_age

__all__ = ["demand", "histories", "stocks"]

_FOLDER = "ices-eg/wg_MGWG"
# Georges Bank cod has the shortest record, and sets the years of the joint plan.
_FIRST_YEAR, _PLAN_YEAR, _LAST_PRICE_YEAR = 1978, 2011, 2016
_ASSESSMENTS = {
    "gom_cod": "GOMcod/GOMCOD_ASAP",
    "gb_haddock": "GBhaddock/GBHADDOCK_VPA",
    "gom_haddock": "GOMhaddock/GOMHADDOCK_ASAP",
    "cape_cod_yellowtail": "CCGOMyt/CCGOMYT_VPA",
    "sne_yellowtail": "SNEMAYT/SNEMAYT_ASAP",
    "gb_winter_flounder": "GBwinter/GBWINTER_VPA",
}
_NAMES = ["gb_cod", *_ASSESSMENTS]
_SPECIES = {
    "cod": "COD, ATLANTIC",
    "haddock": "HADDOCK",
    "yellowtail": "FLOUNDER, YELLOWTAIL",
    "winter_flounder": "FLOUNDER, WINTER",
}
_KG_PER_POUND = 0.45359237


def stocks() -> dict[str, groundfish.Stock]:
    """The seven stocks on 1 January 2011, estimated from the years since 1978 up to then."""
    found = {}
    for name, rows in _parameters().groupby("stock", sort=False):
        values = rows.groupby("parameter", sort=False)["value"].agg(list).to_dict()
        species = next(species for species in _SPECIES if str(name).endswith(species))
        found[str(name)] = stock_from_values({**values, "name": name, "species": species})
    return found


def demand() -> tuple[groundfish.Demand, pd.DataFrame]:
    """The four species' inverse demand in 2016 dollars per kg, and a table of its fit."""
    table = _demand().set_index("species")
    slopes = table[list(table.index)].to_numpy()
    return groundfish.Demand(tuple(table.index), table["intercept"].to_numpy(), slopes), table


@cache
def _tables(name: str) -> groundfish.Tables:
    if name == "gb_cod":
        files = ("catage", "natage", "wcatch", "maturity", "natmort")
        read = [
            read_at_age(originals.path(f"{_FOLDER}/selectivity/data/georges_bank/{f}.csv"))
            for f in files
        ]
        # This file set gives no spawning date, so it takes that of the Gulf of Maine cod.
        spawning_time = _tables("gom_cod").spawning_time
    else:
        stem = f"{_FOLDER}/state-space/{_ASSESSMENTS[name].rsplit('_', 1)[0]}"
        read = [
            read_at_age(originals.path(f"{stem}_{f}.dat")) for f in ("cn", "cw", "mo", "nm", "pf")
        ]
        spawning_time = float(read.pop().iloc[-1, -1])
        read.insert(1, _assessed_numbers(name, read[0]))
    catch, numbers, weights, maturity, natural = (
        t.loc[read[0].index].loc[_FIRST_YEAR:] for t in read
    )
    mortality = float((natural * catch).sum().sum() / catch.sum().sum())
    return groundfish.Tables(
        name, catch, numbers, weights, maturity, round(mortality, 2), spawning_time
    )


def _assessed_numbers(name: str, like: pd.DataFrame) -> pd.DataFrame:
    """The matrix of numbers in R's dget text, without a VPA's extra last year."""
    text = originals.path(f"{_FOLDER}/state-space/{_ASSESSMENTS[name]}.RDAT").read_text("latin-1")
    values = re.findall(r"\b(?:N\.age|stocknumbers) = structure\(c\(([^)]*)\)", text)[0]
    matrix = np.array(values.split(","), dtype=float).reshape(like.shape[1], -1).T
    return pd.DataFrame(matrix[: len(like)], like.index, like.columns)


@cache
def _estimate(name: str) -> tuple[groundfish.Stock, pd.DataFrame]:
    return groundfish.estimate(_tables(name).until(_PLAN_YEAR))


@derived.summary("groundfish/stocks")
def _parameters() -> pd.DataFrame:
    rows = [
        (name, parameter, float(value))
        for name in _NAMES
        for parameter, values in stock_values(_estimate(name)[0]).items()
        if not isinstance(values, str)
        for value in np.atleast_1d(values)
    ]
    return pd.DataFrame(rows, columns=["stock", "parameter", "value"])


@derived.summary("groundfish/spawners_and_recruits")
def histories() -> pd.DataFrame:
    """By stock and year: spawners in thousands and kt, as the model counts them, and their
    young."""
    return pd.concat(
        {name: _estimate(name)[1].dropna() for name in _NAMES}, names=["stock"]
    ).reset_index()


@derived.summary("groundfish/partial_recruitment")
def cohort_shares() -> pd.DataFrame:
    """By stock and age: the spread of partial recruitment over the year classes."""
    tables = {}
    for name in _NAMES:
        shares = groundfish.partial_recruitment(_tables(name).until(_PLAN_YEAR))
        tables[name] = shares.agg(["mean", "std", "min", "max", "count"]).T.assign(
            negative=(shares < 0).sum()
        )
    return pd.concat(tables, names=["stock", "age"]).reset_index()


@derived.summary("groundfish/hindcast")
def hindcast_errors() -> pd.DataFrame:
    """Median absolute relative errors in biomass, by stock, kind of test and years ahead."""
    tests = {
        "known": {},
        "blind": {"blind": True},
        "lighter": {"entry_shift": -0.5},
        "heavier": {"entry_shift": 0.5},
    }
    tables = {}
    for name in _NAMES:
        for test, options in tests.items():
            errors = groundfish.hindcast(_tables(name), **options)  # type: ignore[arg-type]
            by_years = errors.assign(
                bias=errors["error"],
                error=errors["error"].abs(),
                no_change=errors["no_change"].abs(),
            ).groupby("ahead")
            tables[name, test] = (
                by_years[["error", "bias", "no_change"]]
                .median()
                .assign(
                    starts=by_years.size(),
                    in_band=by_years["in_band"].mean() if "in_band" in errors else np.nan,
                )
            )
    return pd.concat(tables, names=["stock", "test"]).reset_index()


@derived.summary("groundfish/demand")
def _demand() -> pd.DataFrame:
    file = originals.path("ds5110/project-spring24-Peizhi96/data/FOSS_landings.csv")
    records = pd.read_csv(file, skiprows=1, thousands=",").dropna(subset=["Pounds", "Dollars"])
    totals = (
        records[records["Collection"] == "Commercial"]
        .groupby(["Year", "NMFS Name"])[["Pounds", "Dollars"]]
        .sum()
    )
    kg, dollars = (
        totals[column]
        .unstack()
        .loc[_FIRST_YEAR:_LAST_PRICE_YEAR, list(_SPECIES.values())]
        .set_axis(list(_SPECIES), axis=1)
        for column in ("Pounds", "Dollars")
    )
    kg = kg * _KG_PER_POUND
    monthly = pd.read_csv(originals.path("datasets/cpi-us/data/cpiai.csv"), parse_dates=["Date"])
    cpi = monthly.groupby(monthly["Date"].dt.year)["Index"].mean()
    prices = (dollars / kg).mul(cpi[_LAST_PRICE_YEAR] / cpi[kg.index], axis=0)
    fitted = groundfish.fit_demand(kg / 1e6, prices)
    table = pd.DataFrame(fitted.slopes, pd.Index(fitted.species, name="species"), fitted.species)
    explained = 1 - (prices - fitted.prices(kg.to_numpy() / 1e6)).var() / prices.var()
    return table.assign(
        intercept=fitted.intercepts, r_squared=explained, most_landed=kg.max() / 1e6
    )
