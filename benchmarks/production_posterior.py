"""The time and memory of `production.posterior`: on the halibut, and as a series grows longer."""

import resource
import time

import numpy as np

from yearclass import production
from yearclass.data import halibut

REFERENCE = {
    "r": (0.2, 0.5),
    "K": (500, 0.8),
    "depletion": (0.9, 0.25),
    "sigma_process": (0.1, 0.5),
    "sigma_index": (0.15, 0.7),
}


def measure(name: str, series: production.Series, **options) -> None:
    began = time.process_time()
    result = production.posterior(series, **options)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000  # on Linux
    print(f"{name:36} {seconds:5.2f} s of CPU, {result.ess:5.0f} effective, process {peak:4.0f} MB")


def simulated(years: int) -> production.Series:
    """A Fox stock under a harvest rate that swings about u_MSY."""
    rng, biomass = np.random.default_rng(1), [800.0]
    rates = 0.25 * np.exp(0.5 * np.sin(np.arange(years) / 5) + rng.normal(0, 0.1, years))
    for rate in rates:
        grown = biomass[-1] * (1 - rate) + production.surplus_production(biomass[-1], 0.25, 1000, 0)
        biomass.append(grown * rng.lognormal(0, 0.1))
    stock = np.array(biomass[:-1])
    index = stock * rng.lognormal(0, 0.2, years)
    return production.Series(np.arange(years) + 1600, rates * stock, {"simulated": index})


if __name__ == "__main__":
    stock = halibut.series()
    measure("Halibut, reference", stock, model="schaefer", priors=REFERENCE, default_priors=False)
    measure("Halibut, default", stock)
    measure("Halibut, Pella-Tomlinson", stock, model="pella")
    measure("Halibut, with catch error", stock, catch_error=0.1)
    for years in (50, 100, 200, 400):
        measure(f"Simulated, {years} years", simulated(years))
