"""How mortality, selection and recruitment depend on size and temperature."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius
from scipy.special import ndtr

from yearclass._checks import amounts, as_numbers
from yearclass.biology import Array
from yearclass.errors import InputError, require_range

_COLDEST, _WARMEST = -5.0, 45.0
_LARGEST_EXPONENT = 300.0


def natural_mortality(weight: ArrayLike, constant: float) -> Array:
    """M per year as γ_M / W^(2/3), item 1 of Lassen's illustration.

    `constant` is γ_M, for weights in the unit given: 3.6 for herring in grams.
    """
    require_range("the mortality constant", constant, 0)
    return constant / amounts("weight", weight, positive=True) ** (2 / 3)


def selection(length: ArrayLike, mean: float, spread: float, *, efficiency: float = 1.0) -> Array:
    """F per unit of fishing intensity, as Ψ times a cumulative normal curve of length (item 2).

    `mean` and `spread` (a standard deviation) are in the unit of `length`; `efficiency` is Ψ.
    A spread of 0 is a knife edge.
    """
    require_range("the selection mean", mean)
    require_range("the selection spread", spread, 0)
    require_range("the fishing efficiency", efficiency, 0)
    excess = amounts("length", length) - mean
    return efficiency * (ndtr(excess / spread) if spread else np.heaviside(excess, 0.5))


def temperature_factor(celsius: ArrayLike, gamma: float, *, reference: float) -> Array:
    """Lassen's f(environment), exp(γ/T), scaled to 1 at the `reference` temperature (item 4).

    Temperatures are given in °C; T and `gamma` are in kelvin. A positive γ favours cold years.
    """
    require_range("gamma", gamma)
    exponent = gamma * (reciprocal_kelvin(celsius) - reciprocal_kelvin(reference))
    if np.any(exponent > _LARGEST_EXPONENT):
        raise InputError(f"gamma = {gamma:g} makes recruitment overflow. Give one nearer to 0.")
    return np.exp(exponent)


def reciprocal_kelvin(celsius: ArrayLike) -> Array:
    temperature = as_numbers("temperature", celsius)
    in_the_sea = (temperature >= _COLDEST) & (temperature <= _WARMEST)
    if not in_the_sea.all():
        raise InputError(
            f"temperature must be in °C, from {_COLDEST:g} to {_WARMEST:g}, "
            f"not {temperature[~in_the_sea][0]}."
        )
    return 1 / (temperature + zero_Celsius)
