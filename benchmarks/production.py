"""Bootstrap refits of the halibut data: all at once, and Schaefer's one by one with Nelder-Mead."""

import math
import time
import timeit
from collections.abc import Callable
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


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The least of several runs, which other work on the machine disturbs least."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


together = {}
for model in production.MODELS:
    refit = partial(production.fit(series, model).bootstrap, 1000, seed=1)
    together[model] = cpu_seconds(refit, 5)
    print(f"1,000 {model} refits together: {together[model]:.3f} s of CPU")
print(f"10,000 schaefer refits: {cpu_seconds(partial(fit.bootstrap, 10_000), 2):.2f} s of CPU")
report("1,000 schaefer refits, by the wall clock", partial(fit.bootstrap, 1000))
report("10,000 schaefer refits, by the wall clock", partial(fit.bootstrap, 10_000))
start = np.log([fit.estimates["r"], fit.estimates["K"]])
resampled = fit.bootstrap(1000, seed=1)._logs[0].T
began = time.process_time()
for log_index in resampled:
    minimize(nll, start, args=(log_index,), method="Nelder-Mead")
looped = time.process_time() - began
ratio = looped / together["schaefer"]
print(f"1,000 warm-started Nelder-Mead fits: {looped:.2f} s of CPU, {ratio:.0f} times as long")
