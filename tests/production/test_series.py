from dataclasses import replace

import numpy as np
import pytest

from yearclass import InputError
from yearclass.production import Series

YEARS, ONES = np.arange(2000, 2006), np.ones(6)
SERIES = Series(
    YEARS, ONES, {"a": ONES, "b": ONES}, timing={"a": 0.5}, errors={"b": ONES / 5}, interim_years=1
)


def test_timing_errors_and_the_interim_year_follow_a_cut():
    late, early = SERIES.between(2002, 2005), SERIES.between(2000, 2004)
    assert late.timing["a"].tolist() == [0.5] * 4
    assert late.errors["b"].tolist() == [0.2] * 4
    assert (late.interim_years, early.interim_years) == (1, 0)


def test_replacing_the_indices_drops_what_described_the_old_ones():
    assert replace(SERIES, indices={"b": ONES}).timing == {}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"timing": {"aa": 0.5}}, "Did you mean 'a'"),
        ({"timing": {"a": 11}}, "fraction of the year"),
        ({"timing": {"a": np.nan}}, "fraction of the year"),
        ({"errors": {"a": [0.1, 0.2]}}, "one for each year"),
        ({"errors": {"a": -1}}, "at least 0"),
        ({"interim_years": 6}, "interim_years"),
    ],
)
def test_meaningless_timing_or_errors_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(SERIES, **changes)
