"""Plots of the semiparametric estimates."""

import numpy as np
import pandas as pd
from matplotlib import ticker

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.backtest import Figure
from sm_longmemory._report.plots.canvas import Axes, axes

__all__ = ["plot_bandwidth_path", "plot_power_law"]


def plot_power_law(
    x: Array,
    observed: Array,
    fitted: Array,
    ylabel: str,
    xlabel: str,
    poles: Array | None,
    *,
    label: str,
    title: str,
    ax: Axes | None = None,
) -> Figure:
    """Draw points and their fit, both given as logarithms. The fit breaks at each pole."""
    ax = axes(ax)
    order = np.argsort(x)
    x, observed, fitted = x[order].astype(float), np.exp(observed[order]), np.exp(fitted[order])
    crowded = len(x) > 2000
    ax.plot(x, observed, ".", markersize=2 if crowded else 6, alpha=0.6, rasterized=crowded)
    breaks = np.searchsorted(x, [] if poles is None else poles)
    ax.plot(np.insert(x, breaks, np.nan), np.insert(fitted, breaks, np.nan), "C3", label=label)
    ax.set(xscale="log" if poles is None else "linear", xlabel=xlabel, ylabel=ylabel, title=title)
    ax.set_yscale("log", nonpositive="mask")
    ax.legend(loc="upper left" if fitted[-1] > fitted[0] and poles is None else "lower left")
    return ax.figure


def plot_bandwidth_path(
    table: pd.DataFrame, level: float, *, title: str, ax: Axes | None = None
) -> Figure:
    """Draw the first column of ``table`` against its index, between its lower and upper ends."""
    ax = axes(ax)
    x, name = table.index.to_numpy(), table.columns[0]
    ax.plot(x, table[name], ".-", label="Estimate")
    ax.fill_between(
        x, table["lower"], table["upper"], alpha=0.2, label=f"{100 * level:g}% interval"
    )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(xscale="log", xlabel="Bandwidth (frequencies)", ylabel=name, title=title)
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.legend()
    return ax.figure
