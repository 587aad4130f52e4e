"""A small simulated fishery for the herring tests."""

import numpy as np

from yearclass import herring

LENGTH = np.array([0.4, 0.6, 0.75, 0.85, 0.9])
NUMBERS = np.array([9.0, 6.0, 8.0, 1.0, 2.0])
INTENSITY = np.array([0.2, 0.3, 0.8, 0.7, 0.9, 0.4, 0.2, 0.6])
CELSIUS = np.array([12.0, 11.2, 12.6, 11.8, 12.9, 11.5, 12.2, 12.0])


def fishery(recruits=8.0, efficiency=1.0, scale=1.0, natural=0.2, mean=0.5, gamma=0.0, half=0.0):
    stock = herring.Stock(
        numbers=scale * NUMBERS,
        natural_mortality=natural,
        max_recruits=recruits,
        half_eggs=half,
        fecundity=[0, 0, 1, 2, 3],
        environment=herring.temperature_factor(CELSIUS, gamma, reference=12.0),
        selection=herring.selection(LENGTH, mean, 0.1, efficiency=efficiency),
    )
    return herring.project(stock, INTENSITY)
