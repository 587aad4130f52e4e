"""The estimator, on simulated data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from herring_support import NUMBERS, fishery
from yearclass import herring
from yearclass.errors import InputError

TRUTH = {"recruits": 6.0, "efficiency": 0.7, "scale": 1.4, "natural": 0.3, "mean": 0.55}
START = {"recruits": 10.0, "efficiency": 1.0, "scale": 1.0, "natural": 0.2, "mean": 0.45}
TOTALS = fishery(recruits=6.0).total_catch


@pytest.mark.parametrize("logarithms", [False, True])
def test_every_parameter_is_recovered_from_catch_at_age(logarithms):
    truth = TRUTH | {"gamma": 3e4, "half": 4.0}
    catch = fishery(**truth).catch_at_age
    catch[2, 1] = np.nan
    start = START | {"gamma": 1e4, "half": 1.0}
    fit = herring.estimate(fishery, start, catch, logarithms=logarithms)
    assert fit.values == pytest.approx(truth, rel=2e-3)
    assert fit.converged and not fit.undetermined and not fit.at_limit


def test_two_stocks_areas_and_gears_are_recovered():
    effort = np.random.default_rng(1).uniform(0.1, 0.9, (6, 2, 2))

    def model(inshore, trawl, northern, southern):
        common = {"numbers": NUMBERS, "natural_mortality": 0.2, "selection": [[trawl], [0.5]]}
        shares = {northern: [[inshore], [1 - inshore]], southern: [[0.1], [0.9]]}
        stocks = [
            herring.Stock(max_recruits=r, distribution=d, **common) for r, d in shares.items()
        ]
        return herring.project(stocks, effort)

    truth = {"inshore": 0.8, "trawl": 1.3, "northern": 9.0, "southern": 3.0}
    start = {"inshore": 0.5, "trawl": 1.0, "northern": 5.0, "southern": 6.0}
    catch = model(**truth).catch.sum(axis=1)
    fit = herring.estimate(model, start, catch, limits={"inshore": (0, 1)})
    assert fit.values == pytest.approx(truth, rel=1e-3)


def test_a_linear_case_matches_regression():
    """The catch is linear in a constant recruitment, so least squares has a closed form."""
    base = fishery(recruits=0.0).total_catch
    slope = fishery(recruits=1.0).total_catch - base
    catch = TOTALS + np.random.default_rng(2).normal(0, 0.3, len(TOTALS))
    (best,), (squares,), *_ = np.linalg.lstsq(slope[:, None], catch - base)
    fit = herring.estimate(fishery, {"recruits": 1.0}, catch)
    assert fit.values["recruits"] == pytest.approx(best, rel=1e-4)
    error = np.sqrt(squares / (len(catch) - 1) / (slope @ slope))
    assert fit.standard_errors["recruits"] == pytest.approx(error, rel=1e-4)


def test_noisy_estimates_centre_on_the_truth_and_scatter_as_predicted():
    truth, random = {"recruits": 6.0, "efficiency": 0.7}, np.random.default_rng(3)
    catch, start = fishery(**truth).catch_at_age, {"recruits": 8.0, "efficiency": 1.0}
    noisy = catch * random.lognormal(0, 0.1, (60, *catch.shape))
    fits = [herring.estimate(fishery, start, one, logarithms=True) for one in noisy]
    for name, predicted in herring.relative_errors(fishery, truth, by_age=True).items():
        ratios = np.array([fit.values[name] for fit in fits]) / truth[name]
        reported = np.mean([fit.standard_errors[name] for fit in fits]) / truth[name]
        assert abs(ratios.mean() - 1) < 3 * predicted / np.sqrt(len(fits))
        assert ratios.std() == pytest.approx(predicted, rel=0.3)
        assert reported == pytest.approx(predicted, rel=0.1)


@pytest.mark.parametrize("logarithms", [False, True])
@pytest.mark.parametrize("by_age", [False, True])
def test_a_survey_in_any_unit_determines_what_one_catch_cannot(logarithms, by_age):
    truth, start = {"recruits": 6.0, "scale": 1.4}, {"recruits": 9.0, "scale": 1.0}
    run, sees = fishery(**truth), np.array([0.2, 1, 1, 1, 0.5])
    catch = np.where(np.arange(8) == 3, run.total_catch, np.nan)
    seen = run.numbers[:-1, 0] * sees
    assert herring.estimate(fishery, start, catch).undetermined == ("recruits", "scale")
    for unit in (1e-6, 1e6):
        survey = herring.Survey(unit * (seen if by_age else seen.sum(axis=1)), selection=sees)
        fit = herring.estimate(fishery, start, catch, surveys=[survey], logarithms=logarithms)
        assert fit.values == pytest.approx(truth, rel=1e-3)
        assert not fit.undetermined


def test_a_surveys_weight_settles_a_conflict_with_the_catches():
    index = fishery(recruits=12.0).numbers[:-1, 0]
    for weight, expected in ((1e-4, 6.0), (1e5, 12.0)):
        survey = herring.Survey(index, weight=weight)
        fit = herring.estimate(fishery, {"recruits": 9.0}, TOTALS, surveys=[survey])
        assert fit.values["recruits"] == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_numbers_does_not_matter(unit):
    start = {"recruits": 9 * unit, "scale": 2 * unit}
    fit = herring.estimate(fishery, start, unit * TOTALS)
    assert_allclose(np.array(list(fit.values.values())) / unit, [6, 1], rtol=1e-3)


def test_fixed_parameters_stay_and_limits_hold():
    start = {"recruits": 8.0, "efficiency": 1.1}
    fit = herring.estimate(
        fishery, start, TOTALS, fixed=["efficiency"], limits={"recruits": (7, 20)}
    )
    assert fit.values == pytest.approx({"recruits": 7.0, "efficiency": 1.1}, rel=1e-4)
    assert fit.at_limit == ("recruits",)
    assert list(fit.standard_errors) == ["recruits"]


def test_a_parameter_can_leave_a_start_of_zero():
    catch = fishery(half=4.0).total_catch
    fit = herring.estimate(fishery, {"half": 0.0}, catch)
    assert fit.values["half"] == pytest.approx(4, rel=1e-3)


def test_an_exact_fit_has_no_standard_error():
    catch = np.where(np.arange(8) == 5, TOTALS, np.nan)
    fit = herring.estimate(fishery, {"recruits": 8.0}, catch)
    assert np.isnan(fit.standard_errors["recruits"]) and not fit.undetermined


def test_only_the_confounded_parameters_are_undetermined():
    def model(a, b, efficiency, unused):
        return fishery(recruits=a * b, efficiency=efficiency)

    errors = herring.relative_errors(model, {"a": 2.0, "b": 3.0, "efficiency": 1.0, "unused": 1.0})
    alone = herring.relative_errors(fishery, {"recruits": 6.0, "efficiency": 1.0})
    assert errors["a"] == errors["b"] == errors["unused"] == np.inf
    assert errors["efficiency"] == pytest.approx(alone["efficiency"])


def test_catch_is_in_proportion_to_stock_and_recruits_together():
    slopes = herring.sensitivity(fishery, {"recruits": 6.0, "scale": 1.0})
    assert_allclose(slopes.sum(axis=1), 1, rtol=1e-8)
    assert_allclose(slopes[0], [0, 1], atol=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"catch": TOTALS[:3]}, r"shape \(3,\), but the model calls for \(8,\)"),
        ({"catch": -TOTALS}, "at least 0"),
        ({"catch": TOTALS * np.nan}, "nothing to fit"),
        ({"catch": [0, *TOTALS[1:]], "logarithms": True}, "above 0.*NaN"),
        ({"fixed": ["recruits"]}, "No parameter is free"),
        ({"fixed": "recruits"}, "list of names"),
        ({"fixed": ["recruit"]}, "Did you mean 'recruits'"),
        ({"limits": {"recruits": (0, 5)}}, "start of recruits must be"),
        ({"limits": {"recruits": (8, 8)}}, "lowest, highest"),
        ({"start": {"recruits": np.nan}}, "start of recruits"),
        ({"surveys": [herring.Survey(TOTALS, stock=1)]}, "survey's stock"),
        ({"surveys": [herring.Survey(TOTALS, weight=0)]}, "weight"),
        ({"surveys": [herring.Survey(TOTALS[1:])]}, "index has shape"),
        ({"surveys": [TOTALS]}, "list of Survey"),
        ({"surveys": herring.Survey(TOTALS)}, "list of Survey"),
        ({"model": lambda recruits: TOTALS}, "must return a Projection"),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = {"model": fishery, "start": {"recruits": 8.0}, "catch": TOTALS}
    with pytest.raises(InputError, match=message):
        herring.estimate(**arguments | change)


@pytest.mark.parametrize("values", [{}, {"half": 0.0}, {"half": np.nan}])
def test_sensitivity_needs_values_that_can_change_by_a_percentage(values):
    with pytest.raises(InputError):
        herring.sensitivity(fishery, values)
