"""The New England groundfish model: weight classes, partial recruitment and quota planning."""

from yearclass.groundfish._estimation import (
    Tables,
    estimate,
    fit_spawner_recruit,
    partial_recruitment,
)
from yearclass.groundfish._hindcast import hindcast
from yearclass.groundfish._linear import Linear, linearise
from yearclass.groundfish._market import Demand, fit_demand
from yearclass.groundfish._planning import Plan, chances, optimise
from yearclass.groundfish._simulation import Trials, det, sto, yield_per_recruit
from yearclass.groundfish._stock import SpawnerRecruit, Stock, exact_survival, survival_line

__all__ = [
    "Demand",
    "Linear",
    "Plan",
    "SpawnerRecruit",
    "Stock",
    "Tables",
    "Trials",
    "chances",
    "det",
    "estimate",
    "exact_survival",
    "fit_demand",
    "fit_spawner_recruit",
    "hindcast",
    "linearise",
    "optimise",
    "partial_recruitment",
    "sto",
    "survival_line",
    "yield_per_recruit",
]
