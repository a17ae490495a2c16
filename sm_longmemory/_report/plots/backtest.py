"""The forecasts and the losses of a backtest."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._report.plots.canvas import abscissa, literal, panels

__all__ = ["Figure", "plot_backtest"]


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
