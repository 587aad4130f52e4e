from dataclasses import replace

import numpy as np
import pytest

from yearclass import capelin, scoreboard
from yearclass._locations import ROOT
from yearclass.capelin import Maturation
from yearclass.data import capelin as barents
from yearclass.data import capsex, published

YEARLY = np.linspace(0.03, 0.12, 18)


def simulated(maturation, mortality=YEARLY, growth=2.6, noise=0.0, seed=1):
    return capelin.Periods(
        *capelin.simulate_survey(maturation, mortality, growth=growth, noise=noise, seed=seed)
    )


def test_constant_mortality_length_and_growth_are_recovered():
    fit = capelin.fit_constant_mortality(simulated(Maturation(13.6), [0.07] * 8, growth=1.8))
    assert (fit.length[0], fit.mortality[0]) == pytest.approx((13.6, 0.07), abs=1e-3)
    growth = capelin.fit_growth(fit)
    assert (growth.increment(1, 100), growth.a, growth.b) == pytest.approx((1.8, 0.001, 3.5), 0.01)


def test_crowding_is_recovered():
    true = capelin.Crowding(number=1000)
    start = simulated(Maturation(13.6), [0.07] * 8).survey
    numbers = start.numbers.copy()
    for year in range(8):
        grown = capelin.grow(
            Maturation(13.6).split(numbers[year])[0], 2 * true.factor(0, numbers[year].sum())
        )
        numbers[year + 1, :, 1:] = grown[:, :-1] * np.exp(-0.84)
    periods = replace(
        simulated(Maturation(13.6), [0.07] * 8), survey=replace(start, numbers=numbers)
    )
    growth = capelin.fit_growth(capelin.fit_constant_mortality(periods))
    assert (growth.maximum, growth.length_crowding.number) == pytest.approx((2, 1000), 0.02)


@pytest.mark.parametrize("goal", [capelin.Goal(), capelin.Goal("absolute", 5)])
def test_both_sexes_and_every_year_are_recovered(goal):
    periods = simulated(Maturation([13.4, 14.3], 0.6), growth=[1.6, 2.0])
    fit = capelin.fit_yearly_mortality(periods, goal)
    assert fit.length == pytest.approx([13.4, 14.3], abs=0.01)
    assert fit.mortality == pytest.approx(YEARLY, abs=5e-4)
    assert capelin.yearly_growth(fit)[0] == pytest.approx(np.tile([1.6, 2.0], (18, 1)), abs=0.02)


def test_an_extra_length_at_two_is_recovered():
    fit = capelin.fit_yearly_mortality(simulated(Maturation(13.5, 0.6, 0.8)), extra_at_two=True)
    assert (fit.length[0], fit.maturation.extra_at_two) == pytest.approx((13.5, 0.8), abs=0.03)


def test_female_survival_is_recovered():
    true = Maturation([13.4, 14.3], 0.6)
    periods = replace(simulated(true, growth=[2.3, 3.0]), spawning_survival=0.2, females_only=True)
    numbers = periods.survey.numbers.copy()
    for year in range(18):
        so_far = replace(periods, survey=replace(periods.survey, numbers=numbers))
        numbers[year + 1, :, 1:] = capelin.grow(so_far.survivors(true, YEARLY)[year], [2.3, 3.0])[
            :, 1:
        ]
    plain = capelin.Periods(replace(periods.survey, numbers=numbers), periods.catches)
    fit = capelin.fit_yearly_mortality(plain, spawning_survival=True)
    assert fit.periods.spawning_survival == pytest.approx(0.2, abs=0.01)


def test_light_fish_in_the_catch_pull_the_length_down():
    periods = simulated(Maturation(14.0, 0.6), noise=0.1)
    light, heavy = (
        capelin.fit_yearly_mortality(periods, capelin.Goal(catch_weights=np.full((18, 4), g)))
        for g in (8.0, 90.0)
    )
    assert heavy.length == pytest.approx(capelin.fit_yearly_mortality(periods).length)
    assert light.length[0] < heavy.length[0] - 0.05


def test_the_bootstrap_covariance_matches_the_scatter_of_the_estimates():
    true = Maturation([13.5, 14.3], 0.6)
    fits = [
        capelin.fit_yearly_mortality(simulated(true, growth=[2.3, 3], noise=0.1, seed=s))
        for s in range(25)
    ]
    scatter = np.cov(np.array([fit.length for fit in fits]).T)
    bootstrap = np.mean(
        [np.cov(capelin.bootstrap_lengths(f, 400, seed=1).T) for f in fits[:3]], axis=0
    )
    assert np.mean([fit.length for fit in fits], axis=0) == pytest.approx(true.length, abs=0.1)
    # Twenty-five estimates give a variance to about three tenths of itself.
    assert bootstrap == pytest.approx(scatter, abs=0.5 * scatter.max())
    assert bootstrap[0, 1] > 0


def test_a_bootstrap_draw_is_the_fit_to_the_periods_drawn():
    fit = capelin.fit_yearly_mortality(simulated(Maturation(14.0, 0.6), noise=0.3))
    counts = np.random.default_rng(5).multinomial(18, np.full(18, 1 / 18), 2)[0]
    lengths = np.arange(13, 15, 0.002)
    goals = capelin.yearly_mortality(fit.periods, Maturation(lengths[:, None, None], 0.6))[1]
    assert capelin.bootstrap_lengths(fit, 2, seed=5)[0, 0] == pytest.approx(
        lengths[(goals @ counts).argmin()], abs=0.003
    )


def test_recruitment_is_recovered():
    stock, young, older = np.random.default_rng(1).exponential([[0.5], [1], [3]], (3, 30))
    true = capelin.Recruitment(300, 0.1, 0.4, 0.2)
    found = capelin.fit_recruitment(
        stock, true.recruits(stock, young, older), herring=(young, older)
    )
    assert vars(found) == pytest.approx(vars(true), 0.01)


def test_the_inner_search_finds_the_narrow_valley_of_a_heavily_fished_year():
    periods = capelin.Periods(barents.survey().between(1981, 1984), barents.catches())
    dense = np.arange(-0.1, 0.5, 1e-4)[:, None]
    for length in (13.6, 13.775, 14.0):
        least = (
            capelin.Goal()
            .by_period(periods, periods.predict(Maturation(length, 0.6), dense))
            .min(axis=0)
        )
        assert capelin.yearly_mortality(periods, Maturation(length, 0.6))[1] == pytest.approx(
            least, abs=1e-4
        )


def headline():
    survey, catches = barents.survey(), barents.catches()
    old = capelin.fit_constant_mortality(capelin.Periods(survey.between(1973, 1980), catches))
    new = capelin.fit_yearly_mortality(capelin.Periods(survey.between(1972, 1990), catches))
    printed = published.table("capelin_numbers")[["predicted_3", "predicted_4"]].to_numpy()
    assert np.median(np.abs(100 * old.predicted[:, 0, 1:3] / printed - 1)) < 0.05
    assert new.length[0] == pytest.approx(
        published.table("capsex_tables_1_2").iloc[0].mean(), abs=0.3
    )
    assert np.corrcoef(new.mortality, published.table("capsex_table_3")["mortality"])[0, 1] > 0.85
    return old, new


def test_the_papers_results_are_reached_and_both_routes_agree(request):
    stored = headline()
    request.getfixturevalue("on_originals")
    for ours, full in zip(stored, headline(), strict=True):
        assert ours.length == pytest.approx(full.length, abs=0.1)
        pair = [fit.predicted[:, 0, 1:3] for fit in (ours, full)]
        assert np.median(np.abs(pair[0] - pair[1]) / pair[1]) < 0.03


def test_what_the_notebooks_say_in_words():
    biomass = dict(zip(barents.survey().years, barents.survey().biomass, strict=True))
    assert max(biomass[year] for year in (1986, 1987, 1988, 1989, 1995, 2004, 2016)) < 0.6
    errors = capsex.calibration().set_index(["model", "period"])
    assert (
        errors.loc[("cod", "later"), "median_error"]
        > errors.loc[("constant", "later"), "median_error"]
    )
    assert errors.loc[("cod", "fitted"), "saturation"] == 0


def test_the_scoreboard_holds_our_growth_estimates_and_not_the_papers_floor():
    survey = barents.survey().between(1972, 1990)
    fit = capelin.fit_yearly_mortality(capelin.Periods(survey, barents.catches()))
    estimates = dict(zip(survey.years[:-1], capelin.yearly_growth(fit)[0][:, 0], strict=True))
    rows = scoreboard.read(ROOT / "results" / "capsex_scoreboard.csv")
    rows = rows[rows["item"].str.startswith("Table 3, length, both sexes")]
    expected = [estimates[int(item[-4:])] for item in rows["item"]]
    assert min(expected) < 2.25
    assert rows["ours"].tolist() == pytest.approx(expected, abs=0.01)


def test_a_goal_that_the_length_cannot_move_is_reported_and_not_an_error():
    periods = capelin.Periods(barents.survey().between(2017, 2019), barents.catches(), "january", 1)
    assert not capelin.fit_constant_mortality(periods, mortality=0.0).converged
