"""The Greenland halibut: the paper's series, and what we compute from ICES's later figures."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from yearclass import production
from yearclass.data import derived, published
from yearclass.data._public_series import ices_summary

__all__ = ["afterwards", "series", "with_later_survey"]

_STOCK = "ghl.27.561214"


def series() -> production.Series:
    """Magnusson's Table 1: catch in kt for 1961 to 2013, and CPUE from 1986."""
    return replace(
        production.read(published.table("halibut_table_1")),
        description="Table 1 of Magnusson (2014).",
    )


def with_later_survey() -> production.Series:
    """Table 1's catches, with a later, model-read revision of the survey index for 1996 to 2013."""
    printed = series()
    survey = published.table("halibut_later_survey")["survey"].reindex(printed.years)
    return replace(printed, indices={"survey": survey.to_numpy()})


@derived.summary("halibut/projection")
def afterwards() -> pd.DataFrame:
    """Each model's B/B_MSY for 2013 to 2021 under the catches really taken, with the share of
    bootstrap replicates collapsed by 2021, and ICES's B/B_MSY as a mean and a trend."""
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
