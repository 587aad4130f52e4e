import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yearclass import biology


def test_catch_equation_by_hand():
    assert biology.fraction_caught(0.3, 0.2) == pytest.approx(0.6 * (1 - np.exp(-0.5)))
    assert biology.fraction_caught(np.log(2), 0) == pytest.approx(0.5)
    assert biology.fraction_caught(0, 0) == 0


@given(st.floats(0, 8), st.floats(0, 3))
def test_catch_equation_inverts(fishing, natural):
    caught = biology.fraction_caught(fishing, natural)
    assert biology.fishing_mortality(caught, natural) == pytest.approx(fishing, 1e-8, 1e-12)


@given(st.floats(0, 0.999), st.floats(-0.5, 0))
def test_catch_equation_inverts_where_a_survey_implies_negative_mortality(caught, natural):
    fishing = biology.fishing_mortality(caught, natural)
    assert biology.fraction_caught(fishing, natural) == pytest.approx(caught, 1e-8, 1e-12)


@given(st.floats(0, 50), st.floats(0, 50))
def test_every_fish_is_caught_dies_or_survives(fishing, natural):
    caught, died = (biology.fraction_caught(*r) for r in [(fishing, natural), (natural, fishing)])
    assert caught + died + np.exp(-fishing - natural) == pytest.approx(1)


def test_no_fishing_mortality_takes_every_fish():
    assert biology.fishing_mortality([0, 1, 2], 0.2).tolist() == [0, np.inf, np.inf]


def test_growth_and_recruitment_by_hand():
    assert biology.von_bertalanffy([-1, 1], 100, np.log(2), -1) == pytest.approx([0, 75])
    assert biology.weight_at_length(10, 0.01, 3) == pytest.approx(10)
    assert biology.beverton_holt([0, 2, 6], 8, 2).tolist() == [0, 4, 6]
    assert biology.beverton_holt([0, 2], 8, 0).tolist() == [0, 8]
