"""Figures of fitted production models. Each takes the fits by model name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.plots import charts, style
from yearclass.production import Bootstrap, Fit, Retrospective, Series, surplus_production
from yearclass.text import plot_text

Fits = Mapping[str, Fit]

# The paper's red, green and blue, in shades that colour-blind readers can tell apart.
_LOOKS: dict[str, dict[str, Any]] = {
    "schaefer": {"color": style.VERMILION, "ls": "-"},
    "fox": {"color": style.GREEN, "ls": "--"},
    "pella": {"color": style.BLUE, "ls": "-."},
}


def data(series: Series) -> Figure:
    """The catches and the indices."""
    figure, (left, right) = charts.grid(2, sharex=True)
    left.bar(series.years, series.catch, color=style.GREY)
    style.whole_years(left)
    left.set_ylabel(f"Catch ({_unit(series)})")
    indices = pd.DataFrame(series.indices, series.years)
    several = indices.shape[1] > 1
    for name, values in (indices / indices.mean() if several else indices).items():
        right.plot(values.dropna(), "o-", label=plot_text(str(name)))
    style.whole_years(right)
    right.set(ylabel="Index over its mean" if several else "Index", ylim=0)
    right.legend()
    return figure


def comparison(fits: Fits) -> Figure:
    """Magnusson's Figure 2, for the first index. Triangles mark MSY; circles, u_MSY × B_current."""
    series = next(iter(fits.values())).series
    (name, index), unit = next(iter(series.indices.items())), _unit(series)
    figure, (a, b, c, d, e, f) = charts.grid(6)
    a.plot(series.years, index, "o", color=style.OBSERVED, label="observed")
    f.bar(series.years, series.catch, color="#CCCCCC")
    after = series.years[-1] + 2
    for model, fit in fits.items():
        look, best, biomass = _LOOKS[fit.model], fit.estimates, fit.biomass.iloc[:-1]
        stock = np.linspace(0.01, 1, 100) * best["K"]
        growth = surplus_production(stock, best["r"], best["K"], best["p"])
        a.plot(best["q"] * biomass, label=_title(model, fit), **look)
        b.plot(biomass, **look)
        c.plot(stock, growth, **look)
        d.plot(series.catch / biomass, **look)
        e.plot(stock, growth / stock, **look)
        marks = [
            (b, after, "b_msy"),
            (c, best["b_msy"], "msy"),
            (d, after, "u_msy"),
            (e, best["b_msy"], "u_msy"),
            (f, after, "msy"),
        ]
        for axes, x, key in marks:
            axes.plot(x, best[key], "^", color=look["color"], ms=6)
        f.plot(after, best["u_msy"] * best["b_current"], "o", color=look["color"], mfc="none", ms=6)
    labels = {
        a: ("A: fit to the index", plot_text(name)),
        b: ("B: biomass", f"Biomass ({unit})"),
        c: ("C: surplus production", f"Production ({unit} a year)"),
        d: ("D: harvest rate", "Catch / biomass"),
        e: ("E: growth per unit of biomass", "Per year"),
        f: ("F: catch", f"Catch ({unit})"),
    }
    for axes, (title, label) in labels.items():
        axes.set(
            title=title,
            ylabel=label,
            xlabel=f"Biomass ({unit})" if axes in (c, e) else "Year",
            ylim=0,
        )
    a.legend()
    for marker, label, face in (("^", "at MSY", style.GREY), ("o", "u_MSY × B_current", "none")):
        f.plot([], [], marker, color=style.GREY, mfc=face, ms=6, label=label)
    f.legend(loc="best")
    return figure


def residuals(fits: Fits) -> Figure:
    """Each index with its fits, and the residuals beside it."""
    series = next(iter(fits.values())).series
    figure, panels = charts.grid(2 * len(series.indices), sharex=True)
    for (name, index), left, right in zip(
        series.indices.items(), panels[::2], panels[1::2], strict=True
    ):
        left.plot(series.years, index, "o", color=style.OBSERVED, label="observed")
        right.axhline(0, color=style.GREY, lw=0.8)
        for model, fit in fits.items():
            misses = fit.residuals[name].dropna()
            fitted = fit.indices[name]["q"] * fit.biomass.loc[misses.index[0] : misses.index[-1]]
            left.plot(fitted, label=_title(model, fit), **_LOOKS[fit.model])
            right.plot(misses, marker="o", lw=0.8, **_LOOKS[fit.model])
        left.set(title=plot_text(name), ylabel="Index", ylim=0)
        right.set(title="Residuals", ylabel="ln(observed / fitted)")
        style.whole_years(left)
        style.whole_years(right)
    panels[0].legend()
    return figure


def retrospectives(fits: Fits, peeled: Mapping[str, Retrospective]) -> Figure:
    """B/B_MSY from the full fit and from each refit that ends earlier."""
    figure, panels = _by_model(fits)
    for axes, model in zip(panels, fits, strict=True):
        status = peeled[model].status.iloc[-25:]
        for number, (end, path) in enumerate(status.items()):
            colour = style.OURS if number else style.BLACK
            label = ["all years", "refits"][number] if number < 2 else None
            axes.plot(
                path, color=colour, lw=1, marker="o", markevery=status.index == end, label=label
            )
        style.whole_years(axes)
        axes.set(ylabel="B / B_MSY", ylim=(0, 1.1 * status.max().max()))
    panels[0].legend()
    return figure


def kobe(fits: Fits, bootstraps: Mapping[str, Bootstrap]) -> Figure:
    """The path of biomass and harvest rate against their MSY levels, and today's uncertainty."""
    figure, panels = _by_model(fits)
    for axes, (model, fit) in zip(panels, fits.items(), strict=True):
        biomass, best = fit.biomass.iloc[:-1], fit.estimates
        x, y = biomass / best["b_msy"], fit.series.catch / biomass / best["u_msy"]
        right, top = 1.1 * max(x.max(), 2), 1.3 * max(y.max(), 1.5)
        axes.fill_between([1, right], 0, 1, color=style.GREEN, alpha=0.15, lw=0)
        axes.fill_between([0, 1], 1, top, color=style.VERMILION, alpha=0.15, lw=0)
        cloud = bootstraps[model].estimates.iloc[:500]
        axes.plot(
            cloud["b_over_b_msy"],
            cloud["u_over_u_msy"],
            ".",
            color=style.SKY,
            ms=2,
            label="bootstrap",
        )
        axes.plot(x, y, color=style.BLACK, lw=0.8)
        for marker, year in (("s", x.index[0]), ("o", x.index[-1])):
            axes.plot(
                x[year], y[year], marker, color=style.BLACK, ms=6, label=str(year), clip_on=False
            )
        axes.set(xlabel="B / B_MSY", ylabel="Harvest rate / u_MSY", xlim=(0, right), ylim=(0, top))
    panels[0].legend(loc="upper right")
    return figure


def outlook(fits: Fits, bootstraps: Mapping[str, Bootstrap], years: int) -> Figure:
    """B/B_MSY in the years ahead if the last catch goes on."""
    figure, panels = _by_model(fits)
    for axes, (model, fit) in zip(panels, fits.items(), strict=True):
        ahead = fit.project(years, catch=fit.series.catch[-1], bootstrap=bootstraps[model])
        style.fan(axes, ahead.years, charts.bands(ahead.biomass / ahead.b_msy[:, None]))
        axes.axhline(1, color=style.GREY, ls=":")
        style.whole_years(axes)
        axes.set(ylabel="B / B_MSY at the last catch", ylim=0)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _by_model(fits: Fits) -> tuple[Figure, list[Axes]]:
    figure, panels = charts.grid(len(fits), columns=3)
    for axes, (model, fit) in zip(panels, fits.items(), strict=True):
        axes.set_title(_title(model, fit))
    return figure, panels


def _title(model: str, fit: Fit) -> str:
    return model.title() + " (unreliable)" * (not fit.reliable)


def _unit(series: Series) -> str:
    return plot_text(series.unit) or "unit of the catch"
