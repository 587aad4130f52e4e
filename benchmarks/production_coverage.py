"""How often the 95% intervals hold the truth, in stocks simulated from the halibut fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from yearclass import production
from yearclass.data import halibut

STOCKS = 300
series = halibut.series()
truth = production.fit(series)
expected = series.indices["CPUE"] / np.exp(truth.residuals["CPUE"].to_numpy())
names = ["r", "K", "msy", "b_msy", "b_current", "b_over_b_msy"]
true = pd.Series(truth.estimates)[names]
random = np.random.default_rng(1)
held: dict[str, list[pd.Series]] = {"profile": [], "bootstrap": []}
for number in range(STOCKS):
    index = expected * random.lognormal(0, truth.estimates["sigma"], len(expected))
    fit = production.fit(replace(series, indices={"simulated": index}))
    both = fit.profile_intervals(), fit.bootstrap(500, seed=number).intervals()
    for method, ends in zip(held, both, strict=True):
        # An open end excludes nothing.
        held[method].append(~((ends["low"][names] > true) | (ends["high"][names] < true)))
print(f"Percent of {STOCKS} simulated stocks")
print(
    pd.DataFrame(
        {method: 100 * pd.DataFrame(rows).mean() for method, rows in held.items()}
    ).T.round(1)
)
