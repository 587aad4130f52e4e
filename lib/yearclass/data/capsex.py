"""What CAPSEX needs of the cod, and the predation constants calibrated to ICES's spawning stock."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yearclass import capelin
from yearclass.biology import Array
from yearclass.data import capelin as barents
from yearclass.data import derived, published
from yearclass.data._public_series import arctic_cod, ices_summary, kola_temperature
from yearclass.fitting import minimise

__all__ = ["calibration", "cod_history", "forward_cod", "overlap", "weight_gains"]

_PAPER_YEARS = (1972, 1990)
_LAST_CALIBRATED = 2005
_COD_MORTALITY, _COD_FISHING, _COD_START = 0.2, 0.3, 1990
# The ages over which ICES averages the F of this cod.
_REFERENCE_AGES = range(5, 11)


def weight_gains() -> pd.DataFrame:
    """CAPSEX's Table 4 by year and age at the survey, with age 5 taking the value of age 4."""
    table = published.table("capsex_table_4").rename(columns=int)
    table[5] = table[4]
    return table


def overlap(years: ArrayLike) -> Array:
    """CAPSEX's Table 5 for these years of spawning, and its mean for a year outside it."""
    table = published.table("capsex_table_5")["overlap"]
    return table.reindex(years, fill_value=table.mean()).to_numpy()


@derived.summary("capsex/cod_history")
def cod_history() -> pd.DataFrame:
    """By year: immature and mature cod in million tonnes, and their `pressure`, which is the
    temperature effect times the appetite. A year with no April temperature takes the mean."""
    years = np.arange(1972, 2019)
    # The last year's 3-year-olds had not been estimated, so they take the year before's number.
    billions = arctic_cod("natage").ffill().loc[years] / 1e6
    mature, kg = (arctic_cod(name).loc[years] for name in ("maturity", "wstock"))
    celsius = kola_temperature()[4].reindex(years)
    effect = capelin.temperature_effect(celsius.fillna(celsius.mean()))
    return pd.DataFrame(
        {
            "year": years,
            "immature": (billions * kg * (1 - mature)).sum(axis=1).to_numpy(),
            "mature": (billions * kg * mature).sum(axis=1).to_numpy(),
            "pressure": effect * capelin.cod_appetite(kg.columns, billions, mature, kg),
            "measured_temperature": celsius.notna().to_numpy(),
        }
    )


@derived.summary("capsex/cod_response")
def _cod_responses() -> pd.DataFrame:
    names = ("natage", "fatage", "maturity", "wstock")
    thousands, fishing, mature, kg = (arctic_cod(name).loc[_COD_START] for name in names)
    pattern = fishing / fishing[_REFERENCE_AGES].mean()
    total_mortality = _COD_MORTALITY + _COD_FISHING * pattern.to_numpy()
    effect = capelin.temperature_effect(kola_temperature().loc[slice(*_PAPER_YEARS), 4].mean())
    values = {
        "pressure": effect * capelin.cod_appetite(kg.index, np.eye(len(kg)), mature, kg),
        "immature": ((1 - mature) * kg).to_numpy(),
    }
    columns: dict[str, Array] = {}
    for name, value in values.items():
        response = capelin.cod_response(thousands.to_numpy() / 1e6, total_mortality, value)
        columns |= {f"{name}_legacy": response.legacy, f"{name}_per_recruit": response.per_recruit}
    return pd.DataFrame(columns).rename_axis("years_on")


def forward_cod() -> tuple[capelin.CodResponse, capelin.CodResponse]:
    """CAPSEX's cod model from 1991, as its pressure and its immature million tonnes."""
    table = _cod_responses()
    pressure, immature = (
        capelin.CodResponse(*table[[f"{name}_legacy", f"{name}_per_recruit"]].to_numpy().T)
        for name in ("pressure", "immature")
    )
    return pressure, immature


@cache
def _spawners_model() -> tuple[pd.Series, Callable[..., Array]]:
    """ICES's spawning stock, and ours in the same years as a function of the predation."""
    survey, catches = barents.survey(), barents.catches()
    fit = capelin.fit_yearly_mortality(capelin.Periods(survey.between(*_PAPER_YEARS), catches))
    cod = cod_history().set_index("year").query("measured_temperature")
    ices = ices_summary("cap.27.1-2")["SSB"].dropna() / 1e6
    ices = ices[ices.index.isin(cod.index)]
    before = survey.between(ices.index[0] - 1, ices.index[-1] - 1)
    years = before.years + 1

    def spawners(attack: float, saturation: float, with_cod: bool) -> Array:
        pressure = overlap(years) * cod["pressure"].reindex(years, fill_value=0).to_numpy()
        predation = capelin.Predation(attack, saturation).mortality(pressure if with_cod else 1.0)
        settings = {"weight_gain": weight_gains().mean().to_numpy(), "predation": predation}
        ours = capelin.spawning_history(
            before, catches, fit.maturation, fit.mortality.mean(), **settings
        )
        return ours[np.isin(years, ices.index)]

    return ices, spawners


@derived.summary("capsex/calibration")
def calibration() -> pd.DataFrame:
    """The predation constants fitted to ICES's spawning stock up to 2005, and their errors in
    those years and in later ones. A constant winter M stands beside them for comparison."""
    ices, spawners = _spawners_model()
    fitted = ices.index <= _LAST_CALIBRATED
    rows = []
    for model, with_cod in (("cod", True), ("constant", False)):

        def misses(values: dict[str, float], with_cod: bool = with_cod) -> Array:
            return np.log(spawners(**values, with_cod=with_cod) / ices.to_numpy())

        best = minimise(
            lambda misses=misses, **values: float(np.sum(misses(values)[fitted] ** 2)),
            {"attack": 0.1, "saturation": 0.1 * with_cod},
            limits={"attack": (0, 5), "saturation": (0, 50)},
            fixed=[] if with_cod else ["saturation"],
            tolerance=1e-7,
        )
        values = {name: round(value, 4) for name, value in best.values.items()}
        for period, years in (("fitted", fitted), ("later", ~fitted)):
            errors, logs = misses(values)[years], np.log(ices[years])
            rows.append(
                {
                    "model": model,
                    "period": period,
                    "first": logs.index[0],
                    "last": logs.index[-1],
                    "years": len(logs),
                    **values,
                    "median_error": np.median(np.abs(np.expm1(errors))),
                    "median_ratio": np.exp(np.median(errors)),
                    "log_sd": np.std(errors, ddof=1),
                    "correlation": np.corrcoef(logs, logs + errors)[0, 1],
                }
            )
    return pd.DataFrame(rows)
