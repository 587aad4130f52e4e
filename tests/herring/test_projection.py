from dataclasses import replace
from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from yearclass import herring
from yearclass.errors import InputError

STOCK = herring.Stock(numbers=[100, 50, 20], natural_mortality=0.2, max_recruits=80)
SIZES = st.tuples(*[st.integers(1, 3)] * 3, st.integers(2, 6), st.integers(0, 10**6))


def random_case(stocks, areas, gears, ages, seed, years=6):
    random = np.random.default_rng(seed)

    def rates(*shape):
        return random.exponential(1.0, shape) * (random.random(shape) > 0.3)

    made = [
        herring.Stock(
            numbers=rates(ages),
            natural_mortality=rates(ages),
            max_recruits=random.exponential(),
            half_eggs=float(rates()),
            fecundity=rates(ages),
            environment=rates(years),
            selection=rates(gears, ages),
            distribution=random.dirichlet(np.ones(areas), (years, ages)).transpose(0, 2, 1),
        )
        for _ in range(stocks)
    ]
    return made, 3 * rates(years, areas, gears)


def test_one_year_worked_by_hand():
    stock = replace(
        STOCK, selection=[0, 0.5, 1], fecundity=[0, 2, 5], half_eggs=600, environment=1.5
    )
    run = herring.project(stock, [0.6])
    catch = [0, 50 * 0.3 / 0.5 * (1 - exp(-0.5)), 20 * 0.6 / 0.8 * (1 - exp(-0.8))]
    assert_allclose(run.catch_at_age[0], catch)
    recruits = 80 * 200 / (200 + 600) * 1.5
    assert_allclose(run.numbers[1, 0], [recruits, 100 * exp(-0.2), 50 * exp(-0.5) + 20 * exp(-0.8)])


def test_the_environment_acts_on_next_years_recruits():
    run = herring.project(replace(STOCK, environment=[1, 2, 3]), [0.1] * 3)
    assert_allclose(run.numbers[:, 0, 0], [100, 80, 160, 240])


def test_the_stock_settles_at_the_closed_form_equilibrium():
    stock = replace(STOCK, fecundity=[0, 0, 3], half_eggs=40)
    survival = exp(-0.5)
    eggs_per_recruit = 3 * survival**2 / (1 - survival)
    recruits = herring.project(stock, [0.3] * 200).numbers[-1, 0, 0]
    assert recruits == pytest.approx(80 - 40 / eggs_per_recruit)


def test_no_eggs_give_no_recruits():
    assert herring.project(replace(STOCK, fecundity=0), [0.1]).numbers[1, 0, 0] == 0


@given(SIZES)
def test_no_fish_are_created_or_lost(sizes):
    run = herring.project(*random_case(*sizes))
    dead = run.catch.sum(axis=(2, 3)) + run.natural_deaths
    left = run.numbers[:-1] - dead
    assert min(run.numbers.min(), run.catch.min(), run.natural_deaths.min()) >= 0
    assert_allclose(run.numbers[1:, :, 1:-1], left[:, :, :-2], atol=1e-12)
    assert_allclose(run.numbers[1:, :, -1], left[:, :, -2:].sum(axis=2), atol=1e-12)


@given(SIZES)
def test_like_areas_act_as_one(sizes):
    stocks, effort = random_case(*sizes)
    several = herring.project(stocks, np.repeat(effort[:, :1], effort.shape[1], axis=1))
    one = herring.project([replace(stock, distribution=1) for stock in stocks], effort[:, :1])
    assert_allclose(several.numbers, one.numbers, atol=1e-12)
    assert_allclose(several.catch.sum(axis=2), one.catch[:, :, 0], atol=1e-12)


def test_catches_by_area_and_gear_match_an_integration():
    stock = replace(STOCK, selection=[[1, 1, 1], [0.5, 1, 1]], distribution=[[0.25], [0.75]])
    run = herring.project(stock, [[[0.8, 0.4], [0.0, 1.2]]])
    rates = np.array([0.25 * 0.8, 0.25 * 0.4 * 0.5, 0.0, 0.75 * 1.2 * 0.5])
    flows = np.array([-rates.sum() - 0.2, *rates])
    end = solve_ivp(lambda _, y: flows * y[0], (0, 1), [100, 0, 0, 0, 0], rtol=1e-10, atol=1e-10).y
    assert_allclose([run.numbers[1, 0, 1], *run.catch[0, 0, :, :, 0].ravel()], end[:, -1], 1e-7)


def test_rates_by_size_and_temperature():
    assert_allclose(herring.natural_mortality([1, 8, 27], 3.6), [3.6, 0.9, 0.4])
    assert_allclose(herring.selection([20, 22], 20, 2, efficiency=2), [1, 1.682689], rtol=1e-6)
    assert_allclose(herring.selection([19, 20, 21], 20, 0), [0, 0.5, 1])
    factors = herring.temperature_factor([12, 11], 4e4, reference=12)
    assert_allclose(factors, [1, exp(4e4 / 284.15) / exp(4e4 / 285.15)])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"numbers": [1, -1, 1]}, "numbers must be finite and at least 0, not -1"),
        ({"numbers": [1]}, "two or more ages"),
        ({"numbers": ["a", "b"]}, "numbers must be numbers"),
        ({"natural_mortality": [0.1, 0.2]}, r"natural_mortality has shape \(2,\)"),
        ({"natural_mortality": np.nan}, "natural_mortality must be finite"),
        ({"max_recruits": -1}, "max_recruits"),
        ({"half_eggs": np.inf}, "half_eggs"),
        ({"environment": [1, 1, 1]}, "by year of shape"),
        ({"selection": np.ones((2, 3))}, "by gear, age"),
        ({"distribution": 0.5}, "add up to 1"),
    ],
)
def test_a_bad_stock_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        herring.project(replace(STOCK, **change), [0.1, 0.2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: herring.project(STOCK, []), "by year"),
        (lambda: herring.project(STOCK, [[0.1]]), "by year, area and gear"),
        (lambda: herring.project(STOCK, [0.1] * 1001), "limit is 1000"),
        (lambda: herring.project(STOCK, np.ones((1, 2, 1))), "over the 2 area"),
        (lambda: herring.project([], [0.1]), "one or more"),
        (lambda: herring.project([STOCK, replace(STOCK, numbers=[1, 1])], [0.1]), "same ages"),
        (lambda: herring.natural_mortality([-5.0], 3.6), "weight must be finite and above 0"),
        (lambda: herring.selection([1.0], 0.5, -0.1), "spread"),
        (lambda: herring.temperature_factor(285.0, 4e4, reference=12), "in °C"),
        (lambda: herring.temperature_factor(5.0, 4e8, reference=12), "overflow"),
    ],
)
def test_other_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
