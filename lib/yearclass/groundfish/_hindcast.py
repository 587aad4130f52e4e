"""The validation that §3 proposes: forecasts from the past, against what followed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from yearclass.groundfish._estimation import Tables, by_class, estimate, exploitation, started
from yearclass.groundfish._simulation import det, sto
from yearclass.groundfish._stock import Stock

_HORIZONS = (1, 3, 5)
_YEARS_TO_LEARN = 10


def hindcast(
    tables: Tables, *, blind: bool = False, entry_shift: float = 0.0, seed: int = 1
) -> pd.DataFrame:
    """From each start year, under the real catches: the relative `error` in biomass after 1, 3 and
    5 years, and that of a `no_change` forecast.

    By default the parameters come from all years and the true year classes are given. If `blind`,
    both come from the years up to the start, and `in_band` says whether STO's 90% band held.
    """
    known, years = estimate(tables, entry_shift=entry_shift)[0], tables.catch.index
    first = max(_YEARS_TO_LEARN, tables.catch.columns[-1] + 1) if blind else len(known.year_classes)
    rows, truth = [], _biomasses(known, tables)
    for start in years[first - 1 : -1]:
        stock = (
            estimate(tables.until(start), entry_shift=entry_shift)[0]
            if blind
            else started(known, tables, start)
        )
        truth = _biomasses(stock, tables) if blind else truth
        catches = tables.yields.loc[start : start + max(_HORIZONS)].to_numpy()
        born = () if blind else tables.numbers.iloc[:, 0].loc[start + stock.recruit_age :]
        forecast = det(stock, catches, year_classes=born)["biomass"].to_numpy()
        band = (
            np.percentile(sto(stock, catches, seed=seed).biomass, [5, 95], axis=0)
            if blind
            else None
        )
        for ahead in (h for h in _HORIZONS if h < len(catches)):
            actual = truth[start + ahead]
            row = {"start": start, "ahead": ahead, "error": forecast[ahead] / actual - 1}
            row["no_change"] = truth[start] / actual - 1
            rows.append(
                row
                if band is None
                else row | {"in_band": band[0, ahead] <= actual <= band[1, ahead]}
            )
    return pd.DataFrame(rows)


def _biomasses(stock: Stock, tables: Tables) -> dict[int, float]:
    """By year, the biomass that the catch and exploitation rate imply, by equations (2) to (4)."""
    classes = by_class(stock, tables)
    at_mid_year = tables.yields / exploitation(stock, tables)
    return (at_mid_year * (classes @ stock.weights) / (classes @ stock.mid_weights)).to_dict()
