"""Surplus production models. Their public names are those of yearclass.production."""

from yearclass.surplus._diagnostics import Retrospective
from yearclass.surplus._dynamics import MODELS, surplus_production
from yearclass.surplus._fit import Fit, fit
from yearclass.surplus._forecast import Forecast
from yearclass.surplus._intervals import Bootstrap
from yearclass.surplus._series import Series

__all__ = [
    "MODELS",
    "Bootstrap",
    "Fit",
    "Forecast",
    "Retrospective",
    "Series",
    "fit",
    "surplus_production",
]
