"""The Barents Sea data: what the summaries keep, and when the catch was taken."""

import numpy as np
import pytest

from yearclass import InputError, capelin
from yearclass.data import capelin as barents


def test_the_summaries_keep_every_years_maturing_biomass(request):
    stored = barents.survey()
    request.getfixturevalue("on_originals")
    full = barents.survey()
    for rule in (capelin.Maturation(13.8), capelin.Maturation(14.0), capelin.Maturation(13.8, 0.6)):
        ours, theirs = (capelin.maturing_biomass(s, rule).sum(axis=1) for s in (stored, full))
        assert ours == pytest.approx(theirs, rel=0.02)
    assert not np.allclose(stored.numbers, full.numbers, rtol=0.1, atol=0.1)


def test_no_catch_falls_in_an_autumn_without_a_fishery():
    catches = barents.catches(0.5)
    fished = catches.years[catches.mature[:, :3].any(axis=1)]
    assert fished.tolist() == [1972, *range(1974, 1986), 1991, 1992]


@pytest.mark.parametrize("share", [0.3, 1.0])
def test_the_autumn_share_moves_a_years_catch_and_loses_none(share):
    def by_calendar_year(catches):
        return catches.mature[1:, :3].sum(axis=1) + catches.mature[:-1, 3:].sum(axis=1)

    moved, in_winter = barents.catches(share), barents.catches(0.0)
    assert by_calendar_year(moved) == pytest.approx(by_calendar_year(in_winter))


def test_your_survey_replaces_ours_in_its_years_only():
    ours = barents.survey()
    some = ours.between(2016, 2019)
    own = capelin.Survey(some.years + 1, np.repeat(some.numbers, 2, axis=1), some.weights)
    joined = barents.survey_with(own)
    assert joined.biomass == pytest.approx(np.r_[ours.biomass[:-3], 2 * some.biomass[:3]])
    with pytest.raises(InputError, match="three or more successive years"):
        barents.survey_with(own.between(2018, 2020))
