"""Plain charts of tables, for the figures that need nothing special."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from yearclass.plots import style
from yearclass.text import plot_text

__all__ = ["bands", "draw_lines", "fans", "grid", "lines"]


def grid(count: int, columns: int = 2, **shared: bool) -> tuple[Figure, list[Axes]]:
    """A figure with so many panels, in rows.

    Parameters
    ----------
    count : int
        How many panels.
    columns : int
        The most panels in a row.
    **shared
        ``sharex`` or ``sharey``, to give the panels one scale.

    Returns
    -------
    Figure, and a list of Axes
    """
    columns = min(columns, count)
    figure, axes = style.panels(-(-count // columns), columns, squeeze=False, **shared)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def draw_lines(axes: Axes, table: pd.DataFrame, unit: str, points: Collection[str] = ()) -> None:
    """Draw each column of a table against its index.

    Parameters
    ----------
    axes : Axes
        Where to draw.
    table : DataFrame
        Its index's name labels the x axis, and its columns' names label the lines.
    unit : str
        The label of the y axis.
    points : collection of str
        Columns to draw as black points, as for observations.
    """
    drawn = 0
    for name, values in table.items():
        label = plot_text(str(name))
        if name in points:
            axes.plot(values.dropna(), "o", color=style.OBSERVED, label=label)
        else:
            axes.plot(values.dropna(), ls=style.DASHES[drawn % len(style.DASHES)], label=label)
            drawn += 1
    if pd.api.types.is_integer_dtype(table.index):
        style.whole_years(axes)
    name = str(table.index.name or "year")
    axes.set(xlabel=name[0].upper() + name[1:], ylabel=unit)


def lines(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame],
    unit: str | list[str],
    *,
    points: Collection[str] = (),
    from_zero: bool = True,
    columns: int = 2,
) -> Figure:
    """A line chart of a table, or a panel for each of several.

    Parameters
    ----------
    tables : DataFrame, or dict of title to DataFrame
        Each column is drawn against the index.
    unit : str or list of str
        The label of the y axis: one for all panels, or one each.
    points : collection of str
        Columns to draw as black points, as for observations.
    from_zero : bool
        Start each y axis at zero.
    columns : int
        The most panels in a row.

    Returns
    -------
    Figure

    Examples
    --------
    >>> catches = pd.DataFrame({"cod": [3, 4, 2]}, index=[2001, 2002, 2003])
    >>> lines(catches, "Catch (kt)").axes[0].get_ylabel()
    'Catch (kt)'
    """
    titled = {"": tables} if isinstance(tables, pd.DataFrame) else tables
    units = [unit] * len(titled) if isinstance(unit, str) else unit
    figure, panels = grid(len(titled), columns)
    listed: list[str] = []
    for axes, (title, table), label in zip(panels, titled.items(), units, strict=True):
        draw_lines(axes, table, label, points)
        axes.set_title(plot_text(title))
        if from_zero:
            axes.set_ylim(0, 1.08 * np.nanmax(table.to_numpy(float), initial=1e-12))
        if table.shape[1] > 1 and list(table) != listed:
            listed = list(table)
            axes.legend()
    return figure


def fans(
    years: ArrayLike,
    percentiles: Mapping[str, ArrayLike],
    unit: str | list[str],
    *,
    level: float | None = None,
    level_name: str = "",
    columns: int = 2,
) -> Figure:
    """A fan chart for each title: a median with its 50% and 90% bands.

    Parameters
    ----------
    years : array, shape (years,)
        The x axis.
    percentiles : dict of title to array, shape (5, years)
        As `bands` gives them.
    unit : str or list of str
        The label of the y axis. With one for all, the panels share their scale.
    level : float, optional
        A value to mark with a dashed line, in that unit.
    level_name : str
        That line's name in the legend.
    columns : int
        The most panels in a row.

    Returns
    -------
    Figure
    """
    figure, panels = grid(len(percentiles), columns, sharey=isinstance(unit, str))
    units = [unit] * len(panels) if isinstance(unit, str) else unit
    for axes, (title, rows), label in zip(panels, percentiles.items(), units, strict=True):
        style.fan(axes, years, rows)
        if level is not None:
            axes.axhline(level, color=style.VERMILION, ls="--", label=level_name)
        style.whole_years(axes)
        axes.set(title=plot_text(title), ylabel=label)
    for axes in panels:
        axes.set_ylim(bottom=0)
    panels[0].legend()
    return figure


def bands(draws: ArrayLike) -> np.ndarray:
    """The percentiles that a fan chart shows.

    Parameters
    ----------
    draws : array, shape (draws, ...)
        Simulated values, in any unit.

    Returns
    -------
    array, shape (5, ...)
        Their 5th, 25th, 50th, 75th and 95th percentiles.
    """
    return np.percentile(np.asarray(draws), style.FAN_PERCENTILES, axis=0)
