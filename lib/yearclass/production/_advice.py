"""Catch scenarios from a fit and its bootstrap."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from yearclass.production._fit import Fit
from yearclass.production._intervals import Bootstrap


def advice(
    fitted: Fit,
    bootstrap: Bootstrap,
    *,
    years: int = 10,
    catches: Sequence[float] | None = None,
    harvest_rates: Sequence[float] | None = None,
) -> pd.DataFrame:
    """A row for each constant catch and harvest rate: next year's catch, and the state after
    `years`. By default: no catch, the last catch, MSY, and 0.75 and 1 times u_MSY. Every row of an
    unreliable fit carries a `warning`."""
    best, last = fitted.estimates, fitted.series.catch[-1]
    by_catch = {"no catch": 0.0, "last catch": last, "catch of MSY": best["msy"]}
    by_rate = {f"{times:g} × u_MSY": min(times * best["u_msy"], 1.0) for times in (0.75, 1)}
    if catches is not None:
        by_catch = {f"catch of {catch:g}": catch for catch in catches}
    if harvest_rates is not None:
        by_rate = {f"harvest rate {rate:g}": rate for rate in harvest_rates}
    scenarios = {n: (c, None) for n, c in by_catch.items()} | {
        n: (None, u) for n, u in by_rate.items()
    }
    rows = []
    for catch, rate in scenarios.values():
        spread = fitted.project(years, catch=catch, harvest_rate=rate, bootstrap=bootstrap)
        status = pd.Series(spread.biomass[:, -1] / spread.b_msy).median()
        asked = catch if rate is None else rate * fitted.biomass.iloc[-1]
        rows.append([asked, status, spread.p_above_b_msy, spread.p_collapse])
    columns = ["next_catch", "median_b_over_b_msy", "p_above_b_msy", "p_collapse"]
    table = pd.DataFrame(rows, pd.Index(list(scenarios), name="scenario"), columns)
    return table.assign(warning="" if fitted.reliable else f"UNRELIABLE. {fitted.reason}")
