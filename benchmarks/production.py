"""Schaefer bootstrap refits of the halibut data: all at once, and one by one with Nelder-Mead."""

import math
import time
from functools import partial

import numpy as np
from _measure import report
from scipy.optimize import minimize

from yearclass import production
from yearclass.data import halibut

series = halibut.series()
fit = production.fit(series)
catches, observed = series.catch.tolist(), np.isfinite(series.indices["CPUE"])


def nll(log_parameters: np.ndarray, log_index: np.ndarray) -> float:
    """The likelihood as one would write it by hand, with q and σ solved for."""
    r, K = (math.exp(value) for value in log_parameters)
    biomass = [K]
    for catch in catches:
        b = biomass[-1]
        biomass.append(b + r * b * (1 - b / K) - catch)
        if biomass[-1] <= 0:
            return 1e10
    residuals = log_index - np.log(biomass[:-1])[observed]
    return len(log_index) * math.log(residuals.std())


together = report("1,000 refits together", partial(fit.bootstrap, 1000, seed=1))
report("10,000 refits together", partial(fit.bootstrap, 10_000, seed=1))
start = np.log([fit.estimates["r"], fit.estimates["K"]])
resampled = fit.bootstrap(1000, seed=1)._logs[0].T
began = time.perf_counter()
for log_index in resampled:
    minimize(nll, start, args=(log_index,), method="Nelder-Mead")
looped = time.perf_counter() - began
print(f"1,000 warm-started Nelder-Mead fits: {looped:.2f} s, {looped / together:.0f} times as long")
