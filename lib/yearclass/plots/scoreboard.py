"""The picture of agreement."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from yearclass.plots import style

_FILLS = {
    "exact": style.BLUE,
    "close": style.SKY,
    "differs": style.VERMILION,
    "no data": "#CCCCCC",
    "tuned": style.ORANGE,
}


def agreement(totals: pd.DataFrame) -> Figure:
    """Each paper's printed results as shares by status, labelled with their counts."""
    figure, axes = style.panels(height=3.2)
    shares = 100 * totals.div(totals.sum(axis="columns"), axis="index")
    names = [f"{paper} ({count})" for paper, count in totals.sum(axis="columns").items()]
    starts = shares.cumsum(axis="columns") - shares
    for status, fill in _FILLS.items():
        bars = axes.barh(names, shares[status], left=starts[status], color=fill, label=status)
        counts = [str(count or "") for count in totals[status]]
        ink = "white" if status in ("exact", "differs") else "black"
        axes.bar_label(bars, counts, label_type="center", color=ink)
    axes.invert_yaxis()
    axes.set(xlim=(0, 100), xlabel="Share of the paper's printed results (%)")
    figure.legend(loc="outside upper center", ncols=len(_FILLS))
    return figure
