"""The recruitment relation and its forecasts, on simulated data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import herring
from yearclass.errors import InputError


def series(years=30, gamma=-3e4, half=200.0, noise=0.0):
    random = np.random.default_rng(1)
    spawners, celsius = random.lognormal(6, 0.8, years), random.normal(5, 0.6, years)
    factor = np.exp(gamma / (celsius + 273.15) - gamma / 278.15)
    recruits = 700 * spawners / (spawners + half) * factor * random.lognormal(0, noise, years)
    return recruits, spawners, celsius


def test_known_parameters_are_recovered():
    fit = herring.fit_recruitment(*series())
    assert (fit.half, fit.gamma) == pytest.approx((200, -3e4), rel=1e-3)
    assert fit.predict(200, 5.0) == pytest.approx(350, rel=1e-3)


def test_without_spawners_it_is_the_regression_of_figure_1():
    recruits, spawners, celsius = series(noise=0.5)
    line = np.polyfit(1 / (celsius + 273.15), np.log(recruits), 1)
    fit = herring.fit_recruitment(recruits, spawners, celsius, use_spawners=False)
    assert (fit.half, fit.gamma) == pytest.approx((0, line[0]))
    assert np.log(fit.predict(1.0, 4.0)) == pytest.approx(np.polyval(line, 1 / 277.15))


def test_recruits_in_proportion_to_spawners_are_still_predicted():
    _, spawners, celsius = series()
    fit = herring.fit_recruitment(3 * spawners, spawners, celsius, use_temperature=False)
    assert_allclose(fit.predict(spawners, celsius), 3 * spawners, rtol=0.01)


def test_a_constant_forecast_is_the_geometric_mean_of_the_training_years():
    data = (np.exp(np.arange(12.0) ** 0.5), np.ones(12), np.ones(12))
    options = {"gap": 2, "min_years": 5, "use_spawners": False, "use_temperature": False}
    logs = np.log(data[0])
    earlier = herring.forecast_errors(*data, **options)
    assert np.isnan(earlier[:7]).all()
    assert_allclose(earlier[7:], [logs[y] - logs[: y - 2].mean() for y in range(7, 12)])
    other = herring.forecast_errors(*data, train_on="other", **options)
    assert other[5] == pytest.approx(logs[5] - logs[[0, 1, 2, 8, 9, 10, 11]].mean())


@pytest.mark.parametrize("train_on", ["earlier", "other"])
def test_a_forecast_has_not_seen_its_own_year_class(train_on):
    recruits, *rest = series(noise=0.3)
    before = herring.forecast_errors(recruits, *rest, train_on=train_on)
    recruits[25] *= np.e
    after = herring.forecast_errors(recruits, *rest, train_on=train_on)
    assert after[25] - before[25] == pytest.approx(1)


def test_a_real_temperature_effect_shows_in_the_forecasts():
    data = series(years=60, gamma=-6e4, noise=0.2)
    without, with_it = (
        np.sqrt(np.nanmean(herring.forecast_errors(*data, use_temperature=use) ** 2))
        for use in (False, True)
    )
    assert with_it < 0.25 < 0.35 < without


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recruits": np.zeros(30)}, "recruits must be finite and above 0"),
        ({"spawners": np.ones(29)}, "equal length"),
        ({"spawners": np.ones(30)}, "use_spawners=False"),
        ({"celsius": np.ones(30)}, "use_temperature=False"),
        ({"celsius": np.full(30, np.nan)}, "in °C"),
        ({"train_on": "earler"}, "Did you mean 'earlier'"),
        ({"gap": -1}, "gap"),
        ({"min_years": 30}, "Lower min_years"),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = dict(zip(("recruits", "spawners", "celsius"), series(), strict=True))
    with pytest.raises(InputError, match=message):
        herring.forecast_errors(**arguments | change)
