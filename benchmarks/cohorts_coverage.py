"""How often the catch-at-age models' 95% intervals hold the truth of simulated stocks."""

import sys

import pandas as pd

from yearclass import cohorts

STOCKS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
# How each stock is simulated, and how it is fitted.
TRIALS = {
    "plain stock": ({"selectivity_shift": 0, "survey_correlation": 0}, {}),
    "harder stock": ({}, {}),
    "harder, correlated_surveys": ({}, {"correlated_surveys": True}),
    "harder, separable": ({}, {"model": "separable"}),
}

rows = []
for seed in range(1000, 1000 + STOCKS):
    for form, (world, options) in TRIALS.items():
        stock, truth = cohorts.simulate(seed, **world)
        truth = truth.loc[stock.catch.index]
        fit = cohorts.fit(stock, f_ages=(4, 6), **options)
        found = fit.by_year().loc[truth.index]
        row = {"form": form, "reliable": fit.reliable}
        for name, true in truth.items():
            held = true.between(found[f"{name}_low"], found[f"{name}_high"])
            row |= {name: held.mean(), f"last {name}": held.iloc[-1]}
        error = found["ssb"].iloc[-1] / truth["ssb"].iloc[-1] - 1
        rows.append(row | {"last ssb bias": error, "last ssb error": abs(error)})
print(f"Percent, as means over {STOCKS} stocks:")
print((100 * pd.DataFrame(rows).groupby("form", sort=False).mean()).round(1).T.to_string())
