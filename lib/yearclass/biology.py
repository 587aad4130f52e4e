"""Equations that several papers share. All broadcast over arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

__all__ = [
    "beverton_holt",
    "fishing_mortality",
    "fraction_caught",
    "von_bertalanffy",
    "weight_at_length",
]

Array = NDArray[np.float64]


def fraction_caught(fishing: ArrayLike, other: ArrayLike) -> Array:
    """The catch equation: C/N = F/Z (1 − exp(−Z)), where Z = F + all other mortality.

    Both rates are per time step. Z = 0 is allowed.
    """
    rate = np.asarray(fishing, dtype=float)
    return rate * exprel(-(rate + np.asarray(other, dtype=float)))


def fishing_mortality(caught: ArrayLike, other: ArrayLike) -> Array:
    """The F per time step that takes the fraction `caught`: the inverse of `fraction_caught`.

    No F takes every fish, so a fraction of 1 or more gives infinity.
    """
    wanted, natural = np.broadcast_arrays(np.asarray(caught, float), np.asarray(other, float))
    impossible = wanted >= 1
    wanted = np.where(impossible, 0.0, wanted)
    # The curve is concave and these starts lie below the root, so Newton's steps cannot overshoot.
    heavy = np.maximum(-np.log1p(-wanted), natural * wanted / (1 - wanted))
    fishing = np.maximum(wanted / exprel(-natural), heavy * (natural >= 0))
    for _ in range(100):
        total = fishing + natural
        mean_alive = exprel(-total)
        tiny = np.abs(total) < 1e-6
        change = np.where(tiny, -0.5, (np.exp(-total) - mean_alive) / np.where(tiny, 1.0, total))
        miss = wanted - fishing * mean_alive
        step = miss / (mean_alive + fishing * change)
        fishing = fishing + step
        # The error left is about the square of the last step.
        if not (np.abs(step) > 1e-7 * fishing).any():
            break
    return np.where(impossible, np.inf, fishing)


def von_bertalanffy(age: ArrayLike, asymptote: float, k: float, t0: float = 0.0) -> Array:
    """Length at age in years, L∞ (1 − exp(−k (age − t0))), in the unit of `asymptote`."""
    return -asymptote * np.expm1(-k * (np.asarray(age, dtype=float) - t0))


def weight_at_length(length: ArrayLike, a: ArrayLike, b: ArrayLike) -> Array:
    """Weight as a·length^b, in the units that `a` was fitted in."""
    return np.asarray(a, dtype=float) * np.asarray(length, dtype=float) ** np.asarray(b)


def beverton_holt(spawners: ArrayLike, maximum: ArrayLike, half: ArrayLike) -> Array:
    """Recruits as maximum·S/(half + S). No spawners give no recruits, even where half is 0."""
    stock = np.asarray(spawners, dtype=float)
    crowded = stock + np.asarray(half, dtype=float)
    return np.asarray(maximum, dtype=float) * stock / np.where(crowded > 0, crowded, 1.0)
