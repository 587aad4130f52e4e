"""CAPSEX's nature: each process drawn at random from its estimates, or held at their mean."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from yearclass._checks import seeded
from yearclass.biology import Array
from yearclass.capelin._cod import CodResponse, Predation
from yearclass.capelin._projection import MAX_RUN_YEARS, Nature, Year
from yearclass.capelin._recruitment import Recruitment
from yearclass.errors import MAX_YEARS, require_choice, require_range

PROCESSES = ("mortality", "growth", "weight gain", "overlap", "cod recruitment", "recruitment")
_COD_RECRUITS = (0.2, 0.6)
_EVENT_CHANCE = 2 / 18


@dataclass(frozen=True)
class Herring:
    """Herring in the capelin's nursery: the observed `young` (0-group) indices, of which the
    largest was an event, and the billions of `older` herring in the years after that event."""

    young: Array
    older: Array

    def with_events(self, events: Array) -> tuple[Array, Array]:
        """Both indices by year, given 1 in each year of an event. Other years have the mean."""
        quiet = np.delete(self.young, self.young.argmax()).mean()
        older = np.zeros(events.shape)
        for lag, billions in enumerate(self.older, start=1):
            older[..., lag:] += billions * events[..., :-lag]
        return np.where(events > 0, self.young.max(), quiet), older

    def drawn(self, runs: int, years: int, *, seed: int) -> tuple[Array, Array]:
        """Both indices by run and year: the young drawn from those observed, and events with a
        chance of 2 in 18 a year."""
        random = seeded(seed)
        events = (random.random((runs, years)) < _EVENT_CHANCE).astype(float)
        return random.choice(self.young, (runs, years)), self.with_events(events)[1]

    def averaged(self, years: int) -> tuple[Array, Array]:
        """Both indices at their long-run mean in every year."""
        return np.full(years, self.young.mean()), np.full(years, self.older.sum() * _EVENT_CHANCE)


@dataclass(frozen=True)
class Processes:
    """What CAPSEX draws from, a row for each year observed: monthly `mortality`; `growth` in cm by
    sex, with the `weights` at length that ended the same year; `weight_gain` by age; `overlap`.
    `cod` gives temperature effect × appetite, and `scatter` is the recruits' residual sd."""

    mortality: Array
    growth: Array
    weights: Array
    weight_gain: Array
    overlap: Array
    cod: CodResponse
    predation: Predation
    recruitment: Recruitment
    scatter: float

    def nature(
        self,
        herring: tuple[Array, Array],
        *,
        random: Collection[str] = (),
        runs: int = 1,
        seed: int,
    ) -> Nature:
        """Nature for `project`, over the years that `herring` covers, with the `random` ones among
        `PROCESSES` drawn. Each has its own stream, so adding one leaves the others' draws alone."""
        years = herring[0].shape[-1]
        require_range("years", years, 1, MAX_YEARS)
        require_range("runs", runs, 1, MAX_RUN_YEARS // years, whole=True)
        for name in random:
            require_choice("a random process", name, PROCESSES)
        streams = seeded(seed).spawn(len(PROCESSES))
        chance = {
            name: stream.random((runs, years))
            for name, stream in zip(PROCESSES, streams, strict=True)
            if name in random
        }
        middle = np.full((1, years), 0.5)
        cod = self.cod.given(
            np.interp(chance.get("cod recruitment", middle), [0, 1], _COD_RECRUITS)
        )
        noise = self.scatter * (2 * chance.get("recruitment", middle) - 1)

        def nature(step: int, _biomass: Array, _number: Array) -> Year:
            def pick(name: str, observed: Array) -> Array:
                if name not in chance:
                    return observed.mean(axis=0)
                return observed[(chance[name][:, step] * len(observed)).astype(int)]

            def recruits(spawners: Array) -> Array:
                expected = self.recruitment.recruits(spawners, *(h[..., step] for h in herring))
                return np.maximum(expected + noise[:, step], 0)

            return Year(
                mortality=pick("mortality", self.mortality),
                increment=pick("growth", self.growth),
                weights=pick("growth", self.weights),
                weight_gain=pick("weight gain", self.weight_gain),
                recruits=recruits,
                predation=self.predation.mortality(pick("overlap", self.overlap) * cod[:, step]),
            )

        return nature
