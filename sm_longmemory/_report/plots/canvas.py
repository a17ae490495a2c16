"""Axes to draw on, and labels that matplotlib can place."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

__all__ = ["Axes", "Figure", "abscissa", "axes", "literal", "panels"]


def axes(ax: Axes | None = None) -> Any:
    """Return the caller's axes, or those of a new figure."""
    return plt.subplots(figsize=(8, 4), layout="constrained")[1] if ax is None else ax


def panels(
    rows: int, columns: int, fig: Figure | None = None, figsize: tuple[float, float] | None = None
) -> tuple[Any, list[Any]]:
    """Return a figure and its grid of axes, row by row."""
    if fig is None:
        fig = plt.figure(figsize=figsize or (5 * columns, 3.5 * rows), layout="constrained")
    elif figsize is not None:
        fig.set_size_inches(figsize)
    return fig, [fig.add_subplot(rows, columns, i + 1) for i in range(rows * columns)]


def abscissa(index: pd.Index, *on: Any) -> np.ndarray:
    """Return x values for row labels, and give dates short ticks ``on`` those axes."""
    for ax in on if isinstance(index, (pd.PeriodIndex, pd.DatetimeIndex)) else ():
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    # Periods go through seconds, which reach before 1677.
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("s", how="start").astype("int64").to_numpy().astype("datetime64[s]")
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() if pd.api.types.is_numeric_dtype(index) else np.arange(len(index))


def literal(text: str) -> str:
    """Keep a user's name from being read as mathtext."""
    return text.replace("$", r"\$")
