"""Cod as a predator of maturing capelin, and the cod stock run forward (CAPSEX)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yearclass._checks import amounts
from yearclass.biology import Array
from yearclass.capelin._seasons import WinterMortality

_YOUNGEST, _OLDEST = 3, 10
_APPETITE_EXPONENT = 0.802


def temperature_effect(celsius: ArrayLike) -> Array:
    """CAPSEX's Temp: how the April temperature scales what a cod can eat."""
    degrees = np.asarray(celsius, dtype=float)
    return np.exp(0.104 * degrees - 0.000112 * degrees**3 - 1.5)


def cod_appetite(ages: ArrayLike, billions: ArrayLike, mature: ArrayLike, kg: ArrayLike) -> Array:
    """CAPSEX's sum of N (1 − ogive) W^0.802 over ages 3 to 10, which lie along the last axis."""
    eating = (np.asarray(ages) >= _YOUNGEST) & (np.asarray(ages) <= _OLDEST)
    each = (1 - np.asarray(mature)) * np.asarray(kg) ** _APPETITE_EXPONENT
    return (np.asarray(billions) * each)[..., eating].sum(axis=-1)


@dataclass(frozen=True)
class Predation:
    """The two constants that CAPSEX's predation equations reduce to. Monthly M is
    attack · pressure / (1 + saturation · B), with B in million tonnes, where pressure is
    overlap × temperature effect × cod appetite."""

    attack: ArrayLike
    saturation: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(name, value)

    def mortality(self, pressure: ArrayLike) -> WinterMortality:
        """Monthly M as a function of the maturing biomass."""
        unsated = np.asarray(self.attack) * amounts("pressure", pressure)
        return lambda biomass: unsated / (1 + self.saturation * biomass)


@dataclass(frozen=True)
class CodResponse:
    """A quantity of the cod stock in the years ahead: the `legacy` of the starting stock, and what
    a billion recruits add in each year from their first. With fixed mortality these just add."""

    legacy: Array
    per_recruit: Array

    def given(self, recruits: Array) -> Array:
        """The quantity by year, for billions of 3-year-olds by year along the last axis."""
        total = np.zeros(recruits.shape)
        for lag, (left, added) in enumerate(zip(self.legacy, self.per_recruit, strict=True)):
            if lag < recruits.shape[-1]:
                total[..., lag] += left
                total[..., lag:] += added * recruits[..., : recruits.shape[-1] - lag]
        return total


def cod_response(billions: Array, total_mortality: Array, value: Array) -> CodResponse:
    """CAPSEX's forward cod model for any `value` per fish at age, from the year after the one in
    which the stock was `billions` at age. Fish leave after the last age."""
    stocks = np.stack([np.zeros_like(billions), np.eye(len(billions))[0]])
    stocks[0, 1:] = (billions * np.exp(-total_mortality))[:-1]
    totals = []
    for _ in billions:
        totals.append(stocks @ value)
        stocks = np.pad((stocks * np.exp(-total_mortality))[:, :-1], [(0, 0), (1, 0)])
    return CodResponse(*np.array(totals).T)
