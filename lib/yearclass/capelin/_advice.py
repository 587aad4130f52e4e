"""From one September survey to the risk of too few spawners on 1 April."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from yearclass._checks import amounts, seeded
from yearclass.biology import Array
from yearclass.capelin import _seasons
from yearclass.capelin._cod import Predation
from yearclass.capelin._hindcast import maturing_biomass
from yearclass.capelin._population import Maturation, Survey
from yearclass.errors import require_positive, require_range

_MAX_DRAWS = 100_000


@dataclass(frozen=True)
class Outlook:
    """Draws of one winter: the maturing `biomass` at age in million tonnes, autumn `mortality`,
    `weight_gain` at age, and `predation` from January."""

    biomass: Array
    mortality: Array
    weight_gain: Array
    predation: _seasons.WinterMortality

    def paths(self, quota: ArrayLike) -> Array:
        """Million tonnes by draw on the first of each month from October to April, with a quota in
        million tonnes taken evenly from January."""
        return _seasons.to_spawning(
            self.biomass,
            mortality=self.mortality,
            weight_gain=self.weight_gain,
            predation=self.predation,
            catch=_seasons.winter_quota(amounts("the quota", quota)),
        ).biomass

    def risk(self, quota: float, limit: float) -> float:
        """The share of draws with fewer spawners than `limit` million tonnes."""
        require_range("the quota", quota, 0)
        require_positive("the limit", limit)
        return float(np.mean(self.paths(quota)[:, -1] < limit))

    def largest_quota(self, limit: float, risk: float) -> float | None:
        """The largest quota within the risk, or None where even no catch exceeds it."""
        require_range("the risk", risk, 0, 0.5)
        if self.risk(0.0, limit) > risk:
            return None

        def allowed(quota: Array) -> Array:
            return np.asarray(self.risk(float(quota), limit) <= risk)

        return float(_seasons.largest(allowed, np.asarray(2 * self.paths(0.0).max()), 18))


def outlook(
    survey: Survey,
    maturation: Maturation,
    predation: Predation,
    *,
    pressure: ArrayLike,
    mortality: ArrayLike,
    weight_gain: ArrayLike,
    survey_cv: float,
    predation_cv: float,
    draws: int,
    seed: int,
) -> Outlook:
    """Draw winters that may follow the last of the surveys.

    Each draw takes one row of each of `maturation.length`, `pressure`, `mortality` and
    `weight_gain`. The survey and the predation get lognormal errors with a mean of 1.
    """
    require_range("draws", draws, 1, _MAX_DRAWS, whole=True)
    random = seeded(seed)

    def drawn(rows: ArrayLike) -> Array:
        return random.choice(np.atleast_1d(rows), draws)

    def error(name: str, cv: float) -> Array:
        require_range(name, cv, 0, 2)
        spread = np.sqrt(np.log1p(cv**2))
        return random.lognormal(-(spread**2) / 2, spread, draws)

    lengths = drawn(maturation.length).reshape(draws, -1)
    last = survey.between(*survey.years[[-1, -1]])
    biomass = maturing_biomass(
        last, Maturation(lengths, maturation.steepness, maturation.extra_at_two)
    )
    return Outlook(
        biomass * error("survey_cv", survey_cv)[:, None],
        drawn(mortality),
        drawn(weight_gain).reshape(draws, -1),
        predation.mortality(drawn(pressure) * error("predation_cv", predation_cv)),
    )
