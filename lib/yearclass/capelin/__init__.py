"""The Barents Sea capelin models of Tjelmeland: CAPELIN (1985) and CAPSEX (1992)."""

from yearclass.capelin._advice import Outlook, outlook
from yearclass.capelin._cod import (
    CodResponse,
    Predation,
    cod_appetite,
    cod_response,
    temperature_effect,
)
from yearclass.capelin._growth import Crowding, Growth, fit_growth, predicted_lengths, yearly_growth
from yearclass.capelin._hindcast import (
    Periods,
    fishing_pattern,
    maturing_biomass,
    spawning_history,
    weight_correction,
)
from yearclass.capelin._maturity import (
    Goal,
    MaturityFit,
    bootstrap_lengths,
    fit_constant_mortality,
    fit_yearly_mortality,
    yearly_mortality,
)
from yearclass.capelin._population import (
    AGES,
    LENGTHS,
    Catches,
    Maturation,
    Survey,
    grow,
    mean_length,
)
from yearclass.capelin._projection import Fishery, Projection, Year, project, steady_nature
from yearclass.capelin._recruitment import (
    RecruitLengths,
    Recruitment,
    fit_recruitment,
    recruit_lengths,
)
from yearclass.capelin._recruitment_error import bootstrap_recruitment, half_value_interval
from yearclass.capelin._simulated import simulate_survey
from yearclass.capelin._stochastic import PROCESSES, Herring, Processes
from yearclass.capelin._winters import AdviceMethod, Winters

__all__ = [
    "AGES",
    "LENGTHS",
    "PROCESSES",
    "AdviceMethod",
    "Catches",
    "CodResponse",
    "Crowding",
    "Fishery",
    "Goal",
    "Growth",
    "Herring",
    "Maturation",
    "MaturityFit",
    "Outlook",
    "Periods",
    "Predation",
    "Processes",
    "Projection",
    "RecruitLengths",
    "Recruitment",
    "Survey",
    "Winters",
    "Year",
    "bootstrap_lengths",
    "bootstrap_recruitment",
    "cod_appetite",
    "cod_response",
    "fishing_pattern",
    "fit_constant_mortality",
    "fit_growth",
    "fit_recruitment",
    "fit_yearly_mortality",
    "grow",
    "half_value_interval",
    "maturing_biomass",
    "mean_length",
    "outlook",
    "predicted_lengths",
    "project",
    "recruit_lengths",
    "simulate_survey",
    "spawning_history",
    "steady_nature",
    "temperature_effect",
    "weight_correction",
    "yearly_growth",
    "yearly_mortality",
]
