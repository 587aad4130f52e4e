"""The steps of the herring notebook that need the original files, and their stored results."""

from __future__ import annotations

from functools import cache, partial

import numpy as np
import pandas as pd

from yearclass import herring
from yearclass.biology import Array, von_bertalanffy
from yearclass.data import derived, originals, published
from yearclass.data._public_series import arctic_cod, ices_summary, kola_temperature
from yearclass.tables import read_at_age

__all__ = [
    "catch_at_age_fit",
    "catch_at_age_totals",
    "cod_forecast_skill",
    "cod_recruitment_fit",
    "later_history",
]

_RINGS = 9
_FITS = {"squares": False, "logarithms": True}
_COD_RECRUIT_AGE = 3
# When a year class is forecast, the two before it are still too young to have been counted.
_UNCOUNTED = _COD_RECRUIT_AGE - 1
_TRAINING = {
    "all other years": ("other", 0),
    "all but the nearest years": ("other", _UNCOUNTED),
    "earlier years only": ("earlier", _UNCOUNTED),
}
_BLOCK_YEARS, _DRAWS = 5, 4000


@derived.summary("herring/catch_at_age_fit")
def catch_at_age_fit() -> pd.DataFrame:
    """Lassen's model fitted to today's North Sea herring catch at age for 1963–67: each
    parameter's estimate and standard error, by least squares on the catches and on their
    logarithms. Numbers are in 10⁹, and lengths are fractions of L∞."""
    rows = [
        (name, parameter, fit.values[parameter], error)
        for name, fit in _catch_at_age_fits().items()
        for parameter, error in fit.standard_errors.items()
    ]
    return pd.DataFrame(rows, columns=["fit", "parameter", "estimate", "standard_error"])


@derived.summary("herring/catch_at_age_totals")
def catch_at_age_totals() -> pd.DataFrame:
    """By year, today's total catch and that of each `catch_at_age_fit` in 10⁹, with each fit's
    mean absolute relative error over the ages."""
    catch = _catch_at_age()
    table = pd.DataFrame({"total": catch.sum(axis=1)})
    for name, fit in _catch_at_age_fits().items():
        table[f"total_{name}"] = fit.projection.total_catch
        table[f"error_{name}"] = (fit.projection.catch_at_age / catch - 1).abs().mean(axis=1)
    return table.reset_index()


@derived.summary("herring/cod_recruitment_fit")
def cod_recruitment_fit() -> pd.DataFrame:
    """Lassen's relation fitted to all Northeast Arctic cod year classes, with and without
    spawners: recruits in millions at age 3, spawners in kt, γ in kelvin, temperatures in °C."""
    cod, rows = _cod(), []
    for use_spawners in (False, True):
        fit = herring.fit_recruitment(
            cod.recruits, cod.spawners, cod.celsius, use_spawners=use_spawners
        )
        span = {"first_year": cod.index[0], "last_year": cod.index[-1]}
        rows.append(
            {"spawners": use_spawners, **span, **vars(fit), "sd_celsius": cod.celsius.std()}
        )
    return pd.DataFrame(rows)


@derived.summary("herring/cod_forecast_skill")
def cod_forecast_skill() -> pd.DataFrame:
    """Root mean square errors in ln(recruits) of Northeast Arctic cod year classes left out of
    the fit, without and with the Kola July–December temperature; and the relative change, with
    a 95% interval from a bootstrap of five-year blocks."""
    cod, rows = _cod(), []
    forecast = partial(herring.forecast_errors, cod.recruits, cod.spawners, cod.celsius)
    for use_spawners in (False, True):
        for training, (train_on, gap) in _TRAINING.items():
            errors = partial(forecast, train_on=train_on, gap=gap, use_spawners=use_spawners)
            pairs = np.column_stack([errors(use_temperature=False), errors(use_temperature=True)])
            skill = _compared(pairs[~np.isnan(pairs[:, 0])])
            rows.append({"spawners": use_spawners, "fitted_to": training, **skill})
    return pd.DataFrame(rows)


@derived.summary("herring/later_history")
def later_history() -> pd.DataFrame:
    """From ICES's 2021 assessment of North Sea herring: the year after 1967 in which spawning
    biomass, recruitment and catch were lowest, that low as a fraction of the 1963–67 mean, and
    the first later year above half of that mean."""
    history, rows = ices_summary("her.27.3a47d"), []
    names = {"SSB": "spawning biomass", "recruitment": "recruitment", "catches": "catch"}
    for column, quantity in names.items():
        relative = history.loc[1968:, column] / history.loc[1963:1967, column].mean()
        lowest = relative.idxmin()
        rows.append((quantity, lowest, relative[lowest], (relative.loc[lowest:] > 0.5).idxmax()))
    return pd.DataFrame(rows, columns=["quantity", "lowest_year", "lowest", "above_half_again"])


def _catch_at_age() -> pd.DataFrame:
    """Billions by year and winter rings 0 to 8+, in Lassen's years."""
    thousands = read_at_age(originals.path("fishfollower/SAM/testmore/nsher/cn.dat"), missing=True)
    return thousands.loc[list(published.table("herring_catches").index)].rename_axis("year") / 1e6


@cache
def _catch_at_age_fits() -> dict[str, herring.Estimate]:
    constants = published.table("herring_constants")["value"]
    intensity = published.table("herring_catches")["intensity"].to_numpy()
    length = von_bertalanffy(np.arange(_RINGS), 1.0, constants["k"], -constants["t0"])
    natural = herring.natural_mortality(constants["W_inf"] * length**3, constants["gamma_M"])
    catch = _catch_at_age()
    ages = [*range(_RINGS - 1), f"{_RINGS - 1}+"]
    at_start = [f"{rings}-ringers in {catch.index[0]}" for rings in ages]
    entering = [f"0-ringers in {year}" for year in catch.index[1:]]

    def model(**values: float) -> herring.Projection:
        curve = (length, values["selection mean"], values["selection spread"])
        stock = herring.Stock(
            numbers=[values[name] for name in at_start],
            natural_mortality=natural,
            max_recruits=1.0,
            # The last year's offspring enter after the last catch.
            environment=[*(values[name] for name in entering), 0.0],
            selection=herring.selection(*curve, efficiency=values["fishing efficiency"]),
        )
        return herring.project(stock, intensity)

    start = {"fishing efficiency": 1.0, "selection mean": 0.5, "selection spread": 0.1}
    start |= dict.fromkeys([*at_start, *entering], 3.0)
    fits = {
        name: herring.estimate(model, start, catch, logarithms=logarithms)
        for name, logarithms in _FITS.items()
    }
    if not all(fit.converged for fit in fits.values()):
        raise RuntimeError("The fit to the herring catch at age did not converge.")
    return fits


def _cod() -> pd.DataFrame:
    """By year class: millions at age 3, kt of spawners, and the July–December mean in °C."""
    thousands = arctic_cod("natage")
    spawning_tonnes = thousands * arctic_cod("wstock") * arctic_cod("maturity")
    series = {
        "recruits": thousands[_COD_RECRUIT_AGE].shift(-_COD_RECRUIT_AGE) / 1e3,
        "spawners": spawning_tonnes.sum(axis=1) / 1e3,
        "celsius": kola_temperature().loc[:, 7:12].mean(axis=1, skipna=False),
    }
    return pd.DataFrame(series).dropna()


def _compared(pairs: Array) -> dict[str, float]:
    """Two columns of errors compared. Blocks keep runs of like years together."""
    years = len(pairs)
    starts = np.random.default_rng(1).integers(years, size=(_DRAWS, years // _BLOCK_YEARS + 1, 1))
    picks = ((starts + np.arange(_BLOCK_YEARS)) % years).reshape(_DRAWS, -1)[:, :years]
    drawn = np.sqrt(np.mean(pairs[picks] ** 2, axis=1))
    low, high = np.percentile(drawn[:, 1] / drawn[:, 0] - 1, [2.5, 97.5])
    without, with_temperature = np.sqrt(np.mean(pairs**2, axis=0))
    return {
        "year_classes": years,
        "error_without": without,
        "error_with": with_temperature,
        "change": with_temperature / without - 1,
        "low": low,
        "high": high,
    }
