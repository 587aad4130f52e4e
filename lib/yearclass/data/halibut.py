"""The Greenland halibut: the paper's series, and what we compute from ICES's later figures."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from yearclass import production
from yearclass.data import derived, published
from yearclass.data._public_series import ices_summary

__all__ = ["afterwards", "ices_status", "series", "with_later_survey"]

_STOCK = "ghl.27.561214"


def series() -> production.Series:
    """Magnusson's Table 1.

    Returns
    -------
    Series
        The catch in kt for 1961 to 2013, and the index `CPUE` from 1986.

    Examples
    --------
    >>> series().table().loc[2013].to_dict()
    {'catch': 27.2, 'CPUE': 0.447}
    """
    return replace(
        production.read(published.table("halibut_table_1")),
        description="Table 1 of Magnusson (2014).",
    )


def with_later_survey() -> production.Series:
    """Table 1's catches, with a later, model-read revision of the survey index in place of CPUE.

    Returns
    -------
    Series
        The catch in kt for 1961 to 2013, and the index `survey` from 1996, good to about ±1.
    """
    printed = series()
    survey = published.table("halibut_later_survey")["survey"].reindex(printed.years)
    return replace(printed, indices={"survey": survey.to_numpy()})


@derived.summary("halibut/projection")
def afterwards() -> pd.DataFrame:
    """Each model run on from 2013 under the catches that were really taken.

    Returns
    -------
    DataFrame
        A row for each `model`, with B/B_MSY as `y2013` to `y2021`, and `p_collapse`, the share of
        bootstrap refits that have collapsed by 2021. `ices_mean` and `ices_change` are the mean
        and the relative change of ICES's B/B_MSY over those years; `mean_catch` is in kt.
    """
    ices = ices_summary(_STOCK).loc[2013:2021]
    catches = ices.loc[2014:2020, "landings"].to_numpy() / 1000
    rows = []
    for model in production.MODELS:
        fit = production.fit(series(), model)
        path = [fit.estimates["b_current"], *fit.project(len(catches), catch=catches).biomass[0]]
        spread = fit.project(len(catches), catch=catches, bootstrap=fit.bootstrap(1000, seed=1))
        status = pd.Series(path, ices.index) / fit.estimates["b_msy"]
        # Rounded so that ICES's landings cannot be read back from the path.
        rows.append(
            {
                "model": model,
                **status.round(2).add_prefix("y"),
                "p_collapse": round(spread.p_collapse, 2),
            }
        )
    summary = {
        "ices_mean": ices["SSB"].mean(),
        "ices_change": ices["SSB"].iloc[-1] / ices["SSB"].iloc[0] - 1,
    }
    return pd.DataFrame(rows).assign(**summary, mean_catch=catches.mean())


@derived.summary("halibut/ices_status")
def ices_status() -> pd.DataFrame:
    """B/B_MSY from ICES's Bayesian assessment of 2021, as means of four years.

    Returns
    -------
    DataFrame
        A row for each period from 1986 to 2013: its `first` and `last` year, and the mean of
        ICES's estimates as `b_over_b_msy`.
    """
    status = ices_summary(_STOCK)["SSB"]
    rows = [(y, y + 3, status.loc[y : y + 3].mean()) for y in range(1986, 2014, 4)]
    return pd.DataFrame(rows, columns=["first", "last", "b_over_b_msy"])
