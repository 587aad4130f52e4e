"""Forecasts and quota plans: the New England groundfish model, and a forecast by age.

The paper's model is a `Stock`, made by `estimate` and run by `det` and `sto`. The forecast by age
is an `AgeStock`, made by `estimate_by_age`. `forecast` and `optimise` take either.
"""

from yearclass.groundfish._ages import AgeStock
from yearclass.groundfish._assessment import Assessment
from yearclass.groundfish._estimation import (
    Tables,
    estimate,
    fit_spawner_recruit,
    partial_recruitment,
)
from yearclass.groundfish._forecast import Forecast, chances, forecast
from yearclass.groundfish._hindcast import hindcast
from yearclass.groundfish._learning import backtest, estimate_by_age
from yearclass.groundfish._linear import Linear, linearise
from yearclass.groundfish._market import Demand, fit_demand
from yearclass.groundfish._planning import Plan, optimise
from yearclass.groundfish._simulation import Trials, det, sto, yield_per_recruit
from yearclass.groundfish._stock import SpawnerRecruit, Stock, exact_survival, survival_line

__all__ = [
    "AgeStock",
    "Assessment",
    "Demand",
    "Forecast",
    "Linear",
    "Plan",
    "SpawnerRecruit",
    "Stock",
    "Tables",
    "Trials",
    "backtest",
    "chances",
    "det",
    "estimate",
    "estimate_by_age",
    "exact_survival",
    "fit_demand",
    "fit_spawner_recruit",
    "forecast",
    "hindcast",
    "linearise",
    "optimise",
    "partial_recruitment",
    "sto",
    "survival_line",
    "yield_per_recruit",
]
