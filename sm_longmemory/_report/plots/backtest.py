"""The forecasts and the losses of a backtest."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.canvas import abscissa, literal, panels

__all__ = ["Figure", "plot_backtest", "plot_breaches"]


def plot_backtest(
    origins: pd.Index,
    horizons: list[int],
    actual: Array,
    curves: Mapping[str, tuple[Array, Array, Array]],
    titles: tuple[str, str, str],
    fig: Figure | None = None,
    figsize: tuple[float, float] | None = None,
) -> Figure:
    """Draw each model's forecasts by origin, scores by horizon and running loss by origin."""
    fig, _ = panels(0, 0, fig, figsize or ((9, 6) if fig is None else None))
    top, left, right = fig.subplot_mosaic("TT;LR").values()
    x = abscissa(origins, top, right)
    lines = top.plot(x, actual, color="0.6", linewidth=0.8)
    for i, (forecasts, scores, running) in enumerate(curves.values()):
        lines += top.plot(x, forecasts, color=f"C{i}", linewidth=1.2)
        left.plot(horizons, scores, color=f"C{i}", marker="o", markersize=4)
        right.plot(x, running, color=f"C{i}", linewidth=1.2)
    top.legend(lines, ["Actual", *map(literal, curves)], ncols=min(len(lines), 4))
    left.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    for ax, title in zip((top, left, right), titles, strict=True):
        ax.set(title=literal(title), xlabel="Horizon" if ax is left else "Origin")
    return fig


def plot_breaches(
    origins: pd.Index,
    actual: Array,
    limits: Mapping[str, tuple[Array, Array, Array]],
    fig: Figure | None = None,
    figsize: tuple[float, float] | None = None,
) -> Figure:
    """Draw a panel for each title, with its quantiles, its tail means and its mask of breaches."""
    size = figsize or ((9, 1 + 2.2 * len(limits)) if fig is None else None)
    fig, axes = panels(len(limits), 1, fig, size)
    for ax, (title, (quantiles, tails, breached)) in zip(axes, limits.items(), strict=True):
        if ax is not axes[0]:
            ax.sharey(axes[0])
        x = abscissa(origins, ax)
        ax.plot(x, actual, color="0.6", linewidth=0.6, label="Return")
        ax.plot(x, quantiles, color="C0", linewidth=1.2, label="Value at risk")
        ax.plot(x, tails, color="C1", linewidth=0.8, label="Expected shortfall")
        ax.plot(x[breached], actual[breached], "v", color="C3", markersize=5, label="Breach")
        ax.set_title(literal(title))
    axes[-1].set_xlabel("Origin")
    axes[0].legend(ncols=4, loc="upper left", fontsize="small")
    return fig
