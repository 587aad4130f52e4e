import pytest

from yearclass import sliders
from yearclass.plots.style import panels


def test_a_callback_that_fails_at_an_end_of_its_slider_fails_the_tests(monkeypatch):
    def draw(rate=0.5):
        figure, axes = panels()
        axes.plot([1 / rate])
        return figure

    monkeypatch.setenv("YEARCLASS_SLIDERS", "test")
    sliders.explore(draw, rate=(0.1, 1.0, 0.1))
    with pytest.raises(ZeroDivisionError):
        sliders.explore(draw, rate=(0.0, 1.0, 0.1))


def test_moving_a_live_control_redraws(monkeypatch):
    seen, shown = [], []

    def draw(years=5, season="autumn"):
        seen.append((years, season))
        return panels()[0]

    monkeypatch.setenv("YEARCLASS_SLIDERS", "live")
    monkeypatch.setattr(sliders, "display", shown.append)
    sliders.explore(draw, years=(1, 9, 1), season=["autumn", "winter"])
    shown[-1].children[0].value = 7
    assert seen == [(5, "autumn"), (7, "autumn")]
