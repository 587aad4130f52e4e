"""How many 2-year-olds a spawning stock gives, and how long they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yearclass._checks import amounts
from yearclass.biology import Array, beverton_holt
from yearclass.capelin._population import Survey, ratio
from yearclass.errors import InputError
from yearclass.fitting import minimise


@dataclass(frozen=True)
class Recruitment:
    """Billions of 2-year-olds as maximum·B/(half + P₆H₀ + P₇H₁₊ + B), with B in million tonnes
    (CAPSEX). Without herring it is CAPELIN's Beverton-Holt curve (§3.1)."""

    maximum: float
    half: float
    young_herring: float = 0.0
    older_herring: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(name, value)

    def recruits(
        self, spawners: ArrayLike, young: ArrayLike = 0.0, older: ArrayLike = 0.0
    ) -> Array:
        """Recruits for a spawning stock, an index of 0-group herring and billions of older ones."""
        herring = self.young_herring * np.asarray(young) + self.older_herring * np.asarray(older)
        return beverton_holt(spawners, self.maximum, self.half + herring)


def fit_recruitment(
    spawners: Array, recruits: Array, *, herring: tuple[Array, Array] | None = None
) -> Recruitment:
    """Least squares on the recruits. `herring` is the 0-group index and the older herring."""
    series = [amounts("spawners", spawners), *(amounts("herring", h) for h in herring or ())]
    shape = amounts("recruits", recruits).shape
    if any(values.shape != shape for values in series):
        raise InputError("Spawners, recruits and herring each need a value for every year class.")
    start = {"maximum": float(np.mean(recruits)), "half": 0.1}
    if herring is not None:
        start |= {"young_herring": 0.1, "older_herring": 0.1}
    if len(recruits) <= len(start):
        raise InputError(f"Fitting recruitment needs more than {len(start)} year classes.")

    def goal(**values: float) -> float:
        misses = Recruitment(**values).recruits(spawners, *herring or ()) - recruits
        return float(misses @ misses / np.var(recruits))

    limits = dict.fromkeys(start, (0.0, 10.0)) | {"maximum": (0.0, 10 * float(np.max(recruits)))}
    starts = [start | {"half": half} for half in (0.01, 0.5)]
    return Recruitment(**minimise(goal, starts, limits=limits, tolerance=1e-6).values)


@dataclass(frozen=True)
class RecruitLengths:
    """The recruits' `shares` by sex and length group at each of some `strengths` in billions."""

    strengths: Array
    shares: Array

    def at(self, strength: ArrayLike) -> Array:
        """The shares at any strength, interpolated between the two nearest (CAPELIN §4.5)."""
        weights = [
            np.interp(np.asarray(strength, dtype=float), self.strengths, one)
            for one in np.eye(len(self.strengths))
        ]
        return np.tensordot(np.stack(weights, axis=-1), self.shares, axes=1)


def recruit_lengths(survey: Survey, strengths: ArrayLike = (0.0,)) -> RecruitLengths:
    """Pool the 2-year-olds of the surveys nearest each strength; by default all in one."""
    centres = np.sort(np.asarray(strengths, dtype=float))
    cluster = np.abs(survey.at_age[:, :1] - centres).argmin(axis=1)
    pooled = np.array([survey.numbers[cluster == i, :, 0].sum(axis=0) for i in range(len(centres))])
    totals = pooled.sum(axis=(1, 2), keepdims=True)
    if not totals.all():
        raise InputError(f"No year class lies nearest {centres[totals.argmin()]:g} billion.")
    return RecruitLengths(centres, ratio(pooled, totals))
