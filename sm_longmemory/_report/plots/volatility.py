"""Volatility through the sample, its forecast, and its response to news."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.backtest import Figure
from sm_longmemory._report.plots.canvas import Axes, abscissa, axes, literal

__all__ = ["plot_news_impact", "plot_volatility"]


def plot_volatility(
    labels: pd.Index,
    deviations: Array,
    curves: Mapping[str, tuple[Array, Array | None]],
    forecast: tuple[Array, Array] | None,
    *,
    level: float,
    name: str,
    ax: Axes | None = None,
) -> Figure:
    """Draw ``deviations`` and ``curves`` on the first labels, and the forecast on the last."""
    ax = axes(ax)
    x = abscissa(labels, ax)
    past, interval = x[: len(deviations)], f"{100 * level:g}% interval"
    ax.plot(past, deviations, color="0.8", linewidth=0.5, label="Absolute residual", zorder=1)
    highest = 0.0
    for i, (label, (curve, band)) in enumerate(curves.items()):
        ax.plot(past, curve, color=f"C{i}", linewidth=1, label=label)
        highest = max(highest, np.nanmax(curve if band is None else band))
        if band is not None:
            text = f"{label}, {interval}"
            ax.fill_between(past, *band.T, color=f"C{i}", alpha=0.25, linewidth=0, label=text)
    if forecast is not None:
        mean, band = forecast
        ahead, text = x[len(x) - len(mean) :], f"Forecast, {interval}"
        ax.plot(ahead, mean, color="C3", marker="o" if len(mean) == 1 else None, label="Forecast")
        if len(mean) == 1:
            ax.vlines(ahead, *band.T, color="C3", alpha=0.4, linewidth=4, label=text)
        else:
            ax.fill_between(ahead, *band.T, color="C3", alpha=0.2, linewidth=0, label=text)
        highest = max(highest, band.max(), mean.max())
    # The largest residuals would flatten the curves.
    ax.set(ylim=(0, 1.3 * highest), ylabel=f"Volatility of {literal(name)}")
    ax.legend(loc="upper left", ncols=2, fontsize="small")
    return ax.figure


def plot_news_impact(
    errors: Array, variances: Array, label: str, name: str, ax: Axes | None = None
) -> Figure:
    """Add one model's curve."""
    ax = axes(ax)
    ax.plot(errors, variances, label=label)
    ax.set(xlabel=f"Error in {literal(name)} today", ylabel="Variance tomorrow")
    ax.set(title="News impact, on a day of median variance")
    ax.legend()
    return ax.figure
