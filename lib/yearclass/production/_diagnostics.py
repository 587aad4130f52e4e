"""Are the residuals random, and does the fit hold when the last years are taken away?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb

import numpy as np
import pandas as pd

from yearclass.biology import Array
from yearclass.errors import InputError, require_range
from yearclass.production._estimate import Problem

_MOST_PEELS = 30


def runs_test(residuals: Array) -> float:
    """The exact chance of so few runs of one sign, or fewer, if the order were random."""
    signs = residuals[np.isfinite(residuals)] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return 1.0
    ways = 0
    for runs in range(2, int(np.sum(signs[1:] != signs[:-1])) + 2):
        fewer, more = runs // 2 - 1, (runs + 1) // 2 - 1
        ways += comb(above - 1, fewer) * comb(below - 1, more) + comb(above - 1, more) * comb(
            below - 1, fewer
        )
    return ways / comb(above + below, above)


@dataclass(frozen=True)
class Retrospective:
    """Refits that end 1, 2, … calendar years earlier.

    `status` is B/B_MSY by year and last year fitted; `failures` gives the cause for each last year
    whose refit failed; `rho` is Mohn's mean relative error in the last year's `b_over_b_msy` and
    `biomass`; `mase` is each index's error one year ahead over that of a no-change forecast.
    """

    status: pd.DataFrame
    failures: dict[int, str]
    rho: dict[str, float]
    mase: dict[str, float]


def retrospective(problem: Problem, theta: Array, peels: int) -> Retrospective:
    require_range("the number of peels", peels, 1, _MOST_PEELS, whole=True)
    series, last = problem.series, int(problem.series.years[-1])
    full = _history(problem, theta)
    status, failures, errors = {last: full["b_over_b_msy"].loc[:last]}, {}, []
    forecasts: dict[str, list[tuple[float, float]]] = {name: [] for name in series.indices}
    for end in range(last - 1, last - peels - 1, -1):
        try:
            peeled = replace(problem, series=series.between(series.years[0], end))
        except InputError as error:
            failures[end] = str(error)
            continue
        found = peeled.search()
        best = found.theta[:, [found.value.argmin()]]
        causes = peeled.bounds_met(best) or ["it did not converge"] * int(
            not found.converged[found.value.argmin()]
        )
        if causes:
            failures[end] = "; ".join(causes)
            continue
        history, estimates = _history(peeled, best), peeled.quantities(best).iloc[0]
        status[end] = history["b_over_b_msy"].loc[:end]
        errors.append(history.loc[end] / full.loc[end] - 1)
        for name, past in peeled.series.indices.items():
            actual = series.indices[name][len(past)]
            guesses = (
                estimates[f"q, {name}"] * history.loc[end + 1, "biomass"],
                past[np.isfinite(past)][-1],
            )
            if np.isfinite(actual):
                forecasts[name].append(
                    (abs(np.log(guesses[0] / actual)), abs(np.log(guesses[1] / actual)))
                )
    rho = pd.DataFrame(errors, columns=full.columns, dtype=float).mean().to_dict()
    sums = {name: np.reshape(pairs, (-1, 2)).sum(axis=0) for name, pairs in forecasts.items()}
    mase = {name: float(ours / naive) if naive else np.nan for name, (ours, naive) in sums.items()}
    return Retrospective(pd.DataFrame(status), failures, rho, mase)


def _history(problem: Problem, theta: Array) -> pd.DataFrame:
    estimates, years = problem.quantities(theta).iloc[0], problem.series.years
    biomass = estimates["K"] * problem.share(theta)[:, 0]
    columns = {"b_over_b_msy": biomass / estimates["b_msy"], "biomass": biomass}
    return pd.DataFrame(columns, pd.RangeIndex(years[0], years[-1] + 2, name="year"))
