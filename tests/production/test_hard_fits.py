"""Stocks that are hard-fished or fast, and series with timing, errors or an interim year.

The files in cases/ are simulated.
"""

from dataclasses import replace
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from production_support import YEARS, simulated
from yearclass import production
from yearclass.plots import production as plots


def case(name):
    return production.read(Path(__file__).parent / "cases" / f"{name}.csv")


@pytest.fixture(scope="module")
def hard_fished():
    return production.fit(case("long_hard_fished"))


def in_sixty_digits(series, r, last_biomass):
    """K, the history and −log L of the Schaefer stock that ends so, by plain bisection."""

    def history(K):
        path = [K]
        for catch in map(Decimal, series.catch[:-1]):
            path.append(max(path[-1] * (1 + Decimal(r) * (1 - path[-1] / K)) - catch, Decimal(0)))
        return path

    with localcontext(prec=60):
        low, high = Decimal(series.catch.max()), Decimal(100 * series.catch.max())
        for _ in range(150):
            middle = (low + high) / 2
            low, high = (low, middle) if history(middle)[-1] > last_biomass else (middle, high)
        path = np.array(history(high), dtype=float)
    misses = np.log(series.indices["survey"] / path)
    misses = misses[np.isfinite(misses)]
    return float(high), path, -norm.logpdf(misses, misses.mean(), misses.std()).sum()


def test_a_long_hard_fished_series_converges_below_what_a_grid_can_reach(hard_fished):
    best = hard_fished.estimates
    assert hard_fished.checklist(hard_fished.retrospective(1))["passed"].iloc[:2].all()
    # A grid in ordinary arithmetic runs out of digits at 7.09, near r = 1.4.
    assert best["nll"] < 7.09
    K, path, nll = in_sixty_digits(hard_fished.series, best["r"], best["b_current"])
    assert (best["K"], best["nll"]) == pytest.approx((K, nll), 1e-7)
    assert hard_fished.biomass.iloc[:-1].to_numpy() == pytest.approx(path, 1e-6)
    assert "edge of collapse" in hard_fished.warnings[-1]


def test_its_profile_follows_the_edge(hard_fished):
    least = hard_fished.estimates["nll"]
    ridge = hard_fished.profile("r", [0.58, 1.0, 1.2, 1.4, 1.6])
    assert ridge["rise"].is_monotonic_decreasing
    assert least + ridge["rise"][3] == pytest.approx(7.09, abs=0.02)
    low, high = hard_fished.profile_intervals().loc["r"]
    assert np.isnan(high)
    end = hard_fished.profile("r", low).iloc[0]
    nll = in_sixty_digits(hard_fished.series, end["r"], end["b_current"])[2]
    assert nll - least == pytest.approx(1.92, abs=0.1)


@pytest.mark.parametrize("name", ["cod.27.5a", "cod.27.7e-k", "sol.27.4", "wit.27.3a47d"])
def test_real_hard_fished_stocks_converge_on_a_history_that_obeys_the_model(test_stocks, name):
    if not (test_stocks / "ices").is_dir():
        pytest.skip("the test stocks hold no folder of ICES stocks")
    table = pd.read_csv(test_stocks / f"ices/stocks/{name}.csv", index_col="year")
    fit = production.fit(production.Series(table.index, table.pop("catch"), dict(table.items())))
    assert "did not converge" not in fit.reason
    biomass, best = fit.biomass.to_numpy(), fit.estimates
    growth = production.surplus_production(biomass[:-1], best["r"], best["K"])
    assert biomass[1:] == pytest.approx(biomass[:-1] + growth - fit.series.catch, 1e-6)


def test_a_fast_stock_fished_at_u_msy_goes_to_b_msy():
    fit = production.fit(case("fast_stock"), "fox")
    best = fit.estimates
    assert best["u_msy"] == pytest.approx(1.07, abs=0.005)
    assert fit.project(30, harvest_rate=best["u_msy"]).biomass[0, -1] == pytest.approx(
        best["b_msy"]
    )
    row = production.advice(fit, fit.bootstrap(100)).loc["1 × u_MSY"]
    assert row["next_catch"] == pytest.approx(best["u_msy"] * fit.biomass.iloc[-1])
    assert (row["median_b_over_b_msy"], row["p_collapse"]) == pytest.approx((1, 0), abs=0.03)
    assert "catch exceeds the fitted biomass" in fit.warnings[0]


def test_one_prior_on_r_is_remarked_on_and_one_on_u_msy_means_the_same_to_all():
    series = case("one_prior_three_models")
    (warning,) = production.fit(series, "fox", priors={"r": (0.4, 0.1)}).warnings
    assert "a u_MSY of 0.4 here" in warning
    for model in production.MODELS:
        fit = production.fit(series, model, priors={"u_msy": (0.2, 0.1)})
        assert fit.estimates["u_msy"] == pytest.approx(0.2, 0.1)
        assert fit.warnings == ()


def test_an_autumn_survey_is_fitted_and_forecast_at_its_time_of_year():
    series = case("autumn_survey")
    assert production.fit(series).estimates["b_over_b_msy"] == pytest.approx(0.84, abs=0.005)
    fit = production.fit(replace(series, timing={"cpue": 0.875}))
    assert fit.estimates["b_over_b_msy"] == pytest.approx(0.72, abs=0.005)
    assert fit.residuals.abs().max().item() < 0.002
    assert fit.retrospective(2).mase["cpue"] < 0.05


def test_known_errors_give_the_optimum_of_the_likelihood_written_out():
    errors = np.where(YEARS % 4, 0.03, 0.4)
    series = replace(simulated(noise=np.hypot(errors, 0.05)), errors={"index": errors})
    fit = production.fit(series)

    def nll(logs):
        r, K, q, sigma = np.exp(logs)
        path = [K]
        for catch in series.catch[:-1]:
            path.append(max(path[-1] * (1 + r * (1 - path[-1] / K)) - catch, 1e-9))
        misses = np.log(series.indices["index"] / q / path)
        return -norm.logpdf(misses, scale=np.hypot(errors, sigma)).sum()

    found = minimize(nll, np.log([0.5, 1000, 0.01, 0.05]), method="Nelder-Mead")
    ours = [fit.estimates[name] for name in ("r", "K", "q", "sigma")]
    assert ours == pytest.approx(np.exp(found.x), 2e-3)
    assert fit.estimates["nll"] == pytest.approx(found.fun, abs=1e-4)
    drawn = fit.bootstrap(300)._logs[0].std(axis=1)
    assert drawn == pytest.approx(np.hypot(errors, fit.estimates["sigma"]), 0.25)


def test_known_errors_hold_where_the_residuals_are_smaller_or_an_error_is_missing():
    errors = np.where(YEARS == 2000, np.nan, 0.2)
    fit = production.fit(replace(simulated(noise=0.01), errors={"index": errors}))
    assert (fit.estimates["sigma"], fit.reliable) == (0, True)
    assert fit.estimates["nll"] == pytest.approx(-40 * norm.logpdf(0, scale=0.2), abs=0.1)
    by_profile, by_bootstrap = (
        np.log(ends.eval("high / low")["K"])
        for ends in (fit.profile_intervals(), fit.bootstrap(400).intervals())
    )
    assert by_bootstrap == pytest.approx(by_profile, 0.2)


def test_the_status_refers_to_the_last_measured_catch():
    whole = simulated()
    fit = production.fit(replace(whole, catch=np.r_[whole.catch[:-1], 0], interim_years=1))
    best, measured = fit.estimates, whole.catch[-2]
    assert best["K"] == pytest.approx(production.fit(whole).estimates["K"], 1e-5)
    assert best["b_current"] == pytest.approx(fit.biomass[2018])
    assert best["u_over_u_msy"] == pytest.approx(measured / fit.biomass[2018] / best["u_msy"])
    spread = fit.bootstrap(20)
    assert production.advice(fit, spread).loc["last catch", "next_catch"] == measured
    assert fit.project(1, catch=0).years[0] == 2020
    kobe = plots.kobe({"schaefer": fit}, {"schaefer": spread})
    assert kobe.axes[0].get_legend_handles_labels()[1][-1] == "2018"
