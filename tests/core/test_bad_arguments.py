"""From Python too, input that has no meaning is refused by name, never computed with."""

from dataclasses import replace

import numpy as np
import pytest

from yearclass import InputError, capelin, groundfish, production
from yearclass.capelin import Fishery, Maturation
from yearclass.data import groundfish as new_england
from yearclass.data import halibut

POOLED, CATCHES = capelin.simulate_survey(Maturation(14.0), [0.05] * 4, growth=2.5, noise=0, seed=1)
GROWTH = capelin.Growth(2.5, capelin.Crowding(), 0.001, 3.5, capelin.Crowding())
CURVE = capelin.Recruitment(100, 0.1)
COD = next(iter(new_england.stocks().values()))


def project(fishery=None, length=14.0, mortality=0.05, **changes):
    nature = capelin.steady_nature(mortality, GROWTH, 1.0, CURVE)
    options = {"years": 3, "unborn": [100, 100], "lengths": capelin.recruit_lengths(POOLED)}
    return capelin.project(
        POOLED, Maturation(length), nature, fishery or Fishery(), **options | changes
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: project(length=[13, 14]), "2 sexes, but the survey has 1"),
        (lambda: capelin.grow(POOLED.numbers, [2, 3]), "2 sexes, but the survey has 1"),
        (lambda: capelin.grow(POOLED.numbers, np.nan), "growth must be"),
        (lambda: Maturation(138), "length at maturity in cm"),
        (lambda: Maturation(np.nan), "length at maturity"),
        (lambda: Maturation(14, steepness=-1), "steepness"),
        (lambda: project(mortality=-1), "mortality"),
        (lambda: project(unborn=[100]), "unborn needs two"),
        (lambda: project(unborn=[100] * 3), "unborn needs two"),
        (lambda: project(unborn=[-1, 100]), "unborn must be"),
        (lambda: project(known_recruits={5: -1}), "recruits of 5"),
        (lambda: project(known_recruits={3: 100}), "year class must be at least 4"),
        (lambda: project(Fishery(target=[1, 2])), "target has shape"),
        (lambda: project(Fishery(autumn=[0.1, 0.2])), "autumn F has shape"),
        (lambda: Fishery(target=0), "target must be"),
        (lambda: Fishery(winter=np.inf), "winter F"),
        (lambda: Fishery(target=0.5, catches=CATCHES), "Give just one"),
        (lambda: Fishery(autumn=0.1, catches=CATCHES), "Give just one"),
        (lambda: replace(CATCHES, mature=CATCHES.mature - 1), "mature catch must be"),
        (lambda: replace(CATCHES, immature=CATCHES.immature[..., :6]), "needs the shape"),
        (lambda: capelin.Recruitment(-1, 0.4), "maximum"),
        (lambda: capelin.fit_recruitment(np.ones(5), np.arange(6.0)), "every year class"),
        (lambda: capelin.Predation(-1), "attack"),
        (lambda: capelin.Predation(1).mortality(np.nan), "pressure"),
        (lambda: groundfish.det(COD, ["much"]), "must be numbers"),
        (lambda: groundfish.det(COD, [1, 1], year_classes=[np.nan]), "year_classes"),
        (lambda: groundfish.yield_per_recruit(COD, -1), "F must be"),
        (lambda: groundfish.chances(COD, [0] * 200, min_biomass=1), "at most 199 years"),
        (lambda: groundfish.Demand(("cod",), np.ones(2), np.eye(2)), "1 species need"),
        (lambda: groundfish.sto(COD, [1], seed=-1), "seed"),
        (lambda: groundfish.sto(COD, [1], seed=None), "seed"),
        (lambda: capelin.Herring(np.ones(3), np.ones(2)).drawn(2, 2, seed=None), "seed"),
        (lambda: production.fit(halibut.series()).profile("r", -1), "r must be"),
    ],
)
def test_the_error_names_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_earliest_year_class_that_can_be_set_enters_the_next_survey():
    assert project(known_recruits={4: 7.0}).numbers[0, 0, 0] == pytest.approx(7.0)
