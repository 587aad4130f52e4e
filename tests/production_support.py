"""A simulated stock that is fished down and let recover: r = 0.5, K = 1000, q = 0.01."""

import numpy as np

from yearclass.production import Series, surplus_production

NOISE = 0.05
YEARS = np.arange(1980, 2020)


def simulated(p=1.0, depletion=1.0, noise=NOISE, seed=1, rates=(0.02, 0.45, 0.1)):
    biomass, catch = [1000 * depletion], []
    for rate in np.interp(YEARS, [1980, 2000, 2010], rates) * 2 / (1 + max(p, 1)):
        catch.append(rate * biomass[-1])
        biomass.append(biomass[-1] + surplus_production(biomass[-1], 0.5, 1000, p) - catch[-1])
    errors = np.random.default_rng(seed).lognormal(0, noise, len(YEARS))
    return Series(YEARS, catch, {"index": 0.01 * np.array(biomass[:-1]) * errors})
