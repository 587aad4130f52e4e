"""The three production curves, with biomass as a share of K so that no unit matters.

The parameters are searched as logarithms: of r, of K over the largest catch, of 1 + p, and of the
depletion in the first year.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from yearclass.biology import Array

MODELS = ("schaefer", "fox", "pella")
PARAMETERS = ("r", "K", "p", "depletion")
# Above r = 2 an unfished stock swings for ever, and such swings can imitate any data.
LOWEST = np.log([0.001, 0.5, 0.05, 0.01])
HIGHEST = np.log([2.0, 1e5, 10.0, 2.0])


def surplus_production(biomass: ArrayLike, r: ArrayLike, K: ArrayLike, p: ArrayLike = 1.0) -> Array:
    """A year's growth, r/p · B (1 − (B/K)^p), in the unit of the biomass (Magnusson's equation 6).
    p = 1 is Schaefer's curve (4), and p = 0 is Fox's (5)."""
    stock = np.asarray(biomass, dtype=float)
    log_share = np.log(np.where(stock > 0, stock / np.asarray(K), 1.0))
    return -np.asarray(r) * stock * log_share * exprel(np.asarray(p) * log_share)


def log_msy_share(p: Array) -> Array:
    """ln(B_MSY / K) = −ln(1 + p) / p."""
    return -1 / exprel(np.log1p(p))


def trajectory(theta: Array, catch: Array, free: list[int]) -> tuple[Array, Array]:
    """B/K at the start of each year and of the next after, by year and row of parameters; and its
    derivatives by year, `free` parameter and row. NaN from where the catch exhausts the stock."""
    r, p = np.exp(theta[0]), np.expm1(theta[2])
    removed = catch * np.exp(-theta[1])
    schaefer = bool(np.all(theta[2] == np.log(2)))
    share = np.empty((len(catch) + 1, theta.shape[1]))
    share[0] = np.exp(theta[3])
    with np.errstate(all="ignore"):
        for year, taken in enumerate(removed):
            b = share[year]
            if schaefer:
                share[year + 1] = b + r * b * (1 - b) - taken
            else:
                log_b = np.log(b)
                share[year + 1] = b - r * b * log_b * exprel(p * log_b) - taken
        share[~np.logical_and.accumulate(share > 0)] = np.nan
        slopes = np.zeros((len(share), len(free), theta.shape[1]))
        if free:
            _fill_slopes(slopes, share, removed, r, p, free, schaefer)
    return share, slopes


def _fill_slopes(
    slopes: Array, share: Array, removed: Array, r: Array, p: Array, free: list[int], schaefer: bool
) -> None:
    b = share[:-1]
    growth = share[1:] - b + removed
    carried = 1 + growth / b - r * (b if schaefer else b**p)
    for place, parameter in enumerate(free):
        if parameter == 2:
            change = surplus_production(b, r, 1.0, p + 1e-5) - surplus_production(
                b, r, 1.0, p - 1e-5
            )
            slopes[1:, place] = (1 + p) * change / 2e-5
        elif parameter == 3:
            slopes[0, place] = share[0]
        else:
            slopes[1:, place] = removed if parameter else growth
    for year, factor in enumerate(carried):
        slopes[year + 1] += factor * slopes[year]
