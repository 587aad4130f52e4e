"""Lassen (1971): a self-generating model of stocks, areas and gears, fitted by least squares."""

from yearclass.herring._estimation import Estimate, Survey, estimate
from yearclass.herring._precision import relative_errors, sensitivity
from yearclass.herring._projection import Projection, Stock, project
from yearclass.herring._rates import natural_mortality, selection, temperature_factor
from yearclass.herring._recruitment import RecruitmentFit, fit_recruitment, forecast_errors

__all__ = [
    "Estimate",
    "Projection",
    "RecruitmentFit",
    "Stock",
    "Survey",
    "estimate",
    "fit_recruitment",
    "forecast_errors",
    "natural_mortality",
    "project",
    "relative_errors",
    "selection",
    "sensitivity",
    "temperature_factor",
]
