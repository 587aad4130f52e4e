"""The picture of agreement."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from yearclass.plots import style

__all__ = ["agreement"]

_FILLS = {
    "exact": style.BLUE,
    "close": style.SKY,
    "differs": style.VERMILION,
    "no data": "#CCCCCC",
}


def agreement(totals: pd.DataFrame) -> Figure:
    """Each paper's computed results as shares by status, labelled with their counts.

    Parameters
    ----------
    totals : DataFrame
        Counts by paper, as `scoreboard.totals` gives them.

    Returns
    -------
    Figure
    """
    figure, axes = style.panels(height=3.2)
    computed = totals[list(_FILLS)]
    counts = computed.sum(axis="columns")
    aside = totals.sum(axis="columns") - counts
    shares = 100 * computed.div(counts.clip(lower=1), axis="index")
    names = [f"{p}\n{counts[p]} counted, {aside[p]} set aside" for p in totals.index]
    starts = shares.cumsum(axis="columns") - shares
    for status, fill in _FILLS.items():
        bars = axes.barh(names, shares[status], left=starts[status], color=fill, label=status)
        labels = [str(count or "") for count in computed[status]]
        ink = "white" if status in ("exact", "differs") else "black"
        axes.bar_label(bars, labels, label_type="center", color=ink)
    axes.invert_yaxis()
    axes.set(xlim=(0, 100), xlabel="Share of the printed results that are counted (%)")
    figure.legend(loc="outside upper center", ncols=len(_FILLS))
    return figure
