"""Surplus production models for any stock: `fit(read("stock.csv"), model="schaefer")`."""

from yearclass.production._advice import advice
from yearclass.production._bootstrap import Bootstrap
from yearclass.production._diagnostics import Retrospective
from yearclass.production._dynamics import MODELS, surplus_production
from yearclass.production._fit import Fit, fit
from yearclass.production._forecast import Forecast
from yearclass.production._series import Series
from yearclass.production._state_space.hindcast import Hindcast
from yearclass.production._state_space.posterior import Posterior, posterior
from yearclass.production.files import read

__all__ = [
    "MODELS",
    "Bootstrap",
    "Fit",
    "Forecast",
    "Hindcast",
    "Posterior",
    "Retrospective",
    "Series",
    "advice",
    "fit",
    "posterior",
    "read",
    "surplus_production",
]
