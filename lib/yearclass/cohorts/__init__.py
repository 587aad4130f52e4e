"""A stock's numbers and fishing mortality by year and age, from its catches and surveys."""

from yearclass.cohorts._diagnostics import (
    Retrospective,
    checklist,
    leave_out_surveys,
    other_models,
    retrospective,
)
from yearclass.cohorts._fit import Fit, fit
from yearclass.cohorts._per_recruit import per_recruit, reference_points
from yearclass.cohorts._simulated import simulate
from yearclass.cohorts._stock import Stock, Survey
from yearclass.cohorts.files import EXAMPLE, read

__all__ = [
    "EXAMPLE",
    "Fit",
    "Retrospective",
    "Stock",
    "Survey",
    "checklist",
    "fit",
    "leave_out_surveys",
    "other_models",
    "per_recruit",
    "read",
    "reference_points",
    "retrospective",
    "simulate",
]
