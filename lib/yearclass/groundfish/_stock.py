"""A stock's parameters, as the paper's §2.2 lists them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yearclass._checks import amount_list
from yearclass.biology import Array, fishing_mortality, fraction_caught
from yearclass.errors import InputError, require_range

ARRAYS = (
    "numbers",
    "weights",
    "mid_weights",
    "spawning_weights",
    "partial_recruitment",
    "year_classes",
)
_MOST_CLASSES = 100


@dataclass(frozen=True)
class SpawnerRecruit:
    """Equation (12): thousands of young = (c0 + c1·NS + c2·BS)·exp(−ε), with NS in thousands, BS
    in kt, and ε normal with this `mean` and `sd`."""

    c0: float = 0.0
    c1: float = 0.0
    c2: float = 0.0
    mean: float = 0.0
    sd: float = 0.0

    def __post_init__(self) -> None:
        for name in ("c0", "c1", "c2"):
            require_range(name, getattr(self, name))
        require_range("mean", self.mean, -5, 5)
        require_range("sd", self.sd, 0, 5)

    def young(self, spawners: ArrayLike, biomass: ArrayLike) -> Array:
        """Thousands of young with ε = 0, never below zero."""
        return np.maximum(
            self.c0 + self.c1 * np.asarray(spawners) + self.c2 * np.asarray(biomass), 0
        )


@dataclass(frozen=True)
class Stock:
    """A stock on 1 January of `first_year`. By weight class: `numbers` in thousands, and kg at the
    start of the year, at mid-year and at spawning. `year_classes` is thousands at `recruit_age`, up
    to the last class born before `first_year`, for as many years as the age of full recruitment.
    Classes are counted from 1, and `spawning_time` is a fraction of the year."""

    name: str
    first_year: int
    natural_mortality: float
    numbers: Array
    weights: Array
    mid_weights: Array
    spawning_weights: Array
    first_mature_class: int
    spawning_time: float
    recruit_age: int
    partial_recruitment: Array
    year_classes: Array
    recruitment: SpawnerRecruit
    species: str = ""

    def __post_init__(self) -> None:
        for name in ARRAYS:
            values = amount_list(name, getattr(self, name), _MOST_CLASSES)
            if name.endswith("weights") and (len(values) != len(self.numbers) or not values.all()):
                raise InputError(
                    f"{name} needs a value above 0 for each of the {len(self.numbers)} classes."
                )
            object.__setattr__(self, name, values)
        if len(self.numbers) < 2 or not self.numbers.any():
            raise InputError("numbers needs at least two classes, and some fish.")
        require_range("first_year", self.first_year, 0, 9999, whole=True)
        require_range("natural_mortality", self.natural_mortality, 0, 3)
        require_range("spawning_time", self.spawning_time, 0, 1)
        require_range(
            "first_mature_class", self.first_mature_class, 1, len(self.numbers), whole=True
        )
        require_range("recruit_age", self.recruit_age, 1, 30, whole=True)
        needed = self.recruit_age + len(self.partial_recruitment) - 1
        if len(self.year_classes) != needed:
            raise InputError(
                f"year_classes needs {needed} values: as many as the age of full recruitment."
            )

    @property
    def biomass(self) -> float:
        """Equation (2): kt at the start."""
        return float(self.numbers @ self.weights) / 1000


def survival_line(natural_mortality: float, step: float = 0.2) -> tuple[float, float, float]:
    """α, β and r² of equation (5), s = α + βμ, by least squares on F from 0 to 1 in these steps."""
    require_range("natural_mortality", natural_mortality, 0, 3)
    require_range("step", step, 1e-4, 0.5)
    fishing = np.linspace(0, 1, round(1 / step) + 1)
    rate, survival = (
        fraction_caught(fishing, natural_mortality),
        np.exp(-fishing - natural_mortality),
    )
    beta, alpha = np.polyfit(rate, survival, 1)
    return float(alpha), float(beta), float(np.corrcoef(rate, survival)[0, 1] ** 2)


def exact_survival(rate: ArrayLike, natural_mortality: float) -> Array:
    """The survival that goes with an exploitation rate, by the catch equation."""
    return np.exp(-fishing_mortality(rate, natural_mortality) - natural_mortality)
