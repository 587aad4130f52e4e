"""The stock under future catches or harvest rates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from yearclass._checks import spread_over
from yearclass.biology import Array
from yearclass.errors import InputError, require_range
from yearclass.production._dynamics import surplus_production

_MOST_YEARS = 200


@dataclass(frozen=True)
class Forecast:
    """By replicate: `biomass` at the start of each of the `years`, the `catch` taken in all but the
    last, and `b_msy`. A catch that the stock cannot give is a collapse, after which biomass is
    0."""

    years: NDArray[np.int_]
    biomass: Array
    catch: Array
    b_msy: Array

    @property
    def p_collapse(self) -> float:
        """The share of replicates that have collapsed by the end."""
        return float(np.mean(self.biomass[:, -1] == 0))

    @property
    def p_above_b_msy(self) -> float:
        """The share of replicates at or above B_MSY at the end."""
        return float(np.mean(self.biomass[:, -1] >= self.b_msy))


def forecast(
    estimates: pd.DataFrame,
    biomass: Array,
    first_year: int,
    years: int,
    catch: ArrayLike | None,
    harvest_rate: float | None,
) -> Forecast:
    require_range("the years to project", years, 1, _MOST_YEARS, whole=True)
    if (catch is None) == (harvest_rate is None):
        raise InputError("Give either a catch or a harvest rate.")
    wanted = spread_over("catch", 0.0 if catch is None else catch, year=years)
    require_range("harvest_rate", harvest_rate or 0.0, 0, 1)
    r, K, p, b_msy = estimates[["r", "K", "p", "b_msy"]].to_numpy().T
    path, taken = [biomass], []
    for amount in wanted:
        now = path[-1]
        asked = amount + (harvest_rate or 0.0) * now
        after = now + surplus_production(now, r, K, p) - asked
        path.append(np.where((asked < now) & (after > 0), after, 0.0))
        taken.append(np.minimum(asked, now))
    return Forecast(
        first_year + np.arange(years + 1), np.transpose(path), np.transpose(taken), b_msy
    )
