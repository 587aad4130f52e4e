"""The capelin figures that are more than lines."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.biology import Array
from yearclass.capelin import Recruitment
from yearclass.plots import charts, style

_SPAWNERS = "Spawning stock (million tonnes)"


def stock_and_recruits(history: pd.DataFrame, curves: Mapping[str, Recruitment]) -> Figure:
    """Each year class's `recruits` against its `spawners`, with curves for no herring."""
    figure, axes = style.panels()
    stock = pd.Index(np.linspace(0, 1.15 * max(history["spawners"].max(), 1), 300), name=_SPAWNERS)
    table = pd.DataFrame({name: curve.recruits(stock) for name, curve in curves.items()}, stock)
    charts.draw_lines(axes, table, "2-year-olds (billions)")
    _labelled_points(axes, history["spawners"], history["recruits"], style.OBSERVED, "year classes")
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower right")
    return figure


def strength_and_length(classes: pd.DataFrame) -> Figure:
    """Mean `length` against `recruits`, coloured by `cluster`."""
    figure, axes = style.panels()
    for colour, (centre, members) in zip(style.COLOURS, classes.groupby("cluster"), strict=False):
        _labelled_points(axes, members["recruits"], members["length"], colour, f"near {centre:g}")
        axes.axvline(centre, color=colour, lw=0.8, ls=":")
    axes.set(xlabel="2-year-olds (billions)", ylabel="Mean length (cm)")
    axes.margins(0.1)
    axes.legend(title="Cluster", loc="lower left")
    return figure


def yield_curves(curves: Mapping[str, pd.DataFrame], printed: Mapping[str, float]) -> Figure:
    """Sustainable `catch` against `spawners` for each season, with the printed maxima."""
    figure, axes = style.panels()
    for (season, curve), colour, dash in zip(
        curves.items(), style.COLOURS, ("-", "--"), strict=False
    ):
        axes.plot(curve["spawners"], curve["catch"], dash, color=colour, label=f"{season} only")
        axes.axhline(printed[season], color=colour, lw=0.8, ls=":", label=f"printed MSY, {season}")
    axes.set(xlabel=_SPAWNERS, ylabel="Catch (million tonnes a year)", xlim=0, ylim=0)
    axes.legend(loc="lower center", ncols=2)
    return figure


def bootstrap(pooled: Array, printed: float) -> Figure:
    """The bootstrap's lengths at maturity, beside the printed mean of the sexes."""
    figure, axes = style.panels(height=3)
    axes.hist(pooled, bins=20, color=style.OURS, label="our draws")
    axes.axvline(printed, color=style.PRINTED, ls="--", label="printed mean of the sexes")
    axes.set(xlabel="Length at maturity (cm)", ylabel="Draws")
    axes.legend()
    return figure


def runs(years: Array, spawners: Mapping[str, Array], baseline: Array) -> Figure:
    """A panel of runs for each title, over the baseline."""
    figure, panels = charts.grid(len(spawners), sharex=True, sharey=True)
    for axes, (title, each) in zip(panels, spawners.items(), strict=True):
        axes.plot(years, each[:30].T, color=style.OURS, lw=0.6, alpha=0.4)
        axes.plot(years, baseline, color=style.BLACK, label="baseline")
        axes.set_title(title)
    panels[0].set_ylim(bottom=0)
    panels[0].legend()
    figure.supxlabel("Year", size=9)
    figure.supylabel(_SPAWNERS, size=9)
    return figure


def winter(percentiles: Mapping[str, Array], limit: float) -> Figure:
    """Fan charts of the maturing stock from October to April, in thousand tonnes."""
    unit = "Maturing stock (thousand tonnes)"
    figure = charts.fans(np.arange(7), percentiles, unit, level=limit, level_name="limit")
    for axes in figure.axes:
        axes.set_xticks(range(7), ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr"])
        axes.set_xlabel("First of the month")
    return figure


def _labelled_points(axes: Axes, x: pd.Series, y: pd.Series, colour: str, name: str) -> None:
    axes.plot(x, y, "o", color=colour, label=name)
    for year in x.index:
        axes.annotate(str(year), (x[year], y[year]), (4, 3), textcoords="offset points", size=8)
