"""Originals that more than one paper reads."""

from __future__ import annotations

import numpy as np
import pandas as pd

from yearclass.data import originals


def arctic_cod(quantity: str) -> pd.DataFrame:
    """Northeast Arctic cod by year and age 3 to 15+.

    `quantity` is natage (thousands), fatage, natmort, wstock (kg) or maturity.
    """
    file = originals.path(f"ices-eg/wg_MGWG/selectivity/data/ne_arctic/{quantity}.csv")
    table = pd.read_csv(file, index_col=0).rename(columns=lambda age: int(age.rstrip("+")))
    return table.rename_axis(index="year", columns="age").astype(float)


def kola_temperature() -> pd.DataFrame:
    """°C in the Kola section by year and month 1 to 12.

    2016 is blanked: five months are missing, and the rest do not follow the seasons.
    """
    file = originals.path("janohlberger/EcolAppl2021Ohlberger/data_Kola_temp_months.xlsx")
    table = pd.read_excel(file, engine="openpyxl").dropna(subset="Year")
    table = table.astype({"Year": int}).set_index("Year")
    table = table.set_axis(range(1, 13), axis="columns").astype(float)
    table.loc[2016] = float("nan")
    return table.rename_axis(index="year", columns="month")


def ices_summary(stock: str) -> pd.DataFrame:
    """ICES's 2021 summary of a stock by year: recruitment, SSB, catches, landings and F."""
    file = originals.path("ices-tools-dev/adviceXplorer/App/Data/SAG_2021/SAG_summary.csv")
    table = pd.read_csv(file, dtype=str)
    table = table[table["fishstock"] == stock].astype({"Year": int}).set_index("Year")
    columns = ["recruitment", "low_SSB", "SSB", "high_SSB", "catches", "landings", "F"]
    return table[columns].astype(float).rename_axis("year")


def capelin_in_stomachs() -> pd.Series:
    """Million tonnes of capelin eaten by immature cod of 3 to 10 in January to March, 1984-2010.

    The file states no unit, and we take kg a cod for the three months. Cod in the Svalbard zone are
    far from the spawners' route, and are left out.
    """
    file = originals.path("IMRpelagic/bifrost/data/consumptionData.rda")
    # Imported here, since it brings xarray and only the originals need it.
    import rdata

    tables, years = rdata.read_rda(file)["consumptionData"], np.arange(1984, 2011)
    kg, svalbard = (np.asarray(tables[name])[: len(years), 2:] for name in ("Cco", "SV"))
    thousands, mature = (arctic_cod(name).loc[years, 3:10] for name in ("natage", "maturity"))
    return (thousands / 1e6 * (1 - mature) * (1 - svalbard) * kg).sum(axis=1)


def working_group_spawners() -> pd.Series:
    """Million tonnes of spawning capelin in 1973-96, as ICES's working group had it in 1994-95."""
    file = originals.path("cfree14/sst_recruitment/data/ramsr_web/ramsr_stock_recruit_data.csv")
    table = pd.read_csv(file, usecols=["stockid", "year", "ssb"])
    return table[table["stockid"] == "CAPENOR"].set_index("year")["ssb"].dropna() / 1000
