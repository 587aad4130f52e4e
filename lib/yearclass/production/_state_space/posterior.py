"""The posterior of a production model with process error."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.errors import require_range
from yearclass.production._series import Series
from yearclass.production._state_space.draws import Draws, drawn
from yearclass.production._state_space.priors import Priors, assume
from yearclass.production.files import read


class Posterior:
    """Draws from a production model with process error. `production.posterior` makes one."""

    def __init__(self, _sample: Draws, _model: str) -> None:
        self._sample, self.model = _sample, _model
        self.series, self.ess = _sample.model.series, _sample.ess
        self.priors = dict(_sample.model.assumptions.priors)
        self.draws = _sample.table

    @cached_property
    def biomass(self) -> pd.DataFrame:
        """Biomass by draw and year, at the start of each year and of the year after the last."""
        return self._sample.by_year(self._sample.biomass)

    @cached_property
    def b_over_b_msy(self) -> pd.DataFrame:
        """`biomass` over each draw's B_MSY."""
        return self.biomass.div(self.draws["b_msy"], axis=0)

    @cached_property
    def harvest_rate(self) -> pd.DataFrame:
        """Each year's catch over the biomass at its start, by draw and year."""
        return self._sample.by_year(self._sample.harvest_rates)

    @cached_property
    def u_over_u_msy(self) -> pd.DataFrame:
        """`harvest_rate` over each draw's u_MSY. Above 1 is overfishing."""
        return self.harvest_rate.div(self.draws["u_msy"], axis=0)

    @cached_property
    def process_deviations(self) -> pd.DataFrame:
        """By draw and year, ln of the biomass at its end over what the curve and catch give."""
        return self._sample.by_year(self._sample.deviations)

    @cached_property
    def surplus_production(self) -> pd.DataFrame:
        """Each year's change in biomass plus its catch, by draw and year. It can be negative."""
        stock = self._sample.biomass
        return self._sample.by_year(
            np.diff(stock, axis=0) + self._sample.harvest_rates * stock[:-1]
        )

    @property
    def reliable(self) -> bool:
        """False where the sample is poor."""
        return not self.reason

    @cached_property
    def reason(self) -> str:
        """Why the posterior is not reliable, or ""."""
        return f"The sample has only {self.ess:.0f} effective draws." * (self.ess < 400)


def posterior(
    data: Series | pd.DataFrame,
    model: str = "fox",
    *,
    priors: Priors | None = None,
    default_priors: bool = True,
    seed: int = 1,
    b_msy_over_k: float | None = None,
    catch_error: float = 0.0,
    effective_draws: int = 5000,
) -> Posterior:
    """Sample a production model with process error."""
    series = data if isinstance(data, Series) else read(data)
    require_range("effective_draws", effective_draws, 500, 50_000, whole=True)
    given = {} if priors is None else priors
    assumptions = assume(series, model, given, default_priors, b_msy_over_k, catch_error)
    return Posterior(drawn(series, assumptions, effective_draws, seed), model)
