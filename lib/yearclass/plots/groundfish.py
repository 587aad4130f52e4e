"""The groundfish figures that are more than lines."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from yearclass.groundfish import Plan, Stock, Trials
from yearclass.plots import charts, style

# DET's columns in the paper's notation.
SYMBOLS = {
    "numbers": "N",
    "biomass": "B",
    "effective_biomass": "B*",
    "spawners": "NS",
    "spawning_biomass": "BS",
    "year_class": "A",
    "recruits": "N1",
    "exploitation_rate": "μ",
    "catch": "Y",
}


def recruitment(stocks: Mapping[str, Stock], histories: Mapping[str, pd.DataFrame]) -> Figure:
    """Each stock's young against its spawners, with equation (12) at the same spawners."""
    figure, panels = charts.grid(len(stocks), columns=4)
    for axes, (name, stock) in zip(panels, stocks.items(), strict=True):
        years = histories[name].sort_values("spawners")
        fitted = stock.recruitment.young(years["spawners"], years["spawning_biomass"])
        axes.plot(years["spawners"] / 1000, years["young"] / 1000, "o", color=style.OBSERVED, ms=3)
        axes.plot(years["spawners"] / 1000, fitted / 1000, color=style.OURS)
        axes.set(title=name, xlim=0, ylim=0)
    figure.supxlabel("Spawners (millions)", size=9)
    figure.supylabel("Young at age 1 (millions)", size=9)
    return figure


def frequencies(trials: Trials, variables: list[str], steady: pd.Series) -> Figure:
    """STO's frequency classes for the last year, with DET's value."""
    figure, panels = charts.grid(len(variables), columns=3, sharey=True)
    for axes, name in zip(panels, variables, strict=True):
        classes = trials.frequencies(name)
        middles = classes.index.to_numpy() / 1000
        axes.bar(middles, classes, width=1.8 * middles[0], color=style.OURS, label="STO")
        axes.axvline(steady[name] / 1000, color=style.VERMILION, ls="--", label="DET")
        axes.set_xlabel(f"{name.title()} (millions)")
    panels[0].set_ylabel("Probability")
    panels[0].legend()
    return figure


def plan(best: Plan, price_unit: str) -> Figure:
    """A plan's quotas and prices by year."""
    return charts.lines({"Quotas": best.quotas, "Prices": best.prices}, ["kt", price_unit])
